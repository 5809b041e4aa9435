"""Who connects to whom. Index arrays only: what a synapse does stands in `equations/`."""

from dataclasses import replace

import numpy as np

from ..experiment import Experiment, sizes
from ..experiment.preset import Projection
from ..support.seeds import Stream, generator
from .network import SYNAPSE_ARRAYS, Network, initial_state

# Sources, and their targets.
Wires = tuple[np.ndarray, np.ndarray]


def draw_network(experiment: Experiment, realization: int) -> Network:
    """The recurrent synapses, with uniform initial values."""
    preset = experiment.definition
    rng = generator(experiment.seed, realization, Stream.CONNECTIVITY)
    pre, post = wire(experiment, preset.projections["ee"], rng)
    drawn = {
        name: rng.uniform(sizes.number(experiment, low), sizes.number(experiment, high), pre.size)
        for name, (low, high) in preset.saved.drawn.items()
    }
    weights = drawn.pop("w") if "w" in drawn else np.zeros(pre.size)
    return Network(pre, post, weights, realization=realization, _state=initial_state(drawn))


def grown(network: Network, experiment: Experiment) -> Network:
    """With the subpopulations that more songs have made necessary."""
    if not network.experiment or network.experiment.neurons == experiment.neurons:
        return network
    larger, neurons = draw_network(experiment, network.realization), network.experiment.neurons
    # The old neurons keep the synapses that they had among themselves.
    new = (larger.pre >= neurons) | (larger.post >= neurons)
    added = {"ee": int(new.sum()), "excitatory": experiment.neurons - neurons}
    state = {
        name: np.append(values, larger._state[name][new])
        if name in larger._state
        else np.pad(values, (0, added[owner]))
        for name, values in network._state.items()
        if (owner := name.partition(".")[0]) in added
    }
    pre, post, w = (np.append(getattr(network, n), getattr(larger, n)[new]) for n in SYNAPSE_ARRAYS)
    return replace(network, pre=pre, post=post, weight_pA=w, _state=state)


def wire(experiment: Experiment, projection: Projection, rng: np.random.Generator) -> Wires:
    """Target by target, without autapses or multapses."""
    pool, inputs = (count(experiment, projection) for count in (sizes.candidates, sizes.in_degree))
    parts = sizes.parts(experiment, projection)
    part, place = np.indices((parts, sizes.targets(experiment, projection)), np.int32).reshape(
        2, -1
    )
    targets = part * (sizes.group_size(experiment, projection.target) // parts) + place
    if inputs < pool or projection.in_degree:
        sources = draw_sources(rng, targets.size, pool, inputs)
    else:
        sources = np.tile(np.arange(pool, dtype=np.int32), (targets.size, 1))
    if spared := sizes.spared(experiment, projection):
        if projection.lateral:
            place //= sizes.group_size(experiment, projection.target) // len(
                experiment.task.elements
            )
        sources += np.int32(spared) * (sources >= spared * place[:, None])
    sources += (part * (pool + spared))[:, None]
    return sources.ravel(), targets.repeat(inputs)


def draw_sources(rng: np.random.Generator, targets: int, pool: int, inputs: int) -> np.ndarray:
    """For each target (rows), distinct members of a pool."""
    sources = np.empty((targets, inputs), np.int32)
    for row in sources:
        row[:] = np.sort(rng.choice(pool, inputs, replace=False, shuffle=False))
    return sources


def source_order(sources: np.ndarray) -> np.ndarray:
    """The permutation that puts the synapses of each source side by side."""
    # NumPy sorts 16-bit keys by radix, several times faster.
    keys = sources.astype(np.uint16) if sources.max(initial=0) < 2**16 else sources
    return np.argsort(keys, kind="stable").astype(np.int32)
