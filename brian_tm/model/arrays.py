"""The arrays that go into a compiled program, for one network or a batch."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..experiment import Experiment
from ..experiment.sections import noise_kind
from ..experiment.sizes import noise_targets, senders
from ..support.errors import InputError
from ..support.seeds import Stream, Wires, generator, source_order
from .additions import TRIAL_ENDS, TRIALS
from .blueprint import Blueprint
from .circuit import first_channel, group_sizes
from .inheritance import Continuity, inherited
from .network import Network, training_state
from .numbering import numbers_of
from .perturber_inputs import perturber_inputs, scatter
from .stage import Stage
from .training_state import ROUNDING, Arrays
from .values import per_subpopulation, scalars
from .variables import NEURONS, WEIGHTS, declared, table_of
from .wiring import is_rewired, own_seed, wiring_of

AMPERE_PER_PA = 1e-12
ENDS = ("pre", "post")
# After a group's name, this names the array of its spikes that have yet to arrive.
UNDER_WAY = "spikes-under-way"
FEWEST_OTHERS = 12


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
        """Give random numbers that belong to the network, and so stay under a new seed."""
        seed = own_seed(self.network, self.stage.experiment)
        return generator(seed, self.network.realization, stream, part)

    @cached_property
    def noise_draws(self) -> tuple[Arrays, dict[str, Wires]]:
        """The phases or pools of the noise, and the wires of its projection if it has its own."""
        targets = noise_targets(self.stage.experiment)
        return noise_kind(self.stage.noise).draw(targets, self.generator(Stream.BACKGROUND))

    def synapses(self, projection: str) -> int:
        """Count the synapses that the network has in a projection of its preset."""
        if projection == "ee":
            return self.network.pre.size
        own = self.noise_draws[1].get(projection)
        return (own or wiring_of(self.network, self.stage.experiment, projection))[0].size


def pack(batch: Sequence[BatchItem], blueprint: Blueprint, step_all: bool = False) -> Arrays:
    """Make the inputs of a batch. A program takes those for which it has a variable."""
    each = [_inputs(item, blueprint, place) for place, item in enumerate(batch)]
    arrays = each[0] if len(each) == 1 else _side_by_side(each, blueprint)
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


def _side_by_side(each: list[Arrays], blueprint: Blueprint) -> Arrays:
    """Join the inputs of several networks. A shared variable has one value for them all."""
    assert all(inputs.keys() == each[0].keys() for inputs in each), "a batch of unlike networks"
    arrays = {name: np.concatenate([inputs[name] for inputs in each]) for name in each[0]}
    for name, variable in declared(blueprint.blocks).items():
        if variable.shared and name in arrays:
            if np.unique(arrays[name]).size > 1:
                raise InputError(
                    f"{name} is shared, but differs among the networks of a batch; simulate one "
                    "network at a time (--batch 1)"
                )
            arrays[name] = arrays[name][:1]
    return arrays


def _inputs(item: BatchItem, blueprint: Blueprint, place: int) -> Arrays:
    stage, network = item.stage, item.network
    sizes = group_sizes(stage)
    arrays, own_wires = item.noise_draws
    own_wires = own_wires | {"ee": (network.pre[item.order], network.post[item.order])}
    for added in stage.additions:
        arrays = arrays | added.values
        own_wires |= {
            name: _on_channel(stage, *link[2:]) if link.source == "stimulus" else link.wires
            for name, link in added.links.items()
        }
    if stage.perturbations:
        arrays |= perturber_inputs(stage, item.generator, blueprint.named)
        arrays |= scatter(stage, network, own_wires["ee"], item.generator)
    wiring = {name: own_wires.get(name) or _wires(item, name) for name in blueprint.projections}
    _check_indices(wiring, blueprint, sizes, training_state(network).draws.wiring)
    arrays = arrays | _state(item, blueprint) | _parameters(item, blueprint) | _stimuli(stage)
    arrays |= _under_way(item, blueprint, place)
    arrays["stimulus.channels"] += place * sizes["stimulus"]
    arrays["ee.w"] = np.multiply(network.weight_pA[item.order], AMPERE_PER_PA, dtype=float)
    arrays["ee.w"] += np.nan_to_num(arrays.pop(ROUNDING, 0))
    for name, wires in wiring.items():
        arrays |= _watched(item, blueprint, name, wires)
        for end, group, indices in zip(ENDS, blueprint.projections[name], wires, strict=True):
            indices = indices.astype(np.int32, copy=False)
            arrays[f"{name}.{end}"] = indices + place * sizes[group] if place else indices
    return arrays | _streams(stage, sizes)


def _streams(stage: Stage, sizes: dict[str, int]) -> Arrays:
    """Give each neuron a stream of random numbers of its own, whoever else is in the batch.

    The stimulus's channels for the bounds of trials get none, or they would change the noise.
    """
    keys, added = _noise(stage), {"stimulus": len({TRIALS, TRIAL_ENDS} & stage.signals.keys())}
    return {
        f"{group}.stream": np.pad(keys.integers(2**63, size=n - spare), (0, spare))
        for group, n in sizes.items()
        for spare in [added.get(group, 0)]
    }


def _check_indices(
    wiring: dict[str, Wires], blueprint: Blueprint, sizes: dict[str, int], saved: Collection[str]
) -> None:
    """Refuse a synapse whose neuron does not exist. A compiled program trusts every index."""
    for name, wires in wiring.items():
        for end, group, indices in zip(ENDS, blueprint.projections[name], wires, strict=True):
            if (outside := indices[(indices < 0) | (indices >= sizes[group])]).size:
                cure = f"correct the size of groups.{group} in the preset"
                if name == "ee" or name in saved:
                    cure = "correct the network's file, or train a new network"
                raise InputError(
                    f"{name}.{end} has the neuron {outside[0]}, but {group} has only the neurons "
                    f"0 to {sizes[group] - 1}; {cure}"
                )


def _wires(item: BatchItem, name: str) -> Wires:
    experiment = item.stage.experiment
    sources, targets, _ = wiring_of(item.network, experiment, name)
    return _on_channel(
        item.stage, (sources, targets), experiment.definition.projections[name].signal
    )


def _on_channel(stage: Stage, wires: Wires, signal: str) -> Wires:
    """Move the sources of these wires to where their signal begins in the stimulus."""
    return wires[0] + first_channel(stage, signal), wires[1]


def _noise(stage: Stage) -> np.random.Generator:
    """Give the stage's random numbers. Further trials get others, if the clock starts again."""
    done = 0 if stage.keeps_state else stage.past.trials.get(stage.kind.name, 0)
    return generator(stage.experiment.seed, stage.realization, stage.kind.stream, str(done or ""))


