"""Smooth curves of outcome frequencies against a parameter, through points with few trials."""

import numpy as np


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
