"""The arrays that go into a compiled program and come out of it, for one network or a batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..experiment import Experiment
from ..experiment.noise import Noise
from ..network import Network
from ..protocol import Stage
from ..seeds import Stream, generator
from .background import draw_background
from .blueprint import MONITORS, Blueprint, group_sizes, per_subpopulation, scalars
from .equations import PROJECTIONS
from .wiring import fixed_wiring, source_order

AMPERE_PER_PA = 1e-12
# What converting a weight to pA lost, so that training can go on bit for bit.
ROUNDING = "ee.w_rounding"

# By `owner.variable`, in SI units.
Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Member:
    """One network in one stage. A batch holds several side by side, unconnected."""

    stage: Stage
    network: Network

    @cached_property
    def order(self) -> np.ndarray:
        """The network's synapses as the program holds them."""
        return source_order(self.network.pre)


@dataclass(frozen=True)
class Recording:
    """What became of one member."""

    # For each monitor, its columns, ordered by time and neuron. `t` is in steps.
    events: dict[str, Arrays]
    weight_pA: np.ndarray
    state: Arrays
    seconds: float


def pack(members: Sequence[Member], blueprint: Blueprint) -> Arrays:
    """Inputs on offer: a program takes those for which it has a variable."""
    each = [_inputs(member, blueprint, place) for place, member in enumerate(members)]
    assert all(inputs.keys() == each[0].keys() for inputs in each), "a batch of unlike members"
    arrays = (
        each[0] if len(each) == 1 else {n: np.concatenate([e[n] for e in each]) for n in each[0]}
    )
    for group, parameters in blueprint.parameters.items():
        for name in (name for name, (_, shared) in parameters.items() if shared):
            arrays[f"{group}.{name}"] = arrays[f"{group}.{name}"][:1]
    in_time = np.lexsort((arrays["stimulus.channels"], arrays["stimulus.times"]))
    for name in ("stimulus.channels", "stimulus.times"):
        arrays[name] = arrays[name][in_time]
    first, stop = members[0].stage, max(member.stage.stop for member in members)
    # Brian2's own generator, which `xi` uses, must not repeat itself when training goes on.
    seed = (_noise(first).integers(2**31) + first.start) % 2**31
    arrays["run.control"] = np.array([first.start, stop, seed])
    return arrays


def _inputs(member: Member, blueprint: Blueprint, place: int) -> Arrays:
    stage, network = member.stage, member.network
    sizes = group_sizes(stage)
    rng = generator(
        (network.experiment or stage.experiment).seed, network.realization, Stream.BACKGROUND
    )
    arrays, own_wires = draw_background(stage.experiment, stage.noise, rng)
    arrays |= _state(member) | _parameters(member, blueprint) | _stimuli(stage)
    arrays["stimulus.channels"] += place * sizes["stimulus"]
    arrays["ee.w"] = np.multiply(network.weight_pA[member.order], AMPERE_PER_PA, dtype=float)
    arrays["ee.w"] += arrays.pop(ROUNDING, 0)
    recurrent = network.pre[member.order], network.post[member.order]
    for name, wires in (fixed_wiring(stage.experiment) | own_wires | {"ee": recurrent}).items():
        for end, group, indices in zip(("pre", "post"), PROJECTIONS[name], wires, strict=True):
            indices = indices.astype(np.int32, copy=False)
            arrays[f"{name}.{end}"] = indices + place * sizes[group] if place else indices
    # Each neuron draws from a stream of its own, whoever else is in the batch.
    keys = _noise(stage)
    return arrays | {f"{group}.stream": keys.integers(2**63, size=n) for group, n in sizes.items()}


def _noise(stage: Stage) -> np.random.Generator:
    stream = Stream.TRAINING_NOISE if stage.name == "training" else Stream.REPLAY_NOISE
    return generator(stage.experiment.seed, stage.realization, stream)


def _state(member: Member) -> Arrays:
    """Where training left off."""
    stage = member.stage
    if not stage.keeps_state:
        return {}
    same_noise = noise_goes_on(member.network.experiment, stage.noise)
    return {
        name: values[member.order] if name.startswith("ee.") else values
        for name, values in member.network._state.items()
        if is_carried(name, same_noise)
    }