def _state(item: BatchItem, blueprint: Blueprint) -> Arrays:
    """Give what the network has drawn and learned, and if the stage asks, where it left off."""
    network, state = item.network, training_state(item.network)
    variables, arrays = declared(blueprint.blocks), Arrays()
    offered = [*state.variables]
    for name in inherited(offered, network.experiment, state.draws.rules, item.stage, blueprint):
        values, owner = state.variables[name], name.partition(".")[0]
        if name in variables and variables[name].shared:
            arrays |= {name: values} if values.size == 1 else {}
        elif _fits(item, blueprint, owner, values.size):
            arrays[name] = values[item.order] if owner == "ee" else values
    return arrays


def _fits(item: BatchItem, blueprint: Blueprint, owner: str, size: int) -> bool:
    """Tell whether a part is as it was saved. One that has been resized since starts afresh."""
    experiment = item.stage.experiment
    if owner in blueprint.projections and owner in experiment.definition.projections:
        return size == item.synapses(owner) and not is_rewired(item.network, experiment, owner)
    return owner in blueprint.sizes and size == group_sizes(item.stage)[owner]


def _under_way(item: BatchItem, blueprint: Blueprint, place: int) -> Arrays:
    """Give the spikes that were sent before the stage began, if it goes on from there."""
    if not item.stage.keeps_state:
        return {}
    saved, sizes = training_state(item.network).under_way, group_sizes(item.stage)
    continuity, arrays = Continuity.of(item.network.experiment, item.stage), {}
    for group in blueprint.longest_delays:
        name, spikes = f"{group}.{UNDER_WAY}", saved.get(group, np.zeros((0, 2), int))
        spikes = np.unique(spikes[(spikes[:, 1] < sizes[group]) & continuity.keeps(name)], axis=0)
        arrays[name] = (spikes + [0, place * sizes[group]]).ravel()
    return arrays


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
    """Tell for each neuron whether it is recorded."""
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
    """Tell for each snapshot of the projection whether each synapse is recorded."""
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


def most_driven(experiment: Experiment, network: Network, weight_pA: np.ndarray) -> np.ndarray:
    """Find the neuron of each subpopulation that has the largest sum of weights."""
    size = experiment.model.subpopulation_size
    drive = np.bincount(network.post, weight_pA, experiment.neurons).reshape(-1, size)
    return np.arange(0, experiment.neurons, size) + drive.argmax(axis=1)


def spread_over(experiment: Experiment, size: int) -> np.ndarray:
    """Choose evenly spaced neurons of a group other than the excitatory one."""
    count = min(size, max(FEWEST_OTHERS, len(experiment.task.elements)))
    return np.arange(count) * size // count


def of_transitions(experiment: Experiment, pre: np.ndarray, post: np.ndarray) -> np.ndarray:
    """Tell for each synapse whether its target's element follows its source's in the task."""
    task, size = experiment.task, experiment.model.subpopulation_size
    follows = np.zeros((len(task.elements),) * 2, bool)
    for sequence in task.presented:
        numbers = [task.numbers[element] for element in sequence]
        follows[numbers[:-1], numbers[1:]] = True
    return follows[pre // senders(experiment), post // size]
