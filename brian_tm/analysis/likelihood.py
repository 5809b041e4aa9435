"""The value of a parameter under which counted choices are likeliest, given a simulated curve."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from .curves import has_trend, smoothing_weights

# Twice the drop in log-likelihood at the ends of a 95% interval.
INTERVAL_DROP = float(special.chdtri(1, 0.05))
SIMULATED_SUBJECTS = 1999
# A deviance is not told from one that is smaller by this, since the curve is read on a grid.
DEVIANCE_TOLERANCE = 0.02
# Log-likelihoods that differ by less than this are as good as equal.
TIE = 0.1


class Estimate(NamedTuple):
    """The likeliest place on a curve, the two ends of its interval, and the test of the fit."""

    best: int
    first: int
    last: int
    p_value: float


@dataclass(frozen=True)
class ChoiceCurve:
    """The probability of each choice (columns) in its situation, at each place (rows)."""

    probabilities: np.ndarray
    # For each probability, the number of trials that would make a plain frequency as precise.
    trials: np.ndarray
    # The number of each choice's situation, such as its cue.
    situations: np.ndarray

    @classmethod
    def through(
        cls,
        measured_at: np.ndarray,
        counts: np.ndarray,
        situations: np.ndarray,
        wanted_at: np.ndarray,
        width: float,
    ) -> Self:
        """Smooth the counts of the choices (columns) at the measured values (rows)."""
        probabilities, trials = np.zeros((2, wanted_at.size, situations.size))
        for situation in np.unique(situations):
            own = situations == situation
            met = counts[:, own].sum(axis=1)
            # Situations that do not depend on the parameter would wiggle along the curve by chance,
            # and together make false minima. A parabola follows a bend, where a line would cut it.
            is_flat = not own.all() and not has_trend(measured_at, counts[:, own])
            smoothing = (np.inf, 0) if is_flat else (width, 2)
            weights = smoothing_weights(measured_at, met, wanted_at, *smoothing)
            shares = (weights @ (counts[:, own] / met.clip(1)[:, None])).clip(0)
            worth = (
                1 / (weights**2 @ (1 / met.clip(1))).clip(1e-300)
                if met.any()
                else np.zeros(wanted_at.size)
            )
            worth = worth.clip(max=met.sum())[:, None]
            # Half a trial for each choice keeps one that never came from being impossible.
            expected = worth * shares / shares.sum(axis=1, keepdims=True).clip(1e-12) + 0.5
            probabilities[:, own], trials[:, own] = (
                expected / expected.sum(axis=1, keepdims=True),
                worth,
            )
        return cls(probabilities, trials, situations)

    def estimate(self, counts: np.ndarray) -> Estimate:
        """Fit one subject's counts of the choices."""
        likelihoods = self._logarithms @ counts
        # Where the curve begins flat, its sampling error must not choose among equals.
        best = 0 if likelihoods[0] > likelihoods.max() - TIE else int(likelihoods.argmax())
        # The curve is a sample too, so the interval asks whether both can share one distribution.
        simulated = self.probabilities * self.trials
        apart = self._likelihood(counts) + self._likelihood(simulated)
        deviance = 2 * (apart - self._likelihood(simulated + counts))
        (inside,) = np.nonzero(deviance <= deviance[best] + INTERVAL_DROP)
        return Estimate(best, int(inside[0]), int(inside[-1]), self._p_value(counts, best))

    @cached_property
    def _logarithms(self) -> np.ndarray:
        return np.log(self.probabilities)

    @cached_property
    def _members(self) -> np.ndarray:
        """Whether each choice (rows) belongs to each situation."""
        return (self.situations[:, None] == np.unique(self.situations)).astype(float)

    def _likelihood(self, counts: np.ndarray) -> np.ndarray:
        """Give the log-likelihood of counts under their own shares."""
        totals = counts @ self._members
        return special.xlogy(counts, counts).sum(axis=-1) - special.xlogy(totals, totals).sum(
            axis=-1
        )

    def _p_value(self, counts: np.ndarray, best: int) -> float:
        """Give the share of subjects, drawn from the best place, who fit the curve as badly.

        Each is drawn from probabilities that vary as the curve's own sampling error allows. This
        also holds for few choices and at the ends of the curve, where a table of chi-square fails.
        """
        rng, drawn = np.random.default_rng(0), np.zeros((SIMULATED_SUBJECTS, counts.size))
        for own in self._members.T.astype(bool):
            evidence = self.probabilities[best, own] * self.trials[best, own].clip(1)
            drawn[:, own] = rng.multinomial(
                int(counts[own].sum()), rng.dirichlet(evidence, len(drawn))
            )
        subjects = np.vstack([counts, drawn])
        deviances = 2 * (self._likelihood(subjects) - (subjects @ self._logarithms.T).max(axis=1))
        return float(np.mean(deviances >= deviances[0] - DEVIANCE_TOLERANCE))
