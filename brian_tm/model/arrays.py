"""The arrays that go into a compiled program, for one network or a batch."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..experiment import Experiment
from ..experiment.noise import Noise, noise_kind
from ..experiment.sizes import noise_targets, synapses
from ..support.errors import InputError
from ..support.indices import Wires, source_order
from ..support.seeds import Stream, generator
from .blueprint import Blueprint
from .circuit import first_channel, group_sizes
from .network import Network, training_state
from .numbering import numbers_of
from .perturber import TRANSIENT, TRIALS
from .perturber_inputs import perturber_inputs
from .sampling import most_driven, of_transitions, spread_over
from .stage import Stage
from .values import per_subpopulation, scalars
from .variables import NEURONS, WEIGHTS, table_of
from .wiring import wire

AMPERE_PER_PA = 1e-12
ENDS = ("pre", "post")
# What converting a weight to pA lost, so that training can go on bit for bit.
ROUNDING = "ee.w_rounding"

# By `owner.variable`, in SI units.
Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class BatchItem:
    """One network in one stage. A batch holds several side by side, unconnected."""

    stage: Stage
    network: Network
    # The excitatory neurons to record unless the experiment names some, if known in advance.
    sampled: np.ndarray | None = None

    @cached_property
    def order(self) -> np.ndarray:
        """The network's synapses as the program holds them."""
        return source_order(self.network.pre)

    def generator(self, stream: Stream, part: str = "") -> np.random.Generator:
        """For what belongs to the network, and so stays the same under a new seed."""
        experiment = self.network.experiment or self.stage.experiment
        return generator(experiment.seed, self.network.realization, stream, part)


def pack(batch: Sequence[BatchItem], blueprint: Blueprint, step_all: bool = False) -> Arrays:
    """Inputs on offer: a program takes those for which it has a variable."""
    each = [_inputs(item, blueprint, place) for place, item in enumerate(batch)]
    assert all(inputs.keys() == each[0].keys() for inputs in each), "a batch of unlike networks"
    arrays = (
        each[0] if len(each) == 1 else {n: np.concatenate([e[n] for e in each]) for n in each[0]}
    )
    for group, parameters in blueprint.parameters.items():
        for name in (name for name, (_, shared) in parameters.items() if shared):
            arrays[f"{group}.{name}"] = arrays[f"{group}.{name}"][:1]
    in_time = np.lexsort((arrays["stimulus.channels"], arrays["stimulus.times"]))
    for name in ("stimulus.channels", "stimulus.times"):
        arrays[name] = arrays[name][in_time]
    first, stop = batch[0].stage, max(item.stage.stop for item in batch)
    # Only the benchmark's plain Brian2 draws from this seed.
    seed = (_noise(first).integers(2**31) + first.start) % 2**31
    for name in blueprint.snapshots:
        arrays[f"{name}.watched"] = np.flatnonzero(arrays[f"{name}.watched"])
        arrays["run.checkpoints"] = np.unique(np.concatenate([m.stage.checkpoints for m in batch]))
    arrays["run.control"] = np.array([first.start, stop, seed, step_all])
    return arrays


def _inputs(item: BatchItem, blueprint: Blueprint, place: int) -> Arrays:
    stage, network = item.stage, item.network
    sizes = group_sizes(stage)
    rng = item.generator(Stream.BACKGROUND)
    arrays, own_wires = noise_kind(stage.noise).draw(noise_targets(stage.experiment), rng)
    own_wires["ee"] = network.pre[item.order], network.post[item.order]
    if stage.perturbations:
        values, wires_of = perturber_inputs(stage, item.generator, partial(first_channel, stage))
        arrays, own_wires = arrays | values | _mismatch(item, blueprint), own_wires | wires_of
    wiring = {name: own_wires.get(name) or _wires(item, name) for name in blueprint.projections}
    _check_indices(wiring, blueprint, sizes)
    arrays |= _state(item, blueprint) | _parameters(item, blueprint) | _stimuli(stage)
    arrays["stimulus.channels"] += place * sizes["stimulus"]
    arrays["ee.w"] = np.multiply(network.weight_pA[item.order], AMPERE_PER_PA, dtype=float)
    arrays["ee.w"] += arrays.pop(ROUNDING, 0)
    for name, wires in wiring.items():
        arrays |= _watched(item, blueprint, name, wires)
        for end, group, indices in zip(ENDS, blueprint.projections[name], wires, strict=True):
            indices = indices.astype(np.int32, copy=False)
            arrays[f"{name}.{end}"] = indices + place * sizes[group] if place else indices
    return arrays | _streams(stage, sizes)


def _streams(stage: Stage, sizes: dict[str, int]) -> Arrays:
    """Give each neuron a stream of random numbers of its own, whoever else is in the batch.

    The channel that perturbations add to the stimulus gets none, or they would change the noise.
    """
    keys, added = _noise(stage), {"stimulus": int(TRIALS in stage.signals)}
    return {
        f"{group}.stream": np.pad(keys.integers(2**63, size=n - spare), (0, spare))
        for group, n in sizes.items()
        for spare in [added.get(group, 0)]
    }


