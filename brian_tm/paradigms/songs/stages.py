"""Listening, practice and singing.

Listening goes on where the last listening ended. The other two begin at time 0, with only what
the network has drawn and learned.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...experiment import Experiment
from ...experiment.stage_kinds import StageKind
from ...formats.notation import END, START
from ...model.monitors import Monitor, common_monitors
from ...model.stage import MAX_STEPS, Signal, Stage
from ...model.training_state import ROUNDING, TrainingState
from ...support.errors import InputError
from ...support.units import MS, MV, SI
from .paradigm import PAUSE_MS, SILENCE_MS, SongParadigm
from .rhythm import GAP_FLOOR_MS, Rhythm

# Up to this is added to a pause under periodic noise, or the songs would lock to that.
JITTER_MS = 200.0
# The most steps that a stage may take if the network sets the pace.
LONGEST_BOUND = MAX_STEPS - 10**6
CALLS = {"calls": Monitor("conductor", "spike")}
# From these it is read which context has won each race, and whether another fired with it.
RACES = {
    "contexts_read": Monitor("readout", "spike"),
    "inhibitory_spikes": Monitor("inhibitory", "spike"),
}
TIMERS = {"onsets": Monitor("timer", "spike"), "offsets": Monitor("timer", "offset")}


@dataclass(frozen=True)
class Singing:
    """What the network is to sing at its own pace."""

    # Songs, or in practice elements.
    wanted: int
    # The elements that each song begins with, and the state in which they leave it.
    cue: tuple[str, ...]
    state: str
    # Of a song, with its cue.
    longest: int

    @property
    def most_steps(self) -> int:
        """The first is the cue's state; the last may be the end."""
        return self.longest - len(self.cue) + 2


