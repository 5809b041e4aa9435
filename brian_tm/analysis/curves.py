"""Smooth curves of outcome frequencies against a parameter, through points with few trials."""

import numpy as np

TREND_LEVEL = 0.01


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
) -> np.ndarray:
    """Give each measured point's (columns) weight in a local polynomial at each wanted value."""
    offsets = (measured_at - wanted_at[:, None]) / width
    roots = np.sqrt(trials * np.exp(-(offsets**2) / 2))
    design = roots[..., None] * offsets[..., None] ** np.arange(degree + 1)
    return np.linalg.pinv(design)[:, 0] * roots


def has_trend(measured_at: np.ndarray, counts: np.ndarray) -> bool:
    """Test whether the frequencies (columns) follow a parabola better than chance would have it."""
    from scipy import special  # slow to import

    seen = counts.any(axis=1)
    counts, places = counts[seen][:, counts.any(axis=0)], measured_at[seen]
    if min(counts.shape) < 2:
        return False
    trials = counts.sum(axis=1)
    expected = np.outer(trials, counts.sum(axis=0) / trials.sum())
    residuals = (counts - expected) / np.sqrt(expected)
    # The part of Pearson's chi-square that a line and a parabola explain.
    basis = np.linalg.qr(np.sqrt(trials)[:, None] * np.vander(places, 3, increasing=True))[0][:, 1:]
    explained = ((basis.T @ residuals) ** 2).sum()
    return bool(special.chdtrc(basis.shape[1] * (counts.shape[1] - 1), explained) < TREND_LEVEL)
