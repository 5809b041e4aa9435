"""Estimate a parameter from a few features of one run, by comparing them with simulated runs.

A subject who learns has no likelihood that we could write down. So one linear statistic predicts
the parameter from the features (Fearnhead and Prangle 2012). The interval holds the values at which
simulated runs often give a statistic like the subject's (Neyman 1937).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .likelihood import LEVEL, Estimate
from .statistics import smoothing_weights

# The penalty on the statistic's coefficients, in runs, and the least spread of any feature.
RIDGE, LEAST_SPREAD = 5.0, 0.005
# The shape of a distribution takes more runs than its mean, and so is pooled more widely: by this
# factor, and by more if a value has fewer than so many runs.
WIDER, ENOUGH_RUNS = 3, 20


@dataclass(frozen=True)
class SimulatedRuns:
    """The features (columns) of many runs (rows), each at its own value of the parameter."""

    measured_at: np.ndarray
    features: np.ndarray
    # The values at which the curves are read, and the width over which they are smoothed.
    wanted_at: np.ndarray
    width: float

    @property
    def means(self) -> np.ndarray:
        """Each feature's (columns) mean at each wanted value (rows)."""
        return self._features.mean

    @property
    def errors(self) -> np.ndarray:
        """The standard errors of the `means`."""
        return np.sqrt((self._smoothing[0] ** 2).sum(axis=1))[:, None] * self._features.spread

    def estimate(self, features: np.ndarray) -> Estimate:
        """Find the values that could have given these features, and test whether any does."""
        statistic = self._statistic
        scores = statistic.standardised(np.append(1, features) @ self._regression[0])[:, 0]
        below = (self._pooling * (statistic.residuals.T <= scores[:, None])).sum(axis=1)
        total = self._pooling.sum(axis=1)
        # The subject counts as one more run, so that few runs give a wide interval.
        tail = (1 + np.minimum(below, total - below)) / (1 + total)
        best = int(np.abs(scores).argmin())
        inside = np.append(np.flatnonzero(tail > LEVEL / 2), best)
        return Estimate(best, int(inside.min()), int(inside.max()), self._p_value(features), np.nan)

    def _p_value(self, features: np.ndarray) -> float:
        """Tell how often a run lies as far from its own mean as these do from the nearest."""
        residuals = self._features.residuals
        precision = np.linalg.inv(residuals.T @ residuals + RIDGE * np.eye(residuals.shape[1]))
        runs, own = (
            ((rows @ precision) * rows).sum(axis=1)
            for rows in (residuals, self._features.standardised(features))
        )
        # Each run has helped to estimate the covariance, which makes it seem nearer than it is.
        return float((1 + (runs / (1 - runs) >= own.min()).sum()) / (1 + runs.size))

    @cached_property
    def _regression(self) -> tuple[np.ndarray, np.ndarray]:
        """The statistic's coefficients, and its value for each run had that been left out."""
        design = np.column_stack([np.ones(len(self.features)), self.features])
        penalty = np.diag([0, *(RIDGE * (self._features.spread**2).mean(axis=0))])
        solver = np.linalg.solve(design.T @ design + penalty, design.T)
        coefficients, leverage = solver @ self.measured_at, (design * solver.T).sum(axis=1)
        errors = (self.measured_at - design @ coefficients) / (1 - leverage)
        return coefficients, self.measured_at - errors

    @cached_property
    def _features(self) -> "_Curves":
        return self._curves(self.features, LEAST_SPREAD)

    @cached_property
    def _statistic(self) -> "_Curves":
        return self._curves(self._regression[1][:, None], 1e-9)

    def _curves(self, values: np.ndarray, least_spread: float) -> "_Curves":
        wanted, own = self._smoothing
        # Without its own part in the mean, a run is as new to the curve as a subject is.
        errors = (values - own @ values) / (1 - own.diagonal()[:, None]).clip(0.1)
        spread, own_spread = (
            np.sqrt(near @ errors**2 / near.sum(axis=1, keepdims=True)).clip(least_spread)
            for near in (self._kernel(at, self.width) for at in (self.wanted_at, self.measured_at))
        )
        return _Curves(wanted @ values, spread, errors / own_spread)

    @cached_property
    def _smoothing(self) -> list[np.ndarray]:
        """The runs' weights in a local parabola, at the wanted values and at their own."""
        values, which, runs = np.unique(self.measured_at, return_inverse=True, return_counts=True)
        wanted, own = (
            (smoothing_weights(values, runs, at, self.width, 2) / runs)[:, which]
            for at in (self.wanted_at, values)
        )
        return [wanted, own[which]]

    @cached_property
    def _pooling(self) -> np.ndarray:
        runs = self.measured_at.size / np.unique(self.measured_at).size
        return self._kernel(self.wanted_at, WIDER * max(1, ENOUGH_RUNS / runs) * self.width)

    def _kernel(self, at: np.ndarray, width: float) -> np.ndarray:
        return np.exp(-0.5 * ((at[:, None] - self.measured_at) / width) ** 2) + 1e-12


@dataclass(frozen=True)
class _Curves:
    """The mean and the spread of some quantities (columns) at each wanted value (rows)."""

    mean: np.ndarray
    spread: np.ndarray
    # Each run's distance from the mean at its own value, in units of the spread there.
    residuals: np.ndarray

    def standardised(self, values: np.ndarray) -> np.ndarray:
        return np.asarray((values - self.mean) / self.spread)