@dataclass(frozen=True)
class SongStage(Stage):
    """A stage of a network that sings. In listening and prediction, `singing` is None."""

    singing: Singing | None = None
    # In listening to a rhythm: the steps at which syllables end.
    offsets: np.ndarray | None = None

    neurons_specialise = False

    @classmethod
    def of(
        cls, kind: StageKind, experiment: Experiment, realization: int, clock: int, episodes: int
    ) -> Self:
        paradigm = SongParadigm(experiment)
        songs, replay = paradigm.task, experiment.replay
        if kind.practises:
            singing = Singing(experiment.training.practice or 0, (), START, songs.longest)
            most_elements = 3 * singing.wanted + singing.most_steps
        elif kind.cued:
            cue = songs.read(replay.cue) if replay.cue is not None else ()
            state = songs.path_to(cue)[-1] if cue else START
            singing = Singing(replay.trials, cue, state, replay.longest or songs.longest)
            most_elements = singing.wanted * singing.most_steps
        else:
            return cls.listening(experiment, realization, clock, episodes)
        slowest = SILENCE_MS + PAUSE_MS + JITTER_MS
        slowest += 2 * paradigm.sung_ms_per_element if paradigm.rhythm else 0
        bound = experiment.model.steps((most_elements + 2) * slowest)
        no_stimuli = np.zeros(0, np.int32)
        return cls(
            kind=kind,
            experiment=experiment,
            realization=realization,
            start=0,
            stop=min(bound, LONGEST_BOUND),
            times=no_stimuli,
            elements=no_stimuli,
            firsts=no_stimuli,
            noise=paradigm.noise_in(kind),
            plastic=kind.practises or replay.plasticity,
            countdown="conductor.left",
            singing=singing,
        )

    @classmethod
    def listening(cls, experiment: Experiment, realization: int, clock: int, episodes: int) -> Self:
        """Present the states of each song: at the song's own pace, if its rhythm is learned."""
        stage = cls.training(experiment, realization, clock, episodes)
        if not (rhythm := SongParadigm(experiment).rhythm):
            return stage
        assert stage.order is not None
        # The renditions of a song take turns.
        turns = [
            itertools.islice(itertools.cycle(own), episodes * count % len(own), None)
            for own, count in zip(rhythm.heard.values(), experiment.task.counts, strict=True)
        ]
        songs = (_in_steps(experiment, *rhythm.as_heard(next(turns[k]))) for k in stage.order.flat)
        pauses, durations = map(np.concatenate, zip(*songs, strict=True))
        times = stage.times[0] + np.cumsum(np.append(0, pauses))
        offsets = (times[:-1] + durations)[(durations > 0) & rhythm.has_offsets]
        return replace(stage, times=times[:-1], stop=int(times[-1]), offsets=offsets)

    @cached_property
    def rhythm(self) -> Rhythm | None:
        """The times that this stage hears or sings. A prediction has none."""
        is_timed = self.singing or self.offsets is not None
        return SongParadigm(self.experiment).rhythm if is_timed else None

    @property
    def time_scale(self) -> float:
        """The ms of a song that pass in one ms of the network."""
        if not self.rhythm:
            return 1
        if not self.singing:
            return self.rhythm.listening_scale
        return self.rhythm.time_scale(self.experiment.replay.tempo if self.kind.cued else 1)

    @cached_property
    def signals(self) -> dict[str, Signal]:
        signals = super().signals
        if self.offsets is None:
            return signals
        return signals | {"offsets": Signal(self.offsets, np.zeros_like(self.offsets), 1)}

    @property
    def announcer(self) -> tuple[str, tuple[str, ...]]:
        return ("conductor", ("song_perturbation",)) if self.singing else super().announcer

    def check_keepable(self, presented_until: int) -> None:
        if not self.singing and self.plastic and presented_until < self.stop:
            raise InputError(
                "to_network: a network counts every song of its task as heard, and this circuit "
                "has not listened to them all; run it with its own stimuli for its whole "
                '`duration`, or edit a trained network with stage="replay"'
            )

    def conditions(self) -> dict[str, bool]:
        sings, is_timed = self.singing is not None, self.rhythm is not None
        lengths = SongParadigm(self.experiment).task.lengths and (sings or self.plastic)
        return {
            "with_lengths": lengths,
            "listening_with_lengths": lengths and not sings,
            "singing_with_lengths": lengths and sings,
            "timed": is_timed,
            "listening_in_time": is_timed and not sings,
            "singing_in_time": is_timed and sings,
        }

    def needed_monitors(self) -> dict[str, Monitor]:
        if not self.singing:
            return super().needed_monitors()
        if not self.kind.cued:
            return CALLS
        return CALLS | RACES | common_monitors("spikes") | (TIMERS if self.rhythm else {})

    def scalar_values(self) -> dict[str, SI]:
        if not self.singing:
            return self._values_of_rhythm()
        theta = self.experiment.training.theta if self.kind.practises else None
        return ({"theta": MV.si(theta)} if theta else {}) | {
            "wanted": (self.singing.wanted, "1"),
            "counts_elements": (float(self.kind.practises), "1"),
            "most_steps": (self.singing.most_steps, "1"),
            "cue_length": (len(self.singing.cue), "1"),
            "silence": MS.si(SILENCE_MS),
            "pause": MS.si(PAUSE_MS),
            "jitter": MS.si(JITTER_MS if self.noise.periodic else 0.0),
            **self._values_of_rhythm(),
        }

    def _values_of_rhythm(self) -> dict[str, SI]:
        if not self.rhythm:
            return {}
        # Practice does not wait, since a race is the same after any wait.
        slowness = 1 / (self.experiment.replay.tempo * self.time_scale) if self.kind.cued else 0
        return {
            "time_scale": (self.time_scale, "1"),
            "slowness": (slowness, "1"),
            "gap_floor": MS.si(GAP_FLOOR_MS),
            "longest_gap": MS.si(self.rhythm.longest_gap_ms),
        }

    def subpopulation_values(self) -> dict[str, np.ndarray]:
        states = np.array(self.experiment.task.elements)
        cued = self.singing.state if self.singing else START
        return {
            "context": np.arange(states.size),
            "is_end": states == END,
            "is_cued": states == cued,
        }

    def training_after(self, before: TrainingState, reached: TrainingState) -> TrainingState:
        """Keep only what singing has taught, beside the state in which listening ended."""
        if not self.singing:
            return reached
        names = {*self.experiment.definition.saved.learned, *reached.draws.rules, ROUNDING}
        variables = before.variables | {n: v for n, v in reached.variables.items() if n in names}
        return replace(
            before, equations=reached.equations, variables=variables, draws=reached.draws
        )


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
