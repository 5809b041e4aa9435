"""Listening, practice and singing. Each begins at time 0, with only what has been learned."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...experiment import Experiment
from ...experiment.stage_kinds import StageKind
from ...formats.notation import END, START
from ...model.monitors import Monitor, common_monitors
from ...model.stage import MAX_STEPS, Stage
from ...model.training_state import TrainingState
from ...support.units import MS, MV, SI
from .paradigm import PAUSE_MS, SILENCE_MS, SongParadigm

# Up to this is added to a pause under periodic noise, or the songs would lock to that.
JITTER_MS = 200.0
CALLS = {"calls": Monitor("conductor", "spike")}
# From these it is read which context has won each race, and whether another fired with it.
RACES = {
    "contexts_read": Monitor("readout", "spike"),
    "inhibitory_spikes": Monitor("inhibitory", "spike"),
}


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

    neurons_specialise = False

    @classmethod
    def of(
        cls, kind: StageKind, experiment: Experiment, realization: int, clock: int, episodes: int
    ) -> Self:
        songs, replay = SongParadigm(experiment).task, experiment.replay
        if kind.practises:
            singing = Singing(experiment.training.practice or 0, (), START, songs.longest)
            most_elements = 3 * singing.wanted + singing.most_steps
        elif kind.cued:
            cue = songs.read(replay.cue) if replay.cue is not None else ()
            state = songs.path_to(cue)[-1] if cue else START
            singing = Singing(replay.trials, cue, state, replay.longest or songs.longest)
            most_elements = singing.wanted * singing.most_steps
        else:
            return replace(cls.training(experiment, realization, 0, 0), keeps_state=False)
        bound = experiment.model.steps((most_elements + 2) * (SILENCE_MS + PAUSE_MS + JITTER_MS))
        no_stimuli = np.zeros(0, np.int32)
        return cls(
            kind=kind,
            experiment=experiment,
            realization=realization,
            start=0,
            stop=min(bound, MAX_STEPS - 10**6),
            times=no_stimuli,
            elements=no_stimuli,
            firsts=no_stimuli,
            noise=SongParadigm(experiment).noise_in(kind),
            plastic=kind.practises or replay.plasticity,
            countdown="conductor.left",
            singing=singing,
        )

    @property
    def announcer(self) -> tuple[str, tuple[str, ...]]:
        return ("conductor", ("song_perturbation",)) if self.singing else super().announcer

    def needed_monitors(self) -> dict[str, Monitor]:
        if not self.singing:
            return super().needed_monitors()
        return CALLS | RACES | common_monitors("spikes") if self.kind.cued else CALLS

    def scalar_values(self) -> dict[str, SI]:
        if not self.singing:
            return {}
        theta = self.experiment.training.theta if self.kind.practises else None
        return ({"theta": MV.si(theta)} if theta else {}) | {
            "wanted": (self.singing.wanted, "1"),
            "counts_elements": (float(self.kind.practises), "1"),
            "most_steps": (self.singing.most_steps, "1"),
            "silence": MS.si(SILENCE_MS),
            "pause": MS.si(PAUSE_MS),
            "jitter": MS.si(JITTER_MS if self.noise.periodic else 0.0),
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
        """Keep what has been learned, and neither the neurons' state nor a clock."""
        names = self.experiment.definition.saved.learned
        learned = {name: values for name, values in reached.variables.items() if name in names}
        return replace(reached, clock_ms=0.0, variables=before.variables | learned)
