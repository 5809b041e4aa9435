"""How much a subject's sequences depend on those just before them."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, special

# A sequence is set beside so many before it.
NEIGHBOURS = 4


class Variance(NamedTuple):
    """An estimate of a variance, and its degrees of freedom."""

    value: float
    freedom: float


def variance_of_sum(residuals: np.ndarray) -> Variance:
    """Estimate the variance of the sum of a series (rows) that may depend on its past.

    Its autocovariances are added up for as long as those of two neighbouring lags have a positive
    sum (Geyer 1992). The variances of several columns are added.
    """
    size = len(residuals)
    power = np.abs(np.fft.rfft(residuals, 2 * size, axis=0)) ** 2
    covariances = np.fft.irfft(power.sum(axis=1))[:size]
    sums = covariances[: size - size % 2].reshape(-1, 2).sum(axis=1)
    sums = np.minimum.accumulate(sums[: np.argmax(np.append(sums, 0) <= 0)])
    lags = max(1, 4 * sums.size - 1)  # on both sides
    # Residuals are taken from their own mean, which has absorbed that much of each covariance.
    total = (2 * sums.sum() - covariances[0]) / max(1 - lags / size, 0.25)
    return Variance(max(total, covariances[0]), max(1, size / lags))


def neighbours_p_value(each_series: Iterable[Any]) -> float:
    """Test whether neighbouring residuals (rows of sparse matrices) are more alike than chance."""
    each = []
    for rows in each_series:
        size = rows.shape[0]
        before = sum(sparse.eye(size, k=-lag, format="csr") for lag in range(1, NEIGHBOURS + 1))
        each.append((rows * (before @ rows)).sum(axis=1))
    products = np.concatenate(each)
    spread = np.sqrt(products @ products)
    return float(special.ndtr(-products.sum() / spread)) if spread else 1.0
