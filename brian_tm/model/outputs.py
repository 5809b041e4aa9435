"""The arrays that come out of a compiled program, for each network of its batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import AMPERE_PER_PA, ROUNDING, Arrays, BatchItem
from .blueprint import Blueprint
from .circuit import group_sizes
from .monitors import Monitor
from .perturber import TRANSIENT
from .stage import Stage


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


def unpack(
    items: Sequence[BatchItem], blueprint: Blueprint, outputs: Arrays
) -> list[SimulationOutput]:
    """Split a program's outputs by network. The arrays are changed in place."""
    for name in outputs.keys() & {f"{monitor}.t" for monitor in blueprint.monitors}:
        outputs[name] = _in_steps(outputs[name], blueprint.dt)
    unpacked, first_synapse = [], 0
    saved = {name: v for name, v in outputs.items() if name.partition(".")[0] in blueprint.saved}
    saved = {name: v for name, v in saved.items() if not name.startswith(TRANSIENT)}
    seconds = float(outputs["run.seconds"][0]) / len(items)
    for place, item in enumerate(items):
        state = _final_state(item, place, len(items), first_synapse, saved)
        first_synapse += item.order.size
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
        unpacked.append(SimulationOutput(events, weights, state, seconds, snapshots))
    return unpacked


def _final_state(
    item: BatchItem, place: int, batch: int, first_synapse: int, saved: Mapping[str, np.ndarray]
) -> Arrays:
    state = {}
    for name, values in saved.items():
        if name.startswith("ee."):
            state[name] = np.empty(item.order.size, values.dtype)
            state[name][item.order] = values[first_synapse : first_synapse + item.order.size]
        else:
            state[name] = np.split(values, batch)[place].copy()
    return state


def _events(
    name: str, monitor: Monitor, stage: Stage, place: int, batch: int, outputs: Arrays
) -> Arrays:
    """Select one network's events. Nothing is copied unless it must be, as they may fill memory."""
    size = group_sizes(stage)[monitor.group]
    columns = {variable: outputs[f"{name}.{variable}"] for variable in monitor.variables}
    if batch > 1:
        own = columns["i"] // size == place
        if "t" in columns:
            own &= columns["t"] < stage.stop
        columns = {name: values[own] for name, values in columns.items()}
        columns["i"] -= place * size
    # CUDA records a step's events in any order. Every sample holds each counter once.
    who = columns["i"]
    when = columns["t"] if "t" in columns else np.arange(who.size) // size
    if ((when[1:] == when[:-1]) & (who[1:] < who[:-1])).any():
        order = np.lexsort((who, when))
        columns = {name: values[order] for name, values in columns.items()}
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
