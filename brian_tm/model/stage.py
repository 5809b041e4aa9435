"""A stage: what is presented when, and under which conditions. Paradigms extend `Stage`."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import NamedTuple, Self

import numpy as np

from ..experiment import Experiment
from ..experiment.paradigm import stage_kind
from ..experiment.perturbations import Perturbation
from ..experiment.presets import Preset
from ..experiment.sections import Noise
from ..experiment.settings import perturbations_in
from ..experiment.stage_kinds import StageKind
from ..support.units import SI
from .additions import TRIALS, Addition, Stretch, detector, last_units, stretch_of
from .perturber import perturber
from .training_state import NO_PAST, Past
from .variables import MONITORS, Monitor

MAX_STEPS = 2**31 - 1  # Brian2 counts them in 32 bits
CHECKPOINTS = 50
# A self-paced stage ends after about this part of its bound.
BOUND_OVER_EXPECTED = 32


class Signal(NamedTuple):
    """Spikes on some of `width` channels."""

    times: np.ndarray
    channels: np.ndarray
    width: int


class Sources(NamedTuple):
    """The groups whose spikes tell of trials and elements, and any files needed to read them."""

    trials: str = "stimulus"
    elements: str = "excitatory"
    files_for_perturbations: tuple[str, ...] = ()
    files_for_stretches: tuple[str, ...] = ()


def _no_stimuli() -> np.ndarray:
    return np.zeros(0, np.int32)


@dataclass(frozen=True)
class Stage(ABC):
    """One uninterrupted simulation. Times are in steps; elements are subpopulation numbers."""

    kind: StageKind
    experiment: Experiment
    realization: int
    past: Past
    start: int = 0
    stop: int = 0
    times: np.ndarray = field(default_factory=_no_stimuli)
    elements: np.ndarray = field(default_factory=_no_stimuli)
    # Where in `times` each sequence or trial begins.
    firsts: np.ndarray = field(default_factory=_no_stimuli)
    plastic: bool = False
    # With cues of several elements: when each begins, and when replay's parameters take over.
    switches: np.ndarray | None = None
    # In training: the sequence at each place (columns) of each episode (rows).
    order: np.ndarray | None = None
    # If the network ends the stage by itself: the variable that counts down. `stop` is a bound.
    countdown: str | None = None

    @abstractmethod
    def scheduled(self) -> Self:
        """Give the stage with its stimuli and its end."""

    @property
    def noise(self) -> Noise:
        return self.kind.noise(self.experiment)

    @property
    def self_paced(self) -> bool:
        """Whether the network, and not the stimulus, decides when things happen."""
        return self.countdown is not None

    @cached_property
    def perturbations(self) -> dict[str, Perturbation]:
        return perturbations_in(self.experiment, *self.kind.perturbed_as)

    @property
    def sources(self) -> Sources:
        return Sources()

    @property
    def stretches(self) -> list[Stretch]:
        """The stretches that the stage itself needs found. They get the detector's first units."""
        return []

    @cached_property
    def additions(self) -> list[Addition]:
        """The parts that the stage adds to its preset: here the detector and the perturber."""
        experiment, sources, added = self.experiment, self.sources, []
        labels = (
            experiment.task.read(one.after) for one in self.perturbations.values() if one.after
        )
        if stretches := [*self.stretches, *(stretch_of(experiment, own) for own in labels)]:
            added.append(detector(experiment, stretches, sources.elements, sources.trials))
            added.append(Addition(sources.files_for_stretches))
        if self.perturbations:
            triggers = last_units(stretches)[len(self.stretches) :]
            added.append(
                perturber(self.perturbations, experiment.neurons, sources.trials, triggers)
            )
            added.append(Addition(sources.files_for_perturbations))
        return added

    @cached_property
    def preset(self) -> Preset:
        """The experiment's preset, with the parts that this stage adds."""
        return reduce(
            lambda preset, more: more.to(preset), self.additions, self.experiment.definition
        )

    @property
    def keeps_state(self) -> bool:
        """Whether it goes on from the network's clock, potentials and traces."""
        return self.kind.keeps_state(self.experiment, self.past.trials.get(self.kind.name, 0))

    @property
    def is_clocked(self) -> bool:
        return self.kind.gives_trials and self.experiment.replay.clock.frequency is not None

    def conditions(self) -> dict[str, bool]:
        """Tell whether each condition holds that the stage's kind declares."""
        return {}

    def needed_monitors(self) -> dict[str, Monitor]:
        """Give the monitors from which the stage's own tables are made."""
        return {"spikes": MONITORS["spikes"]} if self.kind.gives_trials else {}

    def scalar_values(self) -> dict[str, SI]:
        """Give the paradigm's own parameters of the equations, if all neurons share their value."""
        return {}

    def subpopulation_values(self) -> dict[str, np.ndarray]:
        """Give the paradigm's own parameters that have a plain number for each subpopulation."""
        return {}

    def raster_window(self, end_ms: float) -> tuple[float, float]:
        """Give the times that a raster shows by default: replay's start, or training's end."""
        begin_ms = self.start * self.experiment.model.dt
        duration = self.experiment.recording.duration
        if self.kind.trains:
            return max(begin_ms, end_ms - duration), end_ms
        return 0, min(duration, end_ms - begin_ms)

    def check_keepable(self, presented_until: int) -> None:
        """Raise InputError if no network can be kept after only the stimuli up to this step."""
        return

    @cached_property
    def signals(self) -> dict[str, Signal]:
        """All that the stimulus sends. The readout is sampled at each element, and at the end."""
        shown, samples = self.elements >= 0, np.append(self.times, self.stop - 2)
        model, width = self.experiment.model, len(self.experiment.task.elements)
        signals = {
            "elements": Signal(self.times[shown], self.elements[shown], width),
            "samples": Signal(samples, np.zeros_like(samples), 1),
        }
        if model.primed:
            primings = self.times[self.firsts] - model.steps(model.lead)
            signals["priming"] = Signal(primings, self.elements[self.firsts], width)
        if self.switches is not None:
            signals["context"] = Signal(self.switches, np.zeros_like(self.switches), 1)
        if self.additions and self.sources.trials == "stimulus":
            signals[TRIALS] = Signal(self.times[self.firsts], np.zeros_like(self.firsts), 1)
        return signals

    @cached_property
    def checkpoints(self) -> np.ndarray:
        """When synapses are recorded: at the end of each episode, or else some 50 times."""
        if self.order is None:
            count = CHECKPOINTS * (BOUND_OVER_EXPECTED if self.self_paced else 1)
            return np.unique(np.ceil(np.linspace(self.start, self.stop, count + 1)[1:]).astype(int))
        lead = self.experiment.model.steps(self.experiment.model.lead)
        episodes = self.firsts[:: self.order.shape[1]]
        return np.append(self.times[episodes[1:]] - lead, self.stop)


def stage_of(name: str, experiment: Experiment, realization: int, past: Past = NO_PAST) -> Stage:
    """Make the named stage of the experiment's paradigm, for a network with this past."""
    kind = stage_kind(experiment, name)
    stage: Stage = pkgutil.resolve_name(kind.stage_class)(kind, experiment, realization, past)
    start = experiment.model.steps(past.clock_ms) if stage.keeps_state else 0
    return replace(stage, start=start).scheduled()


def first_onset(experiment: Experiment) -> int:
    """Give the step of a stage's first stimulus."""
    return experiment.model.steps(experiment.definition.protocol.onset)


def subpopulation_numbers(experiment: Experiment, elements: Sequence[str]) -> np.ndarray:
    """Give the number of each named subpopulation."""
    return np.array([experiment.task.numbers[element] for element in elements], np.int32)
