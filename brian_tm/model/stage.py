"""A stage: what is presented when, and under which conditions. Each paradigm extends `Stage`."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from ..experiment import Experiment
from ..experiment.noise import Noise
from ..experiment.paradigm import paradigm_of
from ..experiment.perturbations import Perturbation
from ..experiment.preset import Preset
from ..experiment.settings import perturbations_in
from ..experiment.stage_kinds import PREDICTION, TRAINING, StageKind
from ..support.seeds import Stream, generator
from ..support.units import SI
from .monitors import OF_PREDICTION, Monitor, common_monitors
from .perturber import TRIALS, with_perturber
from .training_state import TrainingState

MAX_STEPS = 2**31 - 1  # Brian2 counts them in 32 bits
CHECKPOINTS = 50
# A self-paced stage ends after about this part of its bound.
BOUND_OVER_EXPECTED = 32


class Signal(NamedTuple):
    """Spikes on some of `width` channels."""

    times: np.ndarray
    channels: np.ndarray
    width: int


@dataclass(frozen=True)
class Stage(ABC):
    """One uninterrupted simulation. Times are in steps; elements are subpopulation numbers."""

    kind: StageKind
    experiment: Experiment
    realization: int
    start: int
    stop: int
    times: np.ndarray
    elements: np.ndarray
    # Where in `times` each sequence or trial begins.
    firsts: np.ndarray
    noise: Noise
    plastic: bool
    keeps_state: bool = False
    # Replay from a context: when each cue begins, and when the parameters of replay take over.
    switches: np.ndarray | None = None
    # Training: the sequence at each place (columns) of each episode (rows).
    order: np.ndarray | None = None
    # If the network ends the stage by itself: the variable that counts down. `stop` is a bound.
    countdown: str | None = None

    # Whether only some neurons of a subpopulation come to carry an element.
    neurons_specialise: ClassVar[bool] = True

    @classmethod
    @abstractmethod
    def of(
        cls, kind: StageKind, experiment: Experiment, realization: int, clock: int, episodes: int
    ) -> Self:
        """Make a stage for a network whose training ended at this step, after so many episodes."""

    @classmethod
    def training(
        cls, experiment: Experiment, realization: int, clock: int, episodes_done: int
    ) -> Self:
        """Present the sequences, from the step `clock` at which earlier training ended."""
        model, settings, task = experiment.model, experiment.training, experiment.task
        within, between = map(model.steps, (settings.element_interval, settings.sequence_interval))
        elements = [subpopulation_numbers(experiment, sequence) for sequence in task.presented]
        pauses = [np.append(np.full(len(sequence) - 1, within), between) for sequence in elements]
        order = _presentations(experiment, realization, episodes_done)
        # A stage ends before the next sequence is primed, so that training can go on from there.
        lead = model.steps(model.lead)
        onset = clock + lead if clock else first_onset(experiment)
        lengths = np.array([len(sequence) for sequence in elements])[order.ravel()]
        times = onset + np.cumsum(np.concatenate([[0], *(pauses[k] for k in order.flat)]))
        return cls(
            kind=TRAINING,
            experiment=experiment,
            realization=realization,
            start=clock,
            stop=int(times[-1]) - lead,
            times=times[:-1],
            elements=np.concatenate([elements[k] for k in order.flat]),
            firsts=lengths.cumsum() - lengths,
            noise=paradigm_of(experiment).noise_in(TRAINING),
            plastic=True,
            keeps_state=True,
            order=order,
        )

    @classmethod
    def prediction(cls, experiment: Experiment, sequence: Sequence[str], noise: Noise) -> Self:
        """Present subpopulations as in training, but with frozen weights.

        A last sample (element -1) falls at the time at which the next element would be due.
        """
        elements = np.append(subpopulation_numbers(experiment, sequence), -1)
        within = experiment.model.steps(experiment.training.element_interval)
        times = first_onset(experiment) + within * np.arange(elements.size + 1)
        return cls(
            kind=PREDICTION,
            experiment=experiment,
            realization=0,
            start=0,
            stop=int(times[-1]),
            times=times[:-1],
            elements=elements,
            firsts=np.zeros(1, int),
            noise=noise,
            plastic=False,
        )

    @property
    def self_paced(self) -> bool:
        """Whether the network, and not the stimulus, decides when things happen."""
        return self.countdown is not None

    @cached_property
    def perturbations(self) -> dict[str, Perturbation]:
        return perturbations_in(self.experiment, self.kind.name)

    @property
    def announcer(self) -> tuple[str, tuple[str, ...]]:
        """The group whose spike starts a trial, and any files by which perturbations read that."""
        return "stimulus", ()

    @cached_property
    def preset(self) -> Preset:
        """The experiment's preset, with the parts that this stage's perturbations add."""
        preset = self.experiment.definition
        if not self.perturbations:
            return preset
        return with_perturber(preset, self.perturbations, *self.announcer)

    @property
    def shares_program_with_predict(self) -> bool:
        """Whether its program gets a prediction's instruments too, to spare a compilation."""
        return False

    @property
    def is_clocked(self) -> bool:
        return self.kind.cued and self.experiment.replay.clock.frequency is not None

    def conditions(self) -> dict[str, bool]:
        """Give the paradigm's own conditions on which a preset may make its files depend."""
        return {}

    def needed_monitors(self) -> dict[str, Monitor]:
        """Give the monitors from which the stage's own tables are made."""
        if self.kind == PREDICTION:
            return common_monitors("spikes", *OF_PREDICTION)
        return common_monitors("spikes") if self.kind.cued else {}

    def scalar_values(self) -> dict[str, SI]:
        """Give the paradigm's own parameters of the equations, if all neurons share their value."""
        return {}

    def subpopulation_values(self) -> dict[str, np.ndarray]:
        """Give the paradigm's own parameters that have a plain number for each subpopulation."""
        return {}

    def raster_window(self, end_ms: float) -> tuple[float, float]:
        """Give the times that a raster shows by default: replay's start, or training's end."""
        begin_ms, duration = (
            self.start * self.experiment.model.dt,
            self.experiment.recording.duration,
        )
        if self.kind.trains:
            return max(begin_ms, end_ms - duration), end_ms
        return 0, min(duration, end_ms - begin_ms)

    def check_keepable(self, presented_until: int) -> None:
        """Raise InputError if no network can be kept after only the stimuli up to this step."""
        return

    def training_after(self, before: TrainingState, reached: TrainingState) -> TrainingState:
        """Give what a network keeps of a plastic stage, from its state before and at the end."""
        return reached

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
        if self.perturbations and self.announcer[0] == "stimulus":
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


