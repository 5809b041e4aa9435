"""Distances between distributions of outcomes, and 95% intervals across realizations."""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

Frequencies: TypeAlias = Mapping[Any, float] | pd.Series


def distance(replayed: Frequencies, target: Frequencies) -> float:
    """The total variation distance between two sets of frequencies, each by outcome.

    An outcome that one side lacks has the frequency 0 there, so joint and failed trials are errors.
    """
    one, other = (pd.Series(side, dtype=float) for side in (replayed, target))
    return float(total_variation(*(side.fillna(0).to_numpy() for side in one.align(other))))


def total_variation(one: np.ndarray, other: np.ndarray) -> Any:
    """Give half the summed differences of two distributions, whose outcomes are the last axis."""
    return np.abs(one - other).sum(axis=-1) / 2


def mean_interval(values: ArrayLike) -> tuple[Any, Any]:
    """Student's interval for the mean over realizations (rows). A single one gives no width."""
    rows = np.asarray(values, dtype=float)
    n, mean = len(rows), rows.mean(axis=0)
    if n == 1:
        return mean, mean
    from scipy import special  # slow to import

    half = special.stdtrit(n - 1, 0.975) * rows.std(axis=0, ddof=1) / np.sqrt(n)
    return mean - half, mean + half


def frequency_interval(counts: ArrayLike, trials: int | np.ndarray) -> tuple[Any, Any]:
    """For a frequency, from its count among `trials` in each realization (rows).

    Realizations may differ beyond chance, which Student's interval covers, or agree by chance,
    which Wilson's on the pooled trials does. This one spans both.
    """
    rows = np.asarray(counts)
    total = np.broadcast_to(trials, rows.shape).sum(axis=0)
    across, pooled = mean_interval(rows / trials), _wilson(rows.sum(axis=0), total)
    return np.minimum(across[0], pooled[0]).clip(0, 1), np.maximum(across[1], pooled[1]).clip(0, 1)


def _wilson(successes: np.ndarray, trials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    z, p = NormalDist().inv_cdf(0.975), successes / trials
    centre = (p + z**2 / (2 * trials)) / (1 + z**2 / trials)
    half = z * np.sqrt(p * (1 - p) / trials + z**2 / (4 * trials**2)) / (1 + z**2 / trials)
    return centre - half, centre + half
