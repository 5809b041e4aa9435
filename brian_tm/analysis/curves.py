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
    frequencies, curves = counts / trials[:, None], []
    for value in wanted_at:
        offsets = measured_at - value
        weights = np.sqrt(trials * np.exp(-((offsets / width) ** 2) / 2))
        _, at_value = np.polyfit(offsets, frequencies, deg=1, w=weights)
        curves.append(at_value.clip(0))
    return np.array(curves) / np.sum(curves, axis=1, keepdims=True)
