"""Limits of size, checked before anything is compiled."""

import itertools
from collections.abc import Collection

from ..support.errors import InputError
from ..support.machine import memory
from . import Experiment, sizes
from .protocol import CHECKPOINTS, MAX_STEPS, PAUSE_MS, PRACTICE, REPLAY, TRAINING, Kind
from .songs import size_of

MAX_JOBS = 20_000
MAX_SYNAPSES = 2**31 - 1  # Brian2 counts them in 32 bits
SUNG_MS_PER_ELEMENT = 35

# Python and the compiled program together, rounded up.
BYTES_PER_SYNAPSE = 80
BYTES_PER_VARIABLE = 20  # for each that a synapse learns beside its weight
BYTES_PER_SPIKE = 100
BYTES_PER_SAMPLE = 50
BYTES_PER_VOLTAGE = 40
BYTES_PER_PROGRAM = 20e6


def synapses(experiment: Experiment) -> int:
    own = sum(sizes.synapses(experiment, p) for p in experiment.definition.projections.values())
    noises = experiment.training.noise, experiment.replay.noise
    return own + experiment.neurons * max(noise.synapses_per_neuron for noise in noises)


def duration_ms(experiment: Experiment, kind: Kind) -> float:
    """At most; or as expected, if the network sets the pace."""
    training, replay, songs = experiment.training, experiment.replay, experiment.songs
    if kind.practises:
        return (training.practice or 0) * SUNG_MS_PER_ELEMENT
    if kind.trains:
        return training.episodes * experiment.episode_ms
    if not songs:
        return replay.trials * len(experiment.cues) * experiment.cue_intervals[1]
    length = size_of(songs.corpus.heard) / songs.corpus.heard.total()
    return replay.trials * (
        (min(length, replay.longest or length) + 2) * SUNG_MS_PER_ELEMENT + PAUSE_MS
    )


def memory_for(experiment: Experiment, record: Collection[str] = ()) -> float:
    """An estimate in bytes for one job."""
    task, size = experiment.task, experiment.model.subpopulation_size
    episode = sum(
        n * len(sequence) for n, sequence in zip(task.counts, task.presented, strict=True)
    )
    stimuli = experiment.training.episodes * episode
    trials = experiment.replay.trials * len(experiment.cues)
    volleys, samples = 3 * trials, (stimuli + trials) * len(task.elements)
    if experiment.songs:  # listening is not sampled
        volleys, samples = round(duration_ms(experiment, REPLAY) / SUNG_MS_PER_ELEMENT), stimuli
        stimuli += experiment.training.practice or 0
    spikes = size * (volleys + (stimuli if {"spikes", "daps"} & set(record) else 0))
    variables = len(experiment.definition.saved.learned) - 1
    return (
        BYTES_PER_PROGRAM
        + (BYTES_PER_SYNAPSE + BYTES_PER_VARIABLE * variables) * synapses(experiment)
        + BYTES_PER_SPIKE * spikes
        + BYTES_PER_SAMPLE * samples
        + BYTES_PER_VOLTAGE * sum(_recorded_values(experiment, name) for name in record)
    )


def _recorded_values(experiment: Experiment, recorded: str) -> int:
    task, preset, (owner, dot, _) = experiment.task, experiment.definition, recorded.partition(".")
    checkpoints = max(experiment.training.episodes, 2 * CHECKPOINTS)
    if recorded == "weights":
        pairs = len({pair for sequence in task.presented for pair in itertools.pairwise(sequence)})
        recurrent = sizes.synapses(experiment, preset.projections["ee"])
        return checkpoints * pairs * recurrent // len(task.elements) ** 2
    if dot and owner in preset.projections:
        targets = len(experiment.recording.neurons or task.elements)
        return checkpoints * targets * sizes.in_degree(experiment, preset.projections[owner])
    return _voltages(experiment) if dot or recorded == "voltage" else 0


def _voltages(experiment: Experiment) -> int:
    stages_ms = (duration_ms(experiment, kind) for kind in (TRAINING, PRACTICE, REPLAY))
    steps = experiment.model.steps(min(experiment.recording.duration, max(stages_ms)))
    return steps * len(experiment.recording.neurons or experiment.task.elements)


def check_size(experiment: Experiment, record: Collection[str] = ()) -> None:
    needed = memory_for(experiment, record)
    if needed > memory() or synapses(experiment) > MAX_SYNAPSES:
        cure = "model.connection_probability, use fewer elements or episodes"
        cure = "task.max_states or replay.trials" if experiment.songs else cure
        raise InputError(
            f"{experiment.neurons:,} neurons with {synapses(experiment):,} synapses need about "
            f"{needed / 1e9:,.1f} GB of memory, and we may use {memory() / 1e9:.1f} GB here (the "
            f"limit is {MAX_SYNAPSES:,} synapses); lower model.subpopulation_size or {cure}, "
            "or record less "
            "(recording.duration, recording.neurons)"
        )


def check_clock(experiment: Experiment, kinds: Collection[Kind], clock_ms: float) -> None:
    """Time goes on from `clock_ms`, where earlier training ended, and into a replay that asks."""
    if any(kind.trains for kind in kinds):
        clock_ms += duration_ms(experiment, TRAINING)
        check_duration(experiment, "training.episodes", clock_ms)
    if any(kind.practises for kind in kinds):
        check_duration(experiment, "training.practice", duration_ms(experiment, PRACTICE))
    if any(kind.cued for kind in kinds):
        replay_ms = duration_ms(experiment, REPLAY)
        check_duration(experiment, "replay.trials", replay_ms)
        if experiment.replay.keep_state:
            check_duration(experiment, "replay.trials with keep_state", clock_ms + replay_ms)


def check_duration(experiment: Experiment, key: str, time_ms: float) -> None:
    if experiment.model.steps(time_ms + 1000) > MAX_STEPS:
        raise InputError(
            f"{key}: this takes the clock past {MAX_STEPS:,} time steps, the limit; lower it"
        )


def check_batch(members: int, job_memory: float, key: str) -> None:
    fitting = int(min(memory(), MAX_SYNAPSES * BYTES_PER_SYNAPSE) / job_memory)
    if members > max(1, fitting):
        raise InputError(f"{key}: only {fitting} of these networks fit side by side; lower it")


def check_file_fits(unpacked_bytes: int) -> None:
    if 4 * unpacked_bytes > memory():
        raise InputError(
            f"{unpacked_bytes / 1e9:.1f} GB of synapses are too many for this machine's memory; "
            "use a smaller network or a larger machine"
        )
