"""Who connects to whom. Index arrays only: what a synapse does stands in `equations/`."""

import numpy as np

from ..experiment import Experiment, sizes
from ..experiment.preset import Projection
from ..support.seeds import Stream, generator
from .network import Network, initial_state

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
    if recurrent := projection.source == projection.target:
        sources += sources >= place[:, None]
    sources += (part * (pool + recurrent))[:, None]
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
