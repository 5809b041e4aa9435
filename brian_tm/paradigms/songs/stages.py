"""What is simulated in listening, practice and singing.

Listening goes on where the last listening ended. The other two begin at time 0, with only what
the network has drawn and learned.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...experiment import Experiment
from ...formats.notation import END, START
from ...model.stage import Signal, Sources, Stage
from ...model.variables import Monitor
from ...support.errors import InputError
from ...support.units import MS, MV, SI
from ..repertoire.performance import CALLS, Performance
from ..repertoire.rhythm import GAP_FLOOR_MS, Rhythm
from ..repertoire.task import learned_rhythm
from ..stages import PredictionStage, TrainingStage
from .paradigm import PAUSE_MS, SILENCE_MS, sung_ms_per_element
from .settings import of_songs

# From these it is read which context has won each race, and whether another fired with it.
RACES = {
    "contexts_read": Monitor("readout", "spike"),
    "inhibitory_spikes": Monitor("inhibitory", "spike"),
}
TIMERS = {"onsets": Monitor("timer", "spike"), "offsets": Monitor("timer", "offset")}


class SongStage(Stage):
    """What all stages have in common: the numbers of the contexts, and any rhythm."""

    @cached_property
    def rhythm(self) -> Rhythm | None:
        return learned_rhythm(self.experiment)

    @property
    def cued_state(self) -> str:
        return START

    def subpopulation_values(self) -> dict[str, np.ndarray]:
        states = np.array(self.experiment.task.elements)
        flags = {"is_end": states == END, "is_cued": states == self.cued_state}
        return {"context": np.arange(states.size), **flags}

    def _values_of_rhythm(self, time_scale: float, slowness: float) -> dict[str, SI]:
        assert self.rhythm
        return {
            "time_scale": (time_scale, "1"),
            "slowness": (slowness, "1"),
            "gap_floor": MS.si(GAP_FLOOR_MS),
            "longest_gap": MS.si(self.rhythm.longest_gap_ms),
        }


class SongPrediction(SongStage, PredictionStage):
    """Presents the states that `predict` is given."""


@dataclass(frozen=True)
class ListeningStage(SongStage, TrainingStage):
    """Presents the states of each song: at the song's own pace, if its rhythm is learned."""

    # With a rhythm: the steps at which syllables end.
    offsets: np.ndarray | None = None

    def scheduled(self) -> Self:
        stage, experiment = super().scheduled(), self.experiment
        if not (rhythm := stage.rhythm):
            return stage
        assert stage.order is not None
        # The renditions of a song take turns.
        turns = [
            itertools.islice(itertools.cycle(own), self.past.episodes * count % len(own), None)
            for own, count in zip(rhythm.heard.values(), experiment.task.counts, strict=True)
        ]
        songs = (_in_steps(experiment, *rhythm.as_heard(next(turns[k]))) for k in stage.order.flat)
        pauses, durations = map(np.concatenate, zip(*songs, strict=True))
        times = stage.times[0] + np.cumsum(np.append(0, pauses))
        offsets = (times[:-1] + durations)[(durations > 0) & rhythm.has_offsets]
        return replace(stage, times=times[:-1], stop=int(times[-1]), offsets=offsets)

    @cached_property
    def signals(self) -> dict[str, Signal]:
        if self.offsets is None:
            return super().signals
        return super().signals | {"offsets": Signal(self.offsets, np.zeros_like(self.offsets), 1)}

    def check_keepable(self, presented_until: int) -> None:
        if presented_until < self.stop:
            raise InputError(
                "to_network: a network counts every song of its task as heard, and this circuit "
                "has not listened to them all; run it with its own stimuli for its whole "
                '`duration`, or edit a trained network with stage="replay"'
            )

    def conditions(self) -> dict[str, bool]:
        lengths, is_timed = of_songs(self.experiment).task.lengths, self.rhythm is not None
        holds = dict.fromkeys(("with_lengths", "listening_with_lengths"), lengths)
        return holds | dict.fromkeys(("timed", "listening_in_time"), is_timed) | {"listening": True}

    def scalar_values(self) -> dict[str, SI]:
        return self._values_of_rhythm(self.rhythm.listening_scale, 0) if self.rhythm else {}


class SingingStage(SongStage, Performance):
    """Calls for songs, each from the context of its cue."""

    @property
    def slowest_ms(self) -> float:
        waiting = 2 * sung_ms_per_element(self.experiment) if self.rhythm else 0
        return SILENCE_MS + PAUSE_MS + waiting

    @cached_property
    def cued_state(self) -> str:
        return self.experiment.task.path_to(self.cue)[-1] if self.cue else START

    @property
    def most_steps(self) -> int:
        """The first state is the cue's, and the last may be the end."""
        return self.longest - len(self.cue) + 2

    @property
    def time_scale(self) -> float:
        return self.rhythm.time_scale(of_songs(self.experiment).replay.tempo) if self.rhythm else 1

    @property
    def sources(self) -> Sources:
        return Sources("conductor", "readout", ("song_perturbation",), ("song_stretch",))

    def conditions(self) -> dict[str, bool]:
        lengths, is_timed = of_songs(self.experiment).task.lengths, self.rhythm is not None
        holds = dict.fromkeys(("with_lengths", "singing_with_lengths"), lengths)
        holds |= dict.fromkeys(("timed", "singing_in_time"), is_timed)
        return holds | {"singing": True, "practising": self.plastic}

    def needed_monitors(self) -> dict[str, Monitor]:
        return RACES | super().needed_monitors() | (TIMERS if self.rhythm else {})

    def scalar_values(self) -> dict[str, SI]:
        slowness = 1 / (of_songs(self.experiment).replay.tempo * self.time_scale)
        values = super().scalar_values() | {
            "counts_elements": (0.0, "1"),
            "cue_length": (len(self.cue), "1"),
            "silence": MS.si(SILENCE_MS),
            "pause": MS.si(PAUSE_MS),
        }
        return values | (self._values_of_rhythm(self.time_scale, slowness) if self.rhythm else {})


class PracticeStage(SingingStage):
    """Calls for songs until so many elements are sung, while the weights learn."""

    def scheduled(self) -> Self:
        settings = of_songs(self.experiment)
        stage = replace(self, wanted=settings.training.practice or 0, longest=settings.task.longest)
        return replace(stage, plastic=True).bounded(3 * stage.wanted + stage.most_steps)

    def needed_monitors(self) -> dict[str, Monitor]:
        return CALLS

    def scalar_values(self) -> dict[str, SI]:
        values = super().scalar_values() | {"counts_elements": (1.0, "1")}
        if theta := of_songs(self.experiment).training.theta:
            values["theta"] = MV.si(theta)
        # Practice does not wait, since a race is the same after any wait.
        return values | (self._values_of_rhythm(self.rhythm.time_scale(), 0) if self.rhythm else {})


def _in_steps(
    experiment: Experiment, intervals_ms: np.ndarray, durations_ms: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give the time to the next state, and the duration, of a song's start, elements and end."""
    model, training = experiment.model, experiment.training
    within, between = map(model.steps, (training.element_interval, training.sequence_interval))
    intervals = np.rint(intervals_ms / model.dt).astype(np.int64)
    durations = np.rint(durations_ms / model.dt).astype(np.int64).clip(1)
    # An offset must not share its step with the next onset.
    durations[:-1] = np.minimum(durations[:-1], intervals - 1)
    return np.r_[within, intervals, durations[-1] + within, between], np.r_[0, durations, 0]
