"""Counts of choices: those of one subject, and the network's along a parameter."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from .dependence import Variance, variance_of_sum
from .statistics import smoothing_weights

# A slope is read over so many times the width over which a probability is.
WIDER = 2.0
# A situation whose slope is no larger than chance keeps this part of its weight.
LEAST_TRUST = 0.01
# A longer series is summed over runs of neighbours, until it has this length.
LONGEST_SERIES = 4000
# A choice that was made so often has a variance that can be estimated.
COMMON = 5
# With fewer sequences, their order tells nothing.
SHORTEST_SERIES = 10


@dataclass(frozen=True)
class Situations:
    """Which choices compete, such as the sequences of one cue or the successors of one context."""

    # The number of each choice's situation, from 0 and in rising order.
    numbers: np.ndarray

    @cached_property
    def _starts(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.numbers, prepend=-1))

    def each(self) -> list[slice]:
        """Give the choices of each situation."""
        return [slice(*ends) for ends in zip(self._starts, [*self._starts[1:], None], strict=True)]

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Give for each choice (last axis) the sum of the values of its situation."""
        return np.asarray(np.add.reduceat(values, self._starts, axis=-1)[..., self.numbers])

    def shares(self, counts: np.ndarray) -> np.ndarray:
        """Give each choice's share of its situation, or 0 if that was never met."""
        return np.asarray(counts / self.totals(counts).clip(1e-300))


@dataclass(frozen=True)
class Subject:
    """One subject's sequences (rows), with their counts of the choices (columns)."""

    choices: Any
    # How often each row was given. If each was given once, they are in their order.
    times: np.ndarray
    situations: Situations

    @cached_property
    def counts(self) -> np.ndarray:
        """How often each choice was made in all."""
        return np.asarray(self.times @ self.choices)

    def variance_along(self, directions: np.ndarray) -> Variance:
        """Estimate how much some weighted sums (columns) of the counts would vary in a repetition.

        This allows for choices that depend on others of their sequence, or on earlier sequences.
        """
        rows, is_in_order = self.choices, (self.times == 1).all()
        if is_in_order and (size := rows.shape[0]) > LONGEST_SERIES:
            runs = np.arange(size) * LONGEST_SERIES // size
            rows = sparse.csr_array((np.ones(size), (runs, np.arange(size)))) @ rows
        rows = rows.toarray()
        expected = self.situations.totals(rows) * self.situations.shares(self.counts)
        residuals = (rows - expected) @ directions
        if is_in_order and len(rows) >= SHORTEST_SERIES:
            return variance_of_sum(residuals)
        return Variance(
            float(self.times @ (residuals**2).sum(axis=1)), max(1, self.times.sum() - 1)
        )


class _Part(NamedTuple):
    """One situation's columns of the arrays of a `ChoiceCurve`."""

    probabilities: np.ndarray
    trials: np.ndarray
    deviations: np.ndarray
    scores: np.ndarray
    biases: np.ndarray


@dataclass(frozen=True)
class ChoiceCurve:
    """The network's probability of each choice (columns) at each place (rows) along a parameter."""

    situations: Situations
    probabilities: np.ndarray
    # For each probability, the number of independent choices that would make it as precise.
    trials: np.ndarray
    # The trials are cut into batches (first axis). These are their errors, scaled so that the sum
    # of their squares is the variance of a probability, however its choices depend on each other.
    deviations: np.ndarray
    # How much each choice speaks for a higher value of the parameter.
    scores: np.ndarray
    # The scores and the probabilities come from the same trials, which biases their product so.
    biases: np.ndarray

    @classmethod
    def through(
        cls,
        measured_at: np.ndarray,
        counts: np.ndarray,
        situations: Situations,
        wanted_at: np.ndarray,
        width: float,
    ) -> Self:
        """Smooth the counts, which are by batch of trials, by measured value, and by choice."""
        parts = [
            _part(measured_at, counts[..., own], wanted_at, width) for own in situations.each()
        ]
        return cls(
            situations, *(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
        )

    @cached_property
    def inflation(self) -> float:
        """The mean variance of the probabilities, over that of independent choices."""
        common = (self.probabilities * self.trials >= COMMON) & (self.probabilities < 1 - 1e-9)
        shares, variances = self.probabilities[common], (self.deviations**2).sum(axis=0)[common]
        inflated = (variances * self.trials[common] / shares).sum()
        return max(1, float(inflated / (1 - shares).sum())) if common.any() else 1.0

    @property
    def errors(self) -> np.ndarray:
        """The standard error of each probability."""
        binomial = self.probabilities * (1 - self.probabilities) / self.trials.clip(1)
        return np.asarray(np.sqrt(np.maximum(binomial, (self.deviations**2).sum(axis=0))))


def _part(
    measured_at: np.ndarray, counts: np.ndarray, wanted_at: np.ndarray, width: float
) -> _Part:
    batches, met = len(counts), counts.sum(axis=(0, 2))
    each, overall = 1 / met.clip(1), counts.sum(axis=(0, 1)) / max(1, met.sum())
    shares = counts.sum(axis=0) * each[:, None]
    errors = (counts - counts.sum(axis=2, keepdims=True) * shares) * each[:, None]
    errors *= np.sqrt(batches / (batches - 1))
    # A parabola follows a bend, where a line would cut it.
    near = smoothing_weights(measured_at, met, wanted_at, width, degree=2)
    trials = (1 / (near**2 @ each).clip(1e-300)).clip(max=met.sum())[:, None]
    # Where the network hardly meets the situation, its mean along the curve stands in.
    smoothed = trials * (near @ shares).clip(0) + 0.5 * overall
    probabilities = smoothed / smoothed.sum(axis=1, keepdims=True).clip(1e-300)

    level = smoothing_weights(measured_at, met, wanted_at, WIDER * width, degree=0) @ shares
    level = level + 1 / max(1, met.sum())
    slope = smoothing_weights(measured_at, met, wanted_at, WIDER * width, term=1)
    slopes = slope @ shares
    # Most situations of a song do not depend on the parameter, and would only add their noise.
    by_chance = max(1, np.count_nonzero(overall) - 1) * (slope**2 @ each)
    trust = (1 - by_chance / (slopes**2 / level).sum(axis=1).clip(1e-300)).clip(LEAST_TRUST)
    weights, deviations = trust[:, None] / level, near @ errors
    biases = weights * (deviations * (slope @ errors)).sum(axis=0)
    return _Part(probabilities, trials + 0 * level, deviations, weights * slopes, biases)
