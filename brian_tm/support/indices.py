"""Arrays of neuron numbers, as wiring needs them."""

import numpy as np

# Sources, and their targets.
Wires = tuple[np.ndarray, np.ndarray]


def draw_sources(rng: np.random.Generator, targets: int, pool: int, inputs: int) -> np.ndarray:
    """For each target (rows), distinct members of a pool."""
    sources = np.empty((targets, inputs), np.int32)
    for row in sources:
        row[:] = rng.choice(pool, inputs, replace=False, shuffle=False)
    sources.sort(axis=1)
    return sources


def source_order(sources: np.ndarray) -> np.ndarray:
    """The permutation that puts the synapses of each source side by side."""
    # NumPy sorts 16-bit keys by radix, several times faster.
    keys = sources.astype(np.uint16) if sources.max(initial=0) < 2**16 else sources
    return np.argsort(keys, kind="stable").astype(np.int32)
