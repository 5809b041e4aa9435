"""Random streams that do not depend on the order of jobs, and the drawing of synapses."""

import enum

import numpy as np

# Sources, and their targets.
Wires = tuple[np.ndarray, np.ndarray]


class Stream(enum.IntEnum):
    # The values are part of what a seed means: never renumber them. Those that are lacking here
    # are declared by a paradigm.
    CONNECTIVITY = 0
    ORDER = 1
    CUES = 2
    BACKGROUND = 3  # phases and pools, which belong to a network
    TRAINING_NOISE = 4
    REPLAY_NOISE = 5
    PROJECTIONS = 6  # those beside `ee` that are wired at random
    PERTURBED_NEURONS = 9
    MISMATCH = 10  # of the weights that a perturbation scatters
    THRESHOLDS = 11  # those that a perturbation scatters
    CURVE = 12  # the seeds of the replays behind a fit


def generator(seed: int, realization: int, stream: int, part: str = "") -> np.random.Generator:
    """Give the random numbers of one stream, or of a named part of it."""
    key = (realization, stream, *part.encode())
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def draw_sources(rng: np.random.Generator, targets: int, pool: int, inputs: int) -> np.ndarray:
    """Draw distinct members of a pool for each target (rows)."""
    sources = np.empty((targets, inputs), np.int32)
    for row in sources:
        row[:] = rng.choice(pool, inputs, replace=False, shuffle=False)
    sources.sort(axis=1)
    return sources


def source_order(sources: np.ndarray) -> np.ndarray:
    """Give the permutation that puts the synapses of each source side by side."""
    # NumPy sorts 16-bit keys by radix, several times faster.
    keys = sources.astype(np.uint16) if sources.max(initial=0) < 2**16 else sources
    return np.argsort(keys, kind="stable").astype(np.int32)
