"""Independent random streams, so that no draw depends on the order in which jobs run."""

import enum

import numpy as np


class Stream(enum.IntEnum):
    # The values are part of what a seed means: never renumber them.
    CONNECTIVITY = 0
    ORDER = 1
    CUES = 2
    BACKGROUND = 3  # phases and pools, which belong to a network
    TRAINING_NOISE = 4
    REPLAY_NOISE = 5


def generator(seed: int, realization: int, stream: Stream) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(realization, stream)))