def stage_of(
    kind: StageKind, experiment: Experiment, realization: int, clock_ms: float, episodes: int = 0
) -> Stage:
    """Make a stage of the experiment's paradigm, after so much earlier training."""
    stage_class: type[Stage] = pkgutil.resolve_name(paradigm_of(experiment).stage_class)
    return stage_class.of(kind, experiment, realization, experiment.model.steps(clock_ms), episodes)


def _presentations(experiment: Experiment, realization: int, episodes_done: int) -> np.ndarray:
    """Give the sequence at each place (columns) of each episode (rows)."""
    task, training = experiment.task, experiment.training
    episode = np.repeat(np.arange(len(task.counts)), task.counts)
    if training.order == "fixed":
        return np.tile(episode, (training.episodes, 1))
    # Drawing the earlier episodes too lets an interrupted training go on as an unbroken one.
    rng = generator(experiment.seed, realization, Stream.ORDER)
    ranks = rng.random((episodes_done + training.episodes, episode.size))[episodes_done:]
    return episode[ranks.argsort(axis=1)]


def first_onset(experiment: Experiment) -> int:
    """Give the step of a stage's first stimulus."""
    return experiment.model.steps(experiment.definition.protocol.onset)


def subpopulation_numbers(experiment: Experiment, elements: Sequence[str]) -> np.ndarray:
    """Give the number of each named subpopulation."""
    return np.array([experiment.task.numbers[element] for element in elements], np.int32)
