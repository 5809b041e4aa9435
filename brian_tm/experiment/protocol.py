"""What is presented when, and under which conditions: the stages of the paper's protocol."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..support.seeds import Stream, generator
from . import Experiment
from .contexts import START
from .noise import Noise
from .songs import Songs


@dataclass(frozen=True)
class Kind:
    """What sets a stage apart. Code asks for these properties, and not for the name."""

    name: str
    stream: Stream
    # It gives a network, and goes on from that network's clock. Its end is what people look at.
    trains: bool = False
    # It consists of trials, which are scored from spikes. The other stages use the readout.
    cued: bool = False
    # It trains with no stimuli, on what the network sings.
    practises: bool = False


TRAINING = Kind("training", Stream.TRAINING_NOISE, trains=True)
PRACTICE = Kind("practice", Stream.PRACTICE_NOISE, trains=True, practises=True)
REPLAY = Kind("replay", Stream.REPLAY_NOISE, cued=True)
PREDICTION = Kind("prediction", Stream.REPLAY_NOISE)
KINDS = {kind.name: kind for kind in (TRAINING, PRACTICE, REPLAY, PREDICTION)}

MAX_STEPS = 2**31 - 1  # Brian2 counts them in 32 bits
# A song has died after this silence. The next one begins after this pause.
SILENCE_MS, PAUSE_MS = 120.0, 60.0
# Up to this is added under periodic noise, as between the paper's cues, or songs would lock to it.
JITTER_MS = 200.0
CHECKPOINTS = 50
# A stage that sings ends after about this part of its bound.
BOUND_OVER_SUNG = 32


class Signal(NamedTuple):
    """Spikes on some of `width` channels."""

    times: np.ndarray
    channels: np.ndarray
    width: int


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
class Stage:
    """One uninterrupted simulation. Times are in steps; elements are subpopulation numbers."""

    kind: Kind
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
    # With this, `stop` is only a bound.
    singing: Singing | None = None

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
        return signals

    @cached_property
    def checkpoints(self) -> np.ndarray:
        """When synapses are recorded: at the end of each episode, or else some 50 times."""
        if self.order is None:
            count = CHECKPOINTS * (BOUND_OVER_SUNG if self.singing else 1)
            return np.unique(np.ceil(np.linspace(self.start, self.stop, count + 1)[1:]).astype(int))
        lead = self.experiment.model.steps(self.experiment.model.lead)
        episodes = self.firsts[:: self.order.shape[1]]
        return np.append(self.times[episodes[1:]] - lead, self.stop)


def stage_of(
    kind: Kind, experiment: Experiment, realization: int, clock_ms: float, episodes_done: int = 0
) -> Stage:
    """Training or replay, of a network whose earlier training ended at `clock_ms`."""
    if experiment.songs:
        return _song_stage(kind, experiment, realization, experiment.songs)
    clock = experiment.model.steps(clock_ms)
    if kind.trains:
        return training(experiment, realization, clock, episodes_done)
    return replay(experiment, realization, clock)


def with_practice(stages: Sequence[str], experiment: Experiment) -> tuple[str, ...]:
    """The stages that a preset which sings needs for these."""
    practises = experiment.training.practice or experiment._sweeps("training.practice")
    after = {TRAINING.name: [PRACTICE.name]} if experiment.songs and practises else {}
    return tuple(name for stage in stages for name in (stage, *after.get(stage, ())))


def _song_stage(kind: Kind, experiment: Experiment, realization: int, songs: Songs) -> Stage:
    """Each begins at time 0, with what has been learned and nothing else."""
    settings = experiment.replay
    if kind.practises:
        singing = Singing(experiment.training.practice or 0, (), START, songs.longest)
        steps = 3 * singing.wanted + singing.most_steps
    elif kind.cued:
        cue = songs.read(settings.cue) if settings.cue is not None else ()
        state = songs.path_to(cue)[-1] if cue else START
        singing = Singing(settings.trials, cue, state, settings.longest or songs.longest)
        steps = singing.wanted * singing.most_steps
    else:
        listening = training(experiment, realization, 0, 0)
        return replace(listening, noise=Noise(kind="none"), keeps_state=False)
    bound = experiment.model.steps((steps + 2) * (SILENCE_MS + PAUSE_MS + JITTER_MS))
    nothing = np.zeros(0, np.int32)
    return Stage(
        kind=kind,
        experiment=experiment,
        realization=realization,
        start=0,
        stop=min(bound, MAX_STEPS - 10**6),
        times=nothing,
        elements=nothing,
        firsts=nothing,
        noise=settings.noise if kind.cued else experiment.training.noise,
        plastic=kind.practises or settings.plasticity,
        singing=singing,
    )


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
    # A stage ends before the next sequence is primed, so that training can go on from there.
    lead = model.steps(model.lead)
    onset = clock + lead if clock else _onset(experiment)
    lengths = np.array([len(sequence) for sequence in elements])[order.ravel()]
    times = onset + np.cumsum(np.concatenate([[0], *(pauses[k] for k in order.flat)]))
    return Stage(
        kind=TRAINING,
        experiment=experiment,
        realization=realization,
        start=clock,
        stop=int(times[-1]) - lead,
        times=times[:-1],
        elements=np.concatenate([elements[k] for k in order.flat]),
        firsts=lengths.cumsum() - lengths,
        noise=settings.noise,
        plastic=True,
        keeps_state=True,
        order=order,
    )


def replay(experiment: Experiment, realization: int, clock: int) -> Stage:
    """Present the cues in turn, to neurons that a dAP alone can fire."""
    model, settings = experiment.model, experiment.replay
    cues = [_numbers(experiment, shown) for shown in shown_cues(experiment)]
    lengths = np.tile([cue.size for cue in cues], settings.trials)
    shortest, longest = map(model.steps, experiment.cue_intervals)
    rng = generator(experiment.seed, realization, Stream.CUES)
    intervals = rng.integers(shortest, longest, lengths.size, endpoint=True)
    start = clock if settings.keep_state else 0
    trials = start + _onset(experiment) + np.cumsum(np.append(0, intervals))
    places = np.tile(np.concatenate([np.arange(cue.size) for cue in cues]), settings.trials)
    times = trials[:-1].repeat(lengths) + places * model.steps(experiment.training.element_interval)
    lead, hold = model.steps(model.lead), max(1, model.steps(settings.hold))
    switches = np.append(trials[:-1] - lead, times[lengths.cumsum() - 1] + hold)
    return Stage(
        kind=REPLAY,
        experiment=experiment,
        realization=realization,
        start=start,
        stop=int(trials[-1]) + 1 - lead,
        times=times,
        elements=np.tile(np.concatenate(cues), settings.trials),
        firsts=np.flatnonzero(places == 0),
        noise=settings.noise,
        plastic=settings.plasticity,
        keeps_state=settings.keep_state,
        switches=switches if experiment.context_ms else None,
    )


def shown_cues(experiment: Experiment) -> list[tuple[str, ...]]:
    """Without a context, a cue fires one whole subpopulation: its own, or its marker's."""
    cues = [experiment.task.with_opening(tuple(cue.split(" "))) for cue in experiment.cues]
    return cues if experiment.context_ms else [cue[:1] for cue in cues]


def prediction(experiment: Experiment, sequence: Sequence[str], as_replay: bool) -> Stage:
    """Present elements as in training, with frozen weights and no noise.

    A last sample (element -1) falls at the time at which the next element would be due.
    With `as_replay`, the noise is the usual replay's at no strength, so that its program serves.
    """
    model, silent = experiment.model, as_replay and experiment.replay.noise.kind != "none"
    elements = np.append(_numbers(experiment, sequence), -1)
    within = model.steps(experiment.training.element_interval)
    times = _onset(experiment) + within * np.arange(elements.size + 1)
    return Stage(
        kind=PREDICTION,
        experiment=experiment,
        realization=0,
        start=0,
        stop=int(times[-1]),
        times=times[:-1],
        elements=elements,
        firsts=np.zeros(1, int),
        noise=Noise.model_validate({"sigma": "0 pA"}) if silent else Noise(kind="none"),
        plastic=False,
    )


def _onset(experiment: Experiment) -> int:
    return experiment.model.steps(experiment.definition.protocol.onset)


def _numbers(experiment: Experiment, elements: Sequence[str]) -> np.ndarray:
    return np.array([experiment.task.numbers[element] for element in elements], np.int32)
