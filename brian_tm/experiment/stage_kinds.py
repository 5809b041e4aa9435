"""How a paradigm declares a stage: its settings, its conditions and signals, and what it gives."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from ..support.section import Section
from .sections import Noise
from .settings import Settings


class StageKind(ABC):
    """One kind of stage. The core asks for these properties, and never for the name."""

    name: ClassVar[str]
    # The commands that run it, such as "train".
    commands: ClassVar[tuple[str, ...]]
    # Its tables of an experiment file, and the setting that says how long it goes on.
    tables: ClassVar[Mapping[str, type[Section]]] = {}
    length_key: ClassVar[str]
    # The number of the random stream of its noise. See `support/seeds.py`.
    stream: ClassVar[int]
    # What a preset may name beside the common ones. Its `Stage` gives their values.
    conditions: ClassVar[tuple[str, ...]] = ()
    signals: ClassVar[tuple[str, ...]] = ()
    # Whether later stages and the result get the network that it leaves.
    gives_network: ClassVar[bool] = False
    # Whether it cues the network with the thresholds of `[replay]`, and gives a table of trials.
    gives_trials: ClassVar[bool] = False

    def __init__(self, stage_class: str) -> None:
        """Name its subclass of `Stage`, as `module:name`."""
        self.stage_class = stage_class

    @property
    def trains(self) -> bool:
        """Whether it is part of training, which gives a network and no trials."""
        return self.gives_network and not self.gives_trials

    @property
    def perturbed_as(self) -> tuple[str, ...]:
        """The values of `perturbations.NAME.stage` that act in it."""
        return (self.name,)

    @abstractmethod
    def duration_ms(self, settings: Settings) -> float:
        """Give the longest that it can take, or its expected time if the network paces it."""

    def check(self, settings: Settings) -> None:
        """Raise InputError if it cannot run. By now the task is that of the network."""
        return

    def is_wanted(self, settings: Settings) -> bool:
        """Tell whether its commands run it under these settings."""
        return True

    def keeps_state(self, settings: Settings, trials_done: int) -> bool:
        """Tell whether it goes on from the network's clock, potentials and traces.

        `trials_done` are those of this very stage, if it is the last that the network has had.
        """
        return False

    def noise(self, settings: Settings) -> Noise:
        """Give the noise under which it runs."""
        return settings.replay.noise if self.gives_trials else settings.training.noise

    def trials(self, settings: Settings) -> int:
        """Count the trials that it gives."""
        return settings.replay.trials * len(settings.cues) if self.gives_trials else 0

    def trial_ms(self, settings: Settings) -> float:
        """Give the longest time from one cue, or from one sequence's start, to the next."""
        return self.duration_ms(settings) / max(1, self.trials(settings))
