"""What is presented when, and under which conditions: the stages of the paper's protocol."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..support.seeds import Stream, generator
from . import Experiment
from .noise import Noise

ONSET_MS = 10.0


@dataclass(frozen=True)
class Kind:
    """What sets a stage apart. Code asks for these properties, and not for the name."""

    name: str
    stream: Stream
    # It gives a network, and goes on from that network's clock. Its end is what people look at.
    trains: bool = False
    # It consists of trials, which are scored from spikes. The other stages use the readout.
    cued: bool = False


TRAINING = Kind("training", Stream.TRAINING_NOISE, trains=True)
REPLAY = Kind("replay", Stream.REPLAY_NOISE, cued=True)
PREDICTION = Kind("prediction", Stream.REPLAY_NOISE)
KINDS = {kind.name: kind for kind in (TRAINING, REPLAY, PREDICTION)}


class Signal(NamedTuple):
    """Spikes on some of `width` channels."""

    times: np.ndarray
    channels: np.ndarray
    width: int


@dataclass(frozen=True)
class Stage:
    """One uninterrupted simulation. Times are in steps; elements are subpopulation numbers."""

    kind: Kind
    experiment: Experiment
    realization: int
    start: int
    stop: int
    times: np.ndarray
    elements: np.ndarray
    theta: float
    noise: Noise
    plastic: bool
    keeps_state: bool = False
    j_ei: dict[str, float] = field(default_factory=dict)
    # Training: the sequence at each place (columns) of each episode (rows).
    order: np.ndarray | None = None

    @property
    def signals(self) -> dict[str, Signal]:
        """All that the stimulus sends. The readout is sampled at each element, and at the end."""
        shown, samples = self.elements >= 0, np.append(self.times, self.stop - 2)
        return {
            "elements": Signal(self.times[shown], self.elements[shown], self.subpopulations),
            "samples": Signal(samples, np.zeros_like(samples), 1),
        }

    @property
    def subpopulations(self) -> int:
        return len(self.experiment.task.elements)


def stage_of(
    kind: Kind, experiment: Experiment, realization: int, clock_ms: float, episodes_done: int = 0
) -> Stage:
    """Training or replay, of a network whose earlier training ended at `clock_ms`."""
    clock = experiment.model.steps(clock_ms)
    if kind.trains:
        return training(experiment, realization, clock, episodes_done)
    return replay(experiment, realization, clock)


def _presentations(experiment: Experiment, realization: int, episodes_done: int) -> np.ndarray:
    task, training = experiment.task, experiment.training
    episode = np.repeat(np.arange(len(task.counts)), task.counts)
    if training.order == "fixed":
        return np.tile(episode, (training.episodes, 1))
    # Drawing the earlier episodes too lets an interrupted training go on as an unbroken one.
    rng = generator(experiment.seed, realization, Stream.ORDER)
    ranks = rng.random((episodes_done + training.episodes, episode.size))[episodes_done:]
    return episode[ranks.argsort(axis=1)]


def training(experiment: Experiment, realization: int, clock: int, episodes_done: int) -> Stage:
    """Present the sequences, from the step `clock` at which earlier training ended."""
    model, settings, task = experiment.model, experiment.training, experiment.task
    within, between = map(model.steps, (settings.element_interval, settings.sequence_interval))
    elements = [_numbers(experiment, sequence) for sequence in task.presented]
    pauses = [np.append(np.full(len(sequence) - 1, within), between) for sequence in elements]
    order = _presentations(experiment, realization, episodes_done)
    onset = clock or model.steps(ONSET_MS)
    times = onset + np.cumsum(np.concatenate([[0], *(pauses[k] for k in order.flat)]))
    return Stage(
        kind=TRAINING,
        experiment=experiment,
        realization=realization,
        start=clock,
        stop=int(times[-1]),
        times=times[:-1],
        elements=np.concatenate([elements[k] for k in order.flat]),
        theta=model.theta,
        noise=settings.noise,
        plastic=True,
        keeps_state=True,
        order=order,
    )


def replay(experiment: Experiment, realization: int, clock: int) -> Stage:
    """Present the cues in turn, to neurons that a dAP alone can fire."""
    model, settings = experiment.model, experiment.replay
    openers = [experiment.task.opening(cue)[0] for cue in experiment.cues]
    cues = np.tile(_numbers(experiment, openers), settings.trials)
    shortest, longest = map(model.steps, experiment.cue_intervals)
    rng = generator(experiment.seed, realization, Stream.CUES)
    intervals = rng.integers(shortest, longest, cues.size, endpoint=True)
    start = clock if settings.keep_state else 0
    times = start + model.steps(ONSET_MS) + np.cumsum(np.append(0, intervals))
    return Stage(
        kind=REPLAY,
        experiment=experiment,
        realization=realization,
        start=start,
        stop=int(times[-1]) + 1,
        times=times[:-1],
        elements=cues,
        theta=settings.theta,
        noise=settings.noise,
        plastic=settings.plasticity,
        keeps_state=settings.keep_state,
        j_ei=settings.j_ei if settings.inhibition else dict.fromkeys(experiment.task.elements, 0.0),
    )


def prediction(experiment: Experiment, sequence: Sequence[str]) -> Stage:
    """Present elements as in training, with frozen weights and no noise.

    A last sample (element -1) falls at the time at which the next element would be due.
    """
    model = experiment.model
    elements = np.append(_numbers(experiment, sequence), -1)
    within = model.steps(experiment.training.element_interval)
    times = model.steps(ONSET_MS) + within * np.arange(elements.size + 1)
    return Stage(
        kind=PREDICTION,
        experiment=experiment,
        realization=0,
        start=0,
        stop=int(times[-1]),
        times=times[:-1],
        elements=elements,
        theta=model.theta,
        noise=Noise(kind="none"),
        plastic=False,
    )


def _numbers(experiment: Experiment, elements: Sequence[str]) -> np.ndarray:
    return np.array([experiment.task.elements.index(element) for element in elements], np.int32)
