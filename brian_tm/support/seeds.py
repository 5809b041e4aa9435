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
    PROJECTIONS = 6  # those beside `ee` that are wired at random
    PRACTICE_NOISE = 7
    YARDSTICKS = 8  # the songs that chains sing, for comparison
    PERTURBED_NEURONS = 9
    MISMATCH = 10  # of the weights that a perturbation scatters
    THRESHOLDS = 11  # those that a perturbation scatters
    CURVE = 12  # the seeds of the replays behind a fit


def generator(seed: int, realization: int, stream: Stream, part: str = "") -> np.random.Generator:
    key = (realization, stream, *part.encode())
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
