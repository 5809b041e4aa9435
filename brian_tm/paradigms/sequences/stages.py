"""Training and cued replay, as the paper describes them."""

from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from ...experiment import Experiment
from ...formats.notation import Elements
from ...model.stage import Stage, first_onset, subpopulation_numbers
from ...model.variables import MONITORS, Monitor
from ...support.seeds import Stream, generator
from ...support.units import MS, SI
from ..stages import PredictionStage, TrainingStage
from .paradigm import SequenceParadigm

# A raster shows at least so much before and after the sequences.
RASTER_MARGIN_MS = 20


class SequenceStage(Stage):
    """What all stages have in common: the parameters of homeostasis."""

    @cached_property
    def paradigm(self) -> SequenceParadigm:
        return SequenceParadigm(self.experiment)

    def conditions(self) -> dict[str, bool]:
        return {"listening": self.plastic}  # Users' presets may have it in place of "plastic".

    def scalar_values(self) -> dict[str, SI]:
        return {"tau_h": MS.si(self.paradigm.tau_h), "lambda_h": (self.paradigm.lambda_h, "1")}

    def subpopulation_values(self) -> dict[str, np.ndarray]:
        return {"z_star": np.array(list(self.paradigm.z_star.values()))}


class SequenceTraining(SequenceStage, TrainingStage):
    """Presents the sequences, and counts what the dendrites predict."""

    def needed_monitors(self) -> dict[str, Monitor]:
        return {"samples": MONITORS["samples"]}

    def raster_window(self, end_ms: float) -> tuple[float, float]:
        """Centre a raster of training on the last stretch that shows every sequence."""
        assert self.order is not None
        dt, duration = self.experiment.model.dt, self.experiment.recording.duration
        onsets = np.append(self.times[self.firsts], self.stop)[-self.order.shape[1] - 1 :]
        first, last = (onsets[k] * dt for k in _with_every_sequence(self.order[-1]))
        spare = max(RASTER_MARGIN_MS, (duration - (last - first)) / 2)
        return max(self.start * dt, first - spare), min(end_ms, last + spare)


class SequencePrediction(SequenceStage, PredictionStage):
    """Presents the elements that `predict` is given."""


class SequenceReplay(SequenceStage):
    """Presents the cues in turn, to neurons that a dAP alone can fire."""

    def scheduled(self) -> Self:
        experiment, paradigm = self.experiment, self.paradigm
        model, settings = experiment.model, experiment.replay
        # Further trials go on with the next cue, after the next of the random intervals.
        done = self.past.trials.get(self.kind.name, 0)
        turns = np.arange(done, done + self.kind.trials(experiment))
        each = [subpopulation_numbers(experiment, shown) for shown in shown_cues(experiment)]
        cues = [each[turn % len(each)] for turn in turns]
        lengths, places = (
            np.array(list(map(len, cues))),
            np.concatenate([np.arange(len(c)) for c in cues]),
        )
        shortest, longest = map(model.steps, paradigm.cue_intervals)
        rng = generator(experiment.seed, self.realization, Stream.CUES)
        intervals = rng.integers(shortest, longest, turns[-1] + 1, endpoint=True)[done:]
        onset = model.steps(model.lead) if done else first_onset(experiment)
        trials = self.start + onset + np.cumsum(np.append(0, intervals))
        times = trials[:-1].repeat(lengths) + places * model.steps(
            experiment.training.element_interval
        )
        lead, hold = model.steps(model.lead), max(1, model.steps(settings.hold))
        switches = np.append(trials[:-1] - lead, times[lengths.cumsum() - 1] + hold)
        return replace(
            self,
            stop=int(trials[-1]) + 1 - lead,
            times=times,
            elements=np.concatenate(cues),
            firsts=np.flatnonzero(places == 0),
            plastic=settings.plasticity,
            switches=switches if paradigm.cue_duration_ms else None,
        )


def shown_cues(experiment: Experiment) -> list[Elements]:
    """Give the subpopulations that each cue stimulates.

    Unless it is presented as a context, a cue fires one subpopulation: its own, or its marker's.
    """
    paradigm = SequenceParadigm(experiment)
    cues = [paradigm.task.with_opening(tuple(cue.split(" "))) for cue in experiment.cues]
    return cues if paradigm.cue_duration_ms else [cue[:1] for cue in cues]


def _with_every_sequence(episode: np.ndarray) -> tuple[int, int]:
    """Find the bounds of the shortest part of an episode that shows every sequence."""
    latest: dict[int, int] = {}
    best, kinds = (0, episode.size), np.unique(episode).size
    for place, sequence in enumerate(episode.tolist()):
        latest[sequence] = place
        if len(latest) == kinds and place + 1 - min(latest.values()) <= best[1] - best[0]:
            best = min(latest.values()), place + 1
    return best
