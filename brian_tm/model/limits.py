"""Limits of size, checked before anything is compiled."""

import itertools
from collections.abc import Collection

from ..experiment import Experiment, sizes
from ..experiment.paradigm import paradigm_of
from ..experiment.sections import noise_kind
from ..experiment.stage_kinds import StageKind
from ..support.errors import InputError
from ..support.machine import memory
from .stage import CHECKPOINTS, MAX_STEPS
from .training_state import Past

MAX_JOBS = 20_000
MAX_SYNAPSES = 2**31 - 1  # Brian2 counts them in 32 bits

# Python and the compiled program together, rounded up.
BYTES_PER_SYNAPSE = 80
BYTES_PER_VARIABLE = 20  # for each that a synapse learns beside its weight
BYTES_PER_SPIKE = 100
BYTES_PER_SAMPLE = 50
BYTES_PER_VOLTAGE = 40
BYTES_PER_PROGRAM = 20e6


def synapses(experiment: Experiment) -> int:
    own = sum(sizes.synapses(experiment, p) for p in experiment.definition.projections.values())
    noises = (kind.noise(experiment) for kind in paradigm_of(experiment).stage_kinds)
    return own + experiment.neurons * max(noise_kind(noise).synapses_per_neuron for noise in noises)


def memory_for(experiment: Experiment, record: Collection[str] = ()) -> float:
    """Estimate the memory that one job needs, in bytes."""
    work = paradigm_of(experiment).workload()
    volleys = work.replayed_volleys
    if {"spikes", "daps"} & set(record):
        volleys += work.trained_volleys
    variables = sum(name.startswith("ee.") for name in experiment.definition.saved.learned) - 1
    return (
        BYTES_PER_PROGRAM
        + (BYTES_PER_SYNAPSE + BYTES_PER_VARIABLE * variables) * synapses(experiment)
        + BYTES_PER_SPIKE * volleys * experiment.model.subpopulation_size
        + BYTES_PER_SAMPLE * work.samples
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
    stages_ms = (kind.duration_ms(experiment) for kind in paradigm_of(experiment).stage_kinds)
    steps = experiment.model.steps(min(experiment.recording.duration, max(stages_ms)))
    return steps * len(experiment.recording.neurons or experiment.task.elements)


def check_size(experiment: Experiment, record: Collection[str] = ()) -> None:
    needed = memory_for(experiment, record)
    if needed > memory() or synapses(experiment) > MAX_SYNAPSES:
        cure = paradigm_of(experiment).workload().settings_to_lower
        raise InputError(
            f"{experiment.neurons:,} neurons with {synapses(experiment):,} synapses need about "
            f"{needed / 1e9:,.1f} GB of memory, and we may use {memory() / 1e9:.1f} GB here (the "
            f"limit is {MAX_SYNAPSES:,} synapses); lower model.subpopulation_size or {cure}, "
            "or record less "
            "(recording.duration, recording.neurons)"
        )


def check_clock(experiment: Experiment, kinds: Collection[StageKind], past: Past) -> None:
    """Refuse stages that would take the clock of a network with this past too far."""
    clock_ms = past.clock_ms
    for kind in kinds:
        keeps_state = kind.keeps_state(experiment, past.trials.get(kind.name, 0))
        end_ms = kind.duration_ms(experiment) + keeps_state * clock_ms
        check_duration(experiment, kind.length_key, end_ms)
        clock_ms = end_ms if keeps_state else clock_ms


def check_duration(experiment: Experiment, key: str, time_ms: float) -> None:
    if experiment.model.steps(time_ms + 1000) > MAX_STEPS:
        raise InputError(
            f"{key}: this takes the clock past {MAX_STEPS:,} time steps, the limit; lower it"
        )


def check_batch(networks: int, job_memory: float, key: str) -> None:
    fitting = int(min(memory(), MAX_SYNAPSES * BYTES_PER_SYNAPSE) / job_memory)
    if networks > max(1, fitting):
        raise InputError(f"{key}: only {fitting} of these networks fit side by side; lower it")


def check_file_fits(unpacked_bytes: int) -> None:
    if 4 * unpacked_bytes > memory():
        raise InputError(
            f"{unpacked_bytes / 1e9:.1f} GB of synapses are too many for this machine's memory; "
            "use a smaller network or a larger machine"
        )
