"""The value of a parameter that explains a subject's choices, given the network's curve.

The subject and the curve are both samples, so each test asks whether they share one distribution.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from .choices import COMMON, ChoiceCurve, Subject
from .dependence import Variance

LEVEL = 0.05
# A place is ruled out, whatever its score, if all choices together fit it this rarely as badly.
GROSS_MISFIT = 0.001
# Squared scores that differ by less than this are as good as equal, as the curve is read on a grid.
TIE, GRID_TOLERANCE = 0.2, 0.02
# Pearson's test needs a choice to be expected, or else to be observed, at least so often.
LEAST_EXPECTED, LEAST_OBSERVED = 1.0, 5


class Estimate(NamedTuple):
    """The likeliest place on a curve, the two ends of its interval, and the test of the fit."""

    best: int
    first: int
    last: int
    p_value: float
    # So many of the subject's choices are worth one independent choice.
    dependence: float


def estimate(curve: ChoiceCurve, subject: Subject) -> Estimate:
    """Fit one subject.

    The interval has the places at which the sum of the subject's scores is what the network's
    would be. Unlike the likelihood of many choices, this one sum is not misled by a wiggly curve.
    """
    both = _Samples(curve, subject)
    dependence = both.dependence_at(both.best(Variance(1, np.inf)))
    best, (squares, limits) = both.best(dependence), both.squared_scores(dependence)
    is_accepted = both.plausible(dependence) & (squares <= squares[best] + limits)
    # A stretch apart from the estimate's may owe its scores to chance, unless it is as likely.
    stretches = np.cumsum(~is_accepted)
    is_likely = both.deviances <= both.deviances[best] + dependence.value * limits
    (inside,) = np.nonzero(is_accepted & ((stretches == stretches[best]) | is_likely))
    # The estimate favours places where the curve happens to wiggle the subject's way, and the test
    # of the fit must not.
    tested = int(np.where(is_accepted & (stretches == stretches[best]), squares, np.inf).argmin())
    p_value = both.p_value(tested, is_matched=squares[tested] < TIE)
    return Estimate(best, int(inside[0]), int(inside[-1]), p_value, dependence.value)


@dataclass(frozen=True)
class _Samples:
    """A subject beside the network's trials. Arrays are by place (rows) and choice (columns)."""

    curve: ChoiceCurve
    subject: Subject

    @cached_property
    def _met(self) -> np.ndarray:
        """How often the subject met each choice's situation."""
        return self.curve.situations.totals(self.subject.counts)

    @cached_property
    def _pooled(self) -> np.ndarray:
        """The probabilities if both are samples of one distribution."""
        simulated = self.curve.probabilities * self.curve.trials
        return self.curve.situations.shares(simulated + self.subject.counts)

    @cached_property
    def _precision(self) -> np.ndarray:
        """The subject's part of the variance of a difference. The rest is the curve's."""
        return np.asarray(self.curve.trials / (self.curve.trials + self._met).clip(1e-300))

    @cached_property
    def _scores(self) -> np.ndarray:
        """The scores, centred, and weighted less where the curve is rough."""
        centred = self.curve.scores - self.curve.situations.totals(self._pooled * self.curve.scores)
        return np.asarray(centred * self._precision)

    @cached_property
    def deviances(self) -> np.ndarray:
        """Twice the log-likelihood that is lost by giving both samples one distribution."""
        counts, curve = self.subject.counts, self.curve
        own = special.rel_entr(counts, self._met * self._pooled)
        simulated = curve.trials * special.rel_entr(curve.probabilities, self._pooled)
        deviances = 2 * (own + simulated).sum(axis=1)
        return np.asarray(deviances - deviances.min())

    @cached_property
    def _freedom(self) -> int:
        """Roughly the deviance's degrees of freedom."""
        is_made = (self._met * self._pooled).max(axis=0) > 0.5
        return max(1, is_made.sum() - np.unique(self.curve.situations.numbers[is_made]).size)

    @cached_property
    def _sums(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The subject's summed scores less the network's, and the two parts of their variance."""
        curve, met, scores = self.curve, self._met, self._scores
        excess = (scores * (self.subject.counts - met * curve.probabilities)).sum(axis=1)
        excess += (self._precision * curve.biases) @ met
        binomial = met * self._pooled * scores**2
        of_curve = (binomial * met / curve.trials.clip(1e-300)).sum(axis=1)
        # The batches tell how much more the network's own choices vary than independent ones.
        weighted = met * (scores - curve.situations.totals(curve.probabilities * scores))
        of_batches = (np.einsum("bpc,pc->bp", curve.deviations, weighted) ** 2).sum(axis=0)
        independent = (curve.probabilities * weighted**2 / curve.trials.clip(1e-300)).sum(axis=1)
        inflation = np.mean(of_batches / independent.clip(1e-300))
        return excess, binomial.sum(axis=1), max(1, inflation) * of_curve

    def squared_scores(self, dependence: Variance) -> tuple[np.ndarray, np.ndarray]:
        """Give the squared sum of the scores in units of its variance, and its 95% limit."""
        excess, of_subject, of_curve = self._sums
        variance = (dependence.value * of_subject + of_curve).clip(1e-100)
        # A variance that is estimated widens the limit, by Welch and Satterthwaite's rule.
        doubt = (dependence.value * of_subject / variance) ** 2 / dependence.freedom
        return excess**2 / variance, special.stdtrit(1 / doubt.clip(1e-6), 1 - LEVEL / 2) ** 2

    def plausible(self, dependence: Variance) -> np.ndarray:
        """Tell where the choices as a whole do not fit far worse than they can."""
        limit = self._freedom * special.fdtri(
            self._freedom, min(dependence.freedom, 1e6), 1 - GROSS_MISFIT
        )
        return np.asarray(self.deviances <= dependence.value * limit)

    def best(self, dependence: Variance) -> int:
        """Find where the scores match the network's. Of several places, take the likeliest."""
        misfit = (
            self.squared_scores(dependence)[0] + self.deviances / self._freedom / dependence.value
        )
        misfit = np.where(self.plausible(dependence), misfit, np.inf)
        # Where the curve begins flat, its sampling error must not choose among equals.
        return 0 if misfit[0] < misfit.min() + TIE else int(misfit.argmin())

    def dependence_at(self, place: int) -> Variance:
        """Give the variance of the subject's summed scores, over that of independent choices."""
        situations, counts, scores = self.curve.situations, self.subject.counts, self._scores[place]
        independent = counts @ (scores - situations.totals(situations.shares(counts) * scores)) ** 2
        value, freedom = self.subject.variance_along(scores[:, None])
        if independent < 1e-12 * (counts @ scores**2) or value <= 1.000001 * independent:
            return Variance(1, np.inf)
        return Variance(value / independent, freedom)

    def p_value(self, place: int, is_matched: bool) -> float:
        """Test the fit by Pearson's chi-square, scaled for dependent choices (Rao and Scott)."""
        cells = self._cells(place)
        pooled, situations = self._pooled[place], self.curve.situations.numbers
        freedom = cells.shape[1] - np.unique(situations[cells.any(axis=1)]).size
        if freedom < 1:
            return 1.0
        met, trials = self._met.clip(1), self.curve.trials[place].clip(1e-300)
        of_subject, of_curve = self._subjects_inflation(), self.curve.inflation
        spread = np.sqrt(of_subject / met + of_curve / trials)
        differences = (self.subject.counts / met - self.curve.probabilities[place]) / spread
        statistic = ((differences @ cells) ** 2 / (pooled @ cells)).sum()
        # The estimate has used up one degree of freedom, unless the subject lies beyond the curve.
        return float(
            special.chdtrc(max(1, freedom - is_matched), max(0, statistic - GRID_TOLERANCE))
        )

    def _cells(self, place: int) -> np.ndarray:
        """Mark for each choice (rows) its cell (columns). A situation's rare choices share one."""
        expected = self._pooled[place] * np.minimum(self._met, self.curve.trials[place])
        counts, cells = self.subject.counts, list[np.ndarray]()
        for own in self.curve.situations.each():
            groups: list[list[int]] = [[]]
            for choice in own.start + np.argsort(expected[own], kind="stable"):
                groups[-1].append(choice)
                if expected[groups[-1]].sum() >= LEAST_EXPECTED or (
                    expected[choice] and counts[choice] >= LEAST_OBSERVED
                ):
                    groups.append([])
            if len(groups) > 2:
                groups[-2] += groups[-1]
                cells += [np.bincount(group, minlength=counts.size) for group in groups[:-1]]
        return np.array(cells, float).reshape(-1, counts.size).T

    def _subjects_inflation(self) -> float:
        """Give the mean variance of the subject's counts, over that of independent choices."""
        counts = self.subject.counts
        shares = self.curve.situations.shares(counts)
        (common,) = np.nonzero((counts >= COMMON) & (shares < 1))
        if not common.size:
            return 1.0
        directions = np.eye(counts.size)[:, common] / np.sqrt(counts[common])
        return max(1, self.subject.variance_along(directions).value / (1 - shares[common]).sum())
