"""The arrays that come out of a compiled program, for each member of its batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..experiment.protocol import Stage
from .arrays import AMPERE_PER_PA, ROUNDING, Arrays, Member
from .blueprint import Blueprint
from .circuit import Monitor, group_sizes


class Snapshots(NamedTuple):
    """`values` has a row for each of the `steps`, and a column for each synapse."""

    steps: np.ndarray
    pre: np.ndarray
    post: np.ndarray
    values: np.ndarray


@dataclass(frozen=True)
class Recording:
    """What became of one member."""

    # For each monitor, its columns, ordered by time and neuron. `t` is in steps.
    events: dict[str, Arrays]
    weight_pA: np.ndarray
    state: Arrays
    seconds: float
    snapshots: dict[str, Snapshots]


def unpack(members: Sequence[Member], blueprint: Blueprint, outputs: Arrays) -> list[Recording]:
    """Uses `outputs` up."""
    for name in outputs.keys() & {f"{monitor}.t" for monitor in blueprint.monitors}:
        outputs[name] = _in_steps(outputs[name], blueprint.dt)
    recordings, first_synapse = [], 0
    saved = {name: v for name, v in outputs.items() if name.partition(".")[0] in blueprint.saved}
    seconds = float(outputs["run.seconds"][0]) / len(members)
    for place, member in enumerate(members):
        state = _final_state(member, place, len(members), first_synapse, saved)
        first_synapse += member.order.size
        weights = member.network.weight_pA
        if "ee.w" in state:
            amperes = state.pop("ee.w")
            weights = amperes / AMPERE_PER_PA
            amperes -= weights * AMPERE_PER_PA
            state[ROUNDING] = amperes.astype(np.float32)
        snapshots = {}
        events = {
            name: _events(name, monitor, member.stage, place, len(members), outputs)
            for name, monitor in blueprint.monitors.items()
            if f"{name}.i" in outputs  # the project of an earlier release may have fewer
        }
        for name, variable in blueprint.snapshots.items():
            ends = blueprint.projections[variable.partition(".")[0]]
            snapshots[name] = _snapshots(name, ends, member.stage, place, outputs)
        recordings.append(Recording(events, weights, state, seconds, snapshots))
    return recordings


def _final_state(
    member: Member, place: int, batch: int, first_synapse: int, saved: Mapping[str, np.ndarray]
) -> Arrays:
    state = {}
    for name, values in saved.items():
        if name.startswith("ee."):
            state[name] = np.empty(member.order.size, values.dtype)
            state[name][member.order] = values[first_synapse : first_synapse + member.order.size]
        else:
            state[name] = np.split(values, batch)[place].copy()
    return state


def _events(
    name: str, monitor: Monitor, stage: Stage, place: int, batch: int, outputs: Arrays
) -> Arrays:
    """Copies nothing unless it must: a recording may be the largest thing in memory."""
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
    """The program has taken them at the checkpoints of all members, as far as it got."""
    steps = outputs["run.reached"]
    sources, targets = (group_sizes(stage)[group] for group in groups)
    pre, post = (outputs[f"{name}.{end}"].astype(np.int32) for end in ("pre", "post"))
    due, own = np.isin(steps, stage.checkpoints), post // targets == place
    values = outputs[f"{name}.values"].reshape(steps.size, pre.size)[np.ix_(due, own)]
    return Snapshots(steps[due], pre[own] % sources, post[own] % targets, values)


def _in_steps(seconds: np.ndarray, dt: float) -> np.ndarray:
    seconds /= dt
    return np.rint(seconds, out=seconds).astype(np.int32)
