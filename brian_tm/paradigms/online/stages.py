"""What is simulated in listening, in a prediction, and in singing."""

from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from ...formats.notation import Elements
from ...model.additions import Addition, Link
from ...model.stage import Sources, Stage, first_onset, subpopulation_numbers
from ...model.variables import MONITORS, Monitor
from ...support.units import MS, SI
from ..repertoire.performance import Performance
from ..stages import TrainingStage
from .paradigm import LATENCY_MS, SILENT_BEATS, pause_ms
from .settings import beat_ms

GUESSES = {"guesses": Monitor("inhibitory", "spike")}
# The detector of stretches hears each element from its one element cell.
ELEMENT_SOURCES = Sources(elements="element_cell", files_for_stretches=("song_stretch",))


class ListeningStage(TrainingStage):
    """Presents the pause and the elements of each song, and notes the network's guesses."""

    @property
    def sources(self) -> Sources:
        return ELEMENT_SOURCES

    def conditions(self) -> dict[str, bool]:
        return {"paced": True}

    def needed_monitors(self) -> dict[str, Monitor]:
        return GUESSES


class GuessingStage(Stage):
    """Presents nothing, until `presenting` gives it its elements. It has no pacemaker."""

    def scheduled(self) -> Self:
        return replace(self, stop=first_onset(self.experiment))

    def presenting(self, path: Elements, repeats: int) -> Self:
        """Give the stage that presents these elements so many times, with pauses between."""
        experiment, model = self.experiment, self.experiment.model
        within = np.arange(len(path)) * model.steps(experiment.training.element_interval)
        period = within[-1] + model.steps(pause_ms(experiment))
        starts = first_onset(experiment) + period * np.arange(repeats + 1)
        return replace(
            self,
            stop=int(starts[-1]),
            times=np.add.outer(starts[:-1], within).ravel(),
            elements=np.tile(subpopulation_numbers(experiment, path), repeats),
            firsts=len(path) * np.arange(repeats),
        )

    def needed_monitors(self) -> dict[str, Monitor]:
        return GUESSES | {"daps": MONITORS["daps"], "contexts": Monitor("context_cell", "spike")}


class SingingStage(Performance):
    """Prompts the beginning of each song, and leaves the rest to the network."""

    @cached_property
    def prompts(self) -> Elements:
        """The elements that the conductor presents: the pause and any cue."""
        return self.experiment.task.path_to(self.cue)

    @property
    def silence_ms(self) -> float:
        """The time without an element after which a song has died."""
        return SILENT_BEATS * beat_ms(self.experiment)

    @property
    def slowest_ms(self) -> float:
        return self.silence_ms + pause_ms(self.experiment)

    @property
    def most_steps(self) -> int:
        return len(self.prompts) - len(self.cue) + self.longest + 1

    @property
    def sources(self) -> Sources:
        return ELEMENT_SOURCES._replace(
            trials="conductor", files_for_perturbations=("song_perturbation",)
        )

    @cached_property
    def additions(self) -> list[Addition]:
        cells = subpopulation_numbers(self.experiment, self.prompts)
        cue = Link("conductor", "element_cell", (np.zeros_like(cells), cells))
        places = {"cue.place": np.arange(cells.size)}
        return [Addition((), links={"cue": cue}, values=places), *super().additions]

    def conditions(self) -> dict[str, bool]:
        return {"paced": True, "singing": True}

    def needed_monitors(self) -> dict[str, Monitor]:
        return super().needed_monitors() | {
            "elements_sung": Monitor("element_cell", "spike"),
            "finishes": Monitor("inhibitory", "finish"),
        }

    def scalar_values(self) -> dict[str, SI]:
        return super().scalar_values() | {
            "prompts": (len(self.prompts), "1"),
            "prompt_lag": MS.si(self.experiment.training.element_interval - LATENCY_MS),
            "silence": MS.si(self.silence_ms),
            "pause": MS.si(pause_ms(self.experiment)),
        }