def noise_goes_on(trained: Experiment | None, noise: Noise) -> bool:
    return trained is not None and trained.training.noise.effective() == noise.effective()


def is_carried(name: str, same_noise: bool) -> bool:
    """Noise starts afresh in a later stage, unless it is the same noise."""
    return same_noise or not (name.startswith("background.") or name == "excitatory.i_b")


def _parameters(member: Member, blueprint: Blueprint) -> Arrays:
    stage = member.stage
    size, sizes = stage.experiment.model.subpopulation_size, group_sizes(stage)
    values: dict[str, np.ndarray | float] = {name: v for name, (v, _) in scalars(stage).items()}
    values |= {name: each.repeat(size) for name, each in per_subpopulation(stage).items()}
    if "voltage" in blueprint.monitors:
        values["sampled"] = np.isin(np.arange(sizes["excitatory"]), _sampled(member))
    return {
        f"{group}.{name}": np.broadcast_to(values[name], sizes[group])
        for group, parameters in blueprint.parameters.items()
        for name in parameters
    }


def _sampled(member: Member) -> np.ndarray:
    experiment, network = member.stage.experiment, member.network
    if experiment.recording.neurons:
        return np.array(experiment.recording.neurons)
    size = experiment.model.subpopulation_size
    drive = np.bincount(network.post, network.weight_pA, experiment.neurons).reshape(-1, size)
    return np.arange(0, experiment.neurons, size) + drive.argmax(axis=1)


def _stimuli(stage: Stage) -> Arrays:
    shown = stage.elements >= 0
    probe_channel = np.full(stage.probes.size, len(stage.experiment.task.elements))
    return {
        "stimulus.times": np.append(stage.times[shown], stage.probes),
        "stimulus.channels": np.append(stage.elements[shown], probe_channel),
    }


def unpack(members: Sequence[Member], blueprint: Blueprint, outputs: Arrays) -> list[Recording]:
    """Uses `outputs` up."""
    for name in outputs.keys() & {f"{monitor}.t" for monitor in blueprint.monitors}:
        outputs[name] = _in_steps(outputs[name], blueprint.dt)
    recordings, first_synapse = [], 0
    seconds = float(outputs["run.seconds"][0]) / len(members)
    for place, member in enumerate(members):
        state = _final_state(member, place, first_synapse, outputs)
        first_synapse += member.order.size
        weights = member.network.weight_pA
        if blueprint.plastic:
            amperes = state.pop("ee.w")
            weights = amperes / AMPERE_PER_PA
            amperes -= weights * AMPERE_PER_PA
            state[ROUNDING] = amperes.astype(np.float32)
        events = {
            m: _events(m, member.stage, place, len(members), outputs) for m in blueprint.monitors
        }
        recordings.append(Recording(events, weights, state, seconds))
    return recordings


def _final_state(
    member: Member, place: int, first_synapse: int, outputs: Mapping[str, np.ndarray]
) -> Arrays:
    state, sizes = {}, group_sizes(member.stage)
    for name, values in outputs.items():
        owner = name.partition(".")[0]
        if owner in sizes:
            state[name] = values[place * sizes[owner] : (place + 1) * sizes[owner]].copy()
        elif owner == "ee":
            state[name] = np.empty(member.order.size, values.dtype)
            state[name][member.order] = values[first_synapse : first_synapse + member.order.size]
    return state


def _events(monitor: str, stage: Stage, place: int, batch: int, outputs: Arrays) -> Arrays:
    """Copies nothing unless it must: a recording may be the largest thing in memory."""
    group, _, variables = MONITORS[monitor]
    size = group_sizes(stage)[group]
    columns = {name: outputs[f"{monitor}.{name}"] for name in variables}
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


def _in_steps(seconds: np.ndarray, dt: float) -> np.ndarray:
    seconds /= dt
    return np.rint(seconds, out=seconds).astype(np.int32)
