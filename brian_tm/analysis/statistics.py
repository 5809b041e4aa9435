"""Distances between distributions, intervals across realizations, and smooth curves."""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

Frequencies: TypeAlias = Mapping[Any, float] | pd.Series


def distance(replayed: Frequencies, target: Frequencies) -> float:
    """Give the total variation distance between two sets of frequencies.

    Parameters
    ----------
    replayed, target : dict or Series
        The frequencies by outcome. An outcome that one side lacks has the frequency 0 there, so
        joint and failed trials count as errors.

    Returns
    -------
    float
        Half the sum of the absolute differences, from 0 to 1.

    Examples
    --------
    >>> from brian_tm.analysis import distance
    >>> distance({"A B": 0.75, "none": 0.25}, {"A B": 0.5, "A C": 0.5})
    0.5
    """
    one, other = (pd.Series(side, dtype=float) for side in (replayed, target))
    return float(total_variation(*(side.fillna(0).to_numpy() for side in one.align(other))))


def total_variation(one: np.ndarray, other: np.ndarray) -> Any:
    """Give half the summed differences of two distributions, whose outcomes are the last axis."""
    return np.abs(one - other).sum(axis=-1) / 2


def kolmogorov_distance(one: np.ndarray, other: np.ndarray) -> Any:
    """Give the largest gap between two cumulative distributions, from counts on the last axis."""
    first, second = (
        side.cumsum(axis=-1) / side.sum(axis=-1, keepdims=True) for side in (one, other)
    )
    return np.abs(first - second).max(axis=-1)


def conditional_entropy(pairs: np.ndarray, firsts: np.ndarray) -> Any:
    """Give the entropy in bits of the second of a pair, from the counts of pairs and of firsts."""
    from scipy import special  # slow to import

    surprise = special.entr(pairs).sum(axis=-1) - special.entr(firsts).sum(axis=-1)
    return surprise / pairs.sum(axis=-1) / np.log(2)


def mean_interval(values: ArrayLike) -> tuple[Any, Any]:
    """Give Student's 95% interval for a mean over realizations.

    Parameters
    ----------
    values : array
        A value, or a row of values, for each realization.

    Returns
    -------
    low, high : float or array
        The ends of the interval. With a single realization they are equal.

    Examples
    --------
    >>> from brian_tm.analysis import mean_interval
    >>> [round(float(end), 2) for end in mean_interval([4, 5, 6])]
    [2.52, 7.48]
    """
    rows = np.asarray(values, dtype=float)
    n, mean = len(rows), rows.mean(axis=0)
    if n == 1:
        return mean, mean
    from scipy import special  # slow to import

    half = special.stdtrit(n - 1, 0.975) * rows.std(axis=0, ddof=1) / np.sqrt(n)
    return mean - half, mean + half


def frequency_interval(counts: ArrayLike, trials: int | np.ndarray) -> tuple[Any, Any]:
    """Give a 95% interval for a frequency, from its count in each realization.

    Realizations may differ beyond chance, which Student's interval covers. They may also agree by
    chance, which Wilson's interval on the pooled trials covers. This one spans both.

    Parameters
    ----------
    counts : array
        A count, or a row of counts, for each realization.
    trials : int or array
        The number of trials in each realization.

    Returns
    -------
    low, high : float or array
        The ends of the interval, as in the columns of `Result.frequencies`.

    Examples
    --------
    >>> from brian_tm.analysis import frequency_interval
    >>> [round(float(end), 2) for end in frequency_interval([30, 30, 30], 100)]
    [0.25, 0.35]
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


def smooth_frequencies(
    measured_at: np.ndarray, counts: np.ndarray, wanted_at: np.ndarray, width: float
) -> np.ndarray:
    """Estimate the frequency of each outcome (columns) at each wanted value (rows).

    `counts` has a row for each measured value. The estimate is a local linear regression, in which
    a point weighs by its trials and by a Gaussian of that `width` around the wanted value.
    """
    trials = counts.sum(axis=1)
    curves = (
        smoothing_weights(measured_at, trials, wanted_at, width) @ (counts / trials[:, None])
    ).clip(0)
    return curves / curves.sum(axis=1, keepdims=True)


def smoothing_weights(
    measured_at: np.ndarray,
    trials: np.ndarray,
    wanted_at: np.ndarray,
    width: float,
    degree: int = 1,
    term: int = 0,
) -> np.ndarray:
    """Give each measured point's (columns) weight in a local polynomial at each wanted value.

    Term 0 of the polynomial is its value there, and term 1 its slope.
    """
    offsets = (measured_at - wanted_at[:, None]) / width
    roots = np.sqrt(trials * np.exp(-(offsets**2) / 2))
    design = roots[..., None] * offsets[..., None] ** np.arange(degree + 1)
    return np.linalg.pinv(design)[:, term] * roots
