"""The arrays that come out of a compiled program, for each network of its batch."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import AMPERE_PER_PA, UNDER_WAY, Arrays, BatchItem
from .blueprint import Blueprint
from .circuit import group_sizes
from .inheritance import drawing_rules
from .stage import Stage
from .training_state import ROUNDING
from .variables import Monitor, declared


class Snapshots(NamedTuple):
    """`values` has a row for each of the `steps`, and a column for each synapse."""

    steps: np.ndarray
    pre: np.ndarray
    post: np.ndarray
    values: np.ndarray


@dataclass(frozen=True)
class SimulationOutput:
    """What a program has recorded of one network."""

    # For each monitor, its columns, ordered by time and neuron. `t` is in steps.
    events: dict[str, Arrays]
    weight_pA: np.ndarray
    state: Arrays
    seconds: float
    snapshots: dict[str, Snapshots]
    # As in `TrainingState`.
    under_way: Arrays
    drawing_rules: dict[str, str]
    # The delay of each projection in steps.
    delays: dict[str, int]


def unpack(
    items: Sequence[BatchItem], blueprint: Blueprint, outputs: Arrays
) -> list[SimulationOutput]:
    """Split a program's outputs by network. The arrays are changed in place."""
    for name in outputs.keys() & {f"{monitor}.t" for monitor in blueprint.monitors}:
        outputs[name] = _in_steps(outputs[name], blueprint.dt)
    unpacked, seconds = [], float(outputs["run.seconds"][0]) / len(items)
    states = _final_states(items, blueprint, outputs)
    for place, (item, state) in enumerate(zip(items, states, strict=True)):
        weights = item.network.weight_pA
        if "ee.w" in state:
            amperes = state.pop("ee.w")
            weights = amperes / AMPERE_PER_PA
            amperes -= weights * AMPERE_PER_PA
            state[ROUNDING] = amperes.astype(np.float32)
        snapshots = {}
        events = {
            name: _events(name, monitor, item.stage, place, len(items), outputs)
            for name, monitor in blueprint.monitors.items()
            if f"{name}.i" in outputs  # the project of an earlier release may have fewer
        }
        for name, variable in blueprint.snapshots.items():
            ends = blueprint.projections[variable.partition(".")[0]]
            snapshots[name] = _snapshots(name, ends, item.stage, place, outputs)
        under_way = _under_way(item.stage, place, blueprint, outputs)
        rules = drawing_rules(item.stage, blueprint)
        unpacked.append(
            SimulationOutput(
                events, weights, state, seconds, snapshots, under_way, rules, blueprint.delays
            )
        )
    return unpacked


def _final_states(
    items: Sequence[BatchItem], blueprint: Blueprint, outputs: Arrays
) -> list[Arrays]:
    """Split the saved variables by network, with the recurrent synapses in each one's order."""
    states, variables = [Arrays() for _ in items], declared(blueprint.blocks)
    for name, values in outputs.items():
        owner, _, variable = name.partition(".")
        if owner not in blueprint.saved or variable == UNDER_WAY:
            continue
        if name in variables and variables[name].shared:
            for state in states:
                state[name] = values.copy()
            continue
        is_projection = owner in blueprint.projections
        counts = [i.synapses(owner) if is_projection else values.size // len(items) for i in items]
        parts = np.split(values, np.cumsum(counts)[:-1])
        for item, state, own in zip(items, states, parts, strict=True):
            state[name] = np.empty_like(own)
            state[name][item.order if owner == "ee" else ...] = own
    return states


def _under_way(stage: Stage, place: int, blueprint: Blueprint, outputs: Arrays) -> Arrays:
    """Select one network's spikes that had yet to arrive when the program ended."""
    found, sizes = {}, group_sizes(stage)
    for group in blueprint.longest_delays:
        spikes = outputs.get(f"{group}.{UNDER_WAY}", np.zeros(0, np.int32)).reshape(-1, 2)
        if (own := spikes[spikes[:, 1] // sizes[group] == place]).size:
            found[group] = np.unique(own - [0, place * sizes[group]], axis=0)
    return found


def _events(
    name: str, monitor: Monitor, stage: Stage, place: int, batch: int, outputs: Arrays
) -> Arrays:
    """Select one network's events. Nothing is copied unless it must be, as they may fill memory."""
    size = group_sizes(stage)[monitor.group]
    columns = {v: outputs[f"{name}.{v}"] for v in monitor.variables if f"{name}.{v}" in outputs}
    if batch > 1:
        own = columns["i"] // size == place
        if "t" in columns:
            own &= columns["t"] < stage.stop
        columns = {name: values[own] for name, values in columns.items()}
        columns["i"] -= place * size
    return columns


def _snapshots(
    name: str, groups: tuple[str, str], stage: Stage, place: int, outputs: Arrays
) -> Snapshots:
    """Select one network's snapshots, from those taken at the checkpoints of the whole batch."""
    steps = outputs["run.reached"]
    sources, targets = (group_sizes(stage)[group] for group in groups)
    pre, post = (outputs[f"{name}.{end}"].astype(np.int32) for end in ("pre", "post"))
    due, own = np.isin(steps, stage.checkpoints), post // targets == place
    values = outputs[f"{name}.values"].reshape(steps.size, pre.size)[np.ix_(due, own)]
    return Snapshots(steps[due], pre[own] % sources, post[own] % targets, values)


def _in_steps(seconds: np.ndarray, dt: float) -> np.ndarray:
    seconds /= dt
    return np.rint(seconds, out=seconds).astype(np.int32)