def _mismatch(item: BatchItem, blueprint: Blueprint) -> Arrays:
    """Draw how each recurrent synapse is scattered, if the equations scatter any."""
    if not any("weight_mismatch" in block.names for block in blueprint.of("ee", "model")):
        return {}
    return {"ee.weight_mismatch": item.generator(Stream.MISMATCH).standard_normal(item.order.size)}


def _check_indices(wiring: dict[str, Wires], blueprint: Blueprint, sizes: dict[str, int]) -> None:
    """Refuse a synapse whose neuron does not exist. A compiled program trusts every index."""
    for name, wires in wiring.items():
        for end, group, indices in zip(ENDS, blueprint.projections[name], wires, strict=True):
            if (outside := indices[(indices < 0) | (indices >= sizes[group])]).size:
                cure = f"correct the size of groups.{group} in the preset"
                if name == "ee":
                    cure = "correct the network's file, or train a new network"
                raise InputError(
                    f"{name}.{end} has the neuron {outside[0]}, but {group} has only the neurons "
                    f"0 to {sizes[group] - 1}; {cure}"
                )


def _wires(item: BatchItem, name: str) -> Wires:
    experiment = item.stage.experiment
    projection = experiment.definition.projections[name]
    sources, targets = wire(experiment, projection, item.generator(Stream.PROJECTIONS, name))
    order = source_order(sources)
    return sources[order] + first_channel(item.stage, projection.signal), targets[order]


def _noise(stage: Stage) -> np.random.Generator:
    return generator(stage.experiment.seed, stage.realization, stage.kind.stream)


def _state(item: BatchItem, blueprint: Blueprint) -> Arrays:
    """What the network has learned, and if the stage asks for it, where training left off."""
    stage, state = item.stage, training_state(item.network).variables
    if stage.keeps_state:
        same_noise = noise_goes_on(item.network.experiment, stage.noise)
        names = [name for name in state if is_carried(name, same_noise)]
    else:
        used = {f"{block.owner}.{name}" for block in blueprint.blocks for name in block.names}
        names = [n for n in stage.experiment.definition.saved.learned if n in state and n in used]
    return {
        name: state[name][item.order] if name.startswith("ee.") else state[name]
        for name in names
        if _fits(stage, name, state[name])
    }


def _fits(stage: Stage, name: str, values: np.ndarray) -> bool:
    """A part whose size has been changed since starts afresh."""
    owner, projections = name.partition(".")[0], stage.experiment.definition.projections
    if owner in projections:
        return owner == "ee" or values.size == synapses(stage.experiment, projections[owner])
    return values.size == group_sizes(stage).get(owner)


def noise_goes_on(trained: Experiment | None, noise: Noise) -> bool:
    return trained is not None and trained.training.noise.effective() == noise.effective()


def is_carried(name: str, same_noise: bool) -> bool:
    """Perturbations start afresh in a later stage. So does noise, unless it is the same noise."""
    is_noise = name.startswith("background.") or name == "excitatory.i_b"
    return not name.startswith(TRANSIENT) and (same_noise or not is_noise)


def _parameters(item: BatchItem, blueprint: Blueprint) -> Arrays:
    stage = item.stage
    sizes = group_sizes(stage)
    values = {name: np.array([value]) for name, (value, _) in scalars(stage).items()}
    values |= per_subpopulation(stage)

    def for_each_neuron(group: str, name: str) -> np.ndarray:
        if name == "sampled":
            return _sampled(item, group)
        if name not in values:
            return numbers_of(stage, group, name)
        return values[name].repeat(sizes[group] // values[name].size)

    return {
        f"{group}.{name}": for_each_neuron(group, name)
        for group, parameters in blueprint.parameters.items()
        for name in parameters
    }


def _sampled(item: BatchItem, group: str) -> np.ndarray:
    """For each neuron, whether it is recorded."""
    experiment, network = item.stage.experiment, item.network
    size = group_sizes(item.stage)[group]
    if group != NEURONS:
        chosen = spread_over(experiment, size)
    elif experiment.recording.neurons:
        chosen = np.array(experiment.recording.neurons)
    elif item.sampled is None:
        chosen = most_driven(experiment, network, network.weight_pA)
    else:
        chosen = item.sampled
    return np.isin(np.arange(size), chosen)


def _watched(item: BatchItem, blueprint: Blueprint, projection: str, wires: Wires) -> Arrays:
    """For each snapshot of the projection, and each synapse, whether it is recorded."""
    return {
        f"{name}.watched": of_transitions(item.stage.experiment, *wires)
        if name == table_of(WEIGHTS)
        else _sampled(item, blueprint.projections[projection][1])[wires[1]]
        for name, variable in blueprint.snapshots.items()
        if variable.startswith(f"{projection}.")
    }


def _stimuli(stage: Stage) -> Arrays:
    channels = [s.channels + first_channel(stage, name) for name, s in stage.signals.items()]
    return {
        "stimulus.times": np.concatenate([signal.times for signal in stage.signals.values()]),
        "stimulus.channels": np.concatenate(channels),
    }
