"""How two sets of songs differ, and how often chance would give such a difference.

The elements of one song depend on each other, so no test may count them as independent.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..corpus.contexts import Automaton, context_of
from ..formats.notation import END, START, Elements
from .intervals import INTERVAL_DISTANCE
from .ngrams import ORDERS, ngrams_of, runs_of
from .permutations import Permutations, count_matrix
from .statistics import conditional_entropy, kolmogorov_distance, total_variation

# A measure whose name begins so has a sign, and is tested on both sides.
CHANGE = "change in"
ENTROPY_CHANGE = f"{CHANGE} entropy"
# The measures that a command prints.
MAIN_MEASURES = (
    "2-gram distance",
    "7-gram distance",
    "run-length distance",
    "song-length distance",
    INTERVAL_DISTANCE,
    ENTROPY_CHANGE,
)
# Values that differ by less than this are equal but for rounding.
TIE = 1e-9


class Parts(NamedTuple):
    """Parts of songs, such as their n-grams, and each song's (rows) count of each."""

    names: list[Any]
    counts: Any

    @classmethod
    def of(cls, songs: Sequence[Any], parts_of: Callable[[Any], Iterable[Any]]) -> "Parts":
        tallies = [Counter(parts_of(song)) for song in songs]
        names = sorted({part for tally in tallies for part in tally})
        place = {part: k for k, part in enumerate(names)}
        rows = [{place[part]: n for part, n in tally.items()} for tally in tallies]
        return cls(names, count_matrix(rows, len(names)))

    @property
    def wholes(self) -> Any:
        """Marks for each part (rows) the whole (columns) that its first item names."""
        codes, firsts = pd.factorize(np.array([name[0] for name in self.names], object))
        return count_matrix([{code: 1} for code in codes], len(firsts))


class Measure(NamedTuple):
    """A difference between two sets, as a function of their counts of some parts (columns)."""

    parts: Parts
    between: Callable[[np.ndarray, np.ndarray], np.ndarray]

    def under(self, permutations: Permutations) -> np.ndarray:
        """Give its value as observed, and then by chance; NaN where a set has no part."""
        if not self.parts.names:
            return np.full(len(permutations.in_a), np.nan)
        sums = permutations.sums(permutations.members @ self.parts.counts)
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.concatenate([self.between(a, b) for a, b in sums])


def measures_of_order(songs: Sequence[Elements]) -> dict[str, Measure]:
    """Give the measures of the order of elements, for sets made of these songs."""
    ngrams = {n: Parts.of(songs, partial(ngrams_of, n)) for n in ORDERS}
    return {
        f"{n}-gram distance": Measure(parts, distance_of_counts) for n, parts in ngrams.items()
    } | {
        "run-length distance": Measure(Parts.of(songs, runs_of), distance_of_counts),
        "song-length distance": Measure(Parts.of(songs, lambda s: [len(s)]), kolmogorov_distance),
        ENTROPY_CHANGE: Measure(ngrams[2], partial(_entropy_change, ngrams[2].wholes)),
    }


def measures_of_rhythm(rhythms: Sequence[Any]) -> dict[str, Measure]:
    """Give the measure of the intervals, for sets made of these rows of intervals."""
    return {INTERVAL_DISTANCE: Measure(Parts.of(rhythms, iter), kolmogorov_distance)}


@dataclass(frozen=True)
class Tests:
    """The tests of several measures, under the same permutations."""

    measures: Mapping[str, Measure]
    permutations: Permutations

    @cached_property
    def _values(self) -> pd.DataFrame:
        return pd.DataFrame({n: one.under(self.permutations) for n, one in self.measures.items()})

    @cached_property
    def _p_values(self) -> pd.DataFrame:
        """The p-value that each permutation would have had, had it been observed."""
        sizes = self._values.copy()
        for name in (name for name in sizes if str(name).startswith(CHANGE)):
            # The smaller set's entropy is underestimated more, so chance need not centre on 0.
            sizes[name] = (sizes[name] - sizes[name].mean()).abs()
        return (sizes / TIE).round().rank(ascending=False, method="max") / sizes.count()

    @property
    def table(self) -> pd.DataFrame:
        """Each measure's `value`, its mean size by `chance`, and its `p_value`."""
        values = self._values.iloc[0]
        chance = self._values[1:].abs().mean().where(values.notna())
        columns = {"value": values, "chance": chance, "p_value": self._p_values.iloc[0]}
        return pd.DataFrame(columns).rename_axis("measure")

    @property
    def overall_p_value(self) -> float:
        """How often chance gives some measure as small a p-value as the smallest observed."""
        smallest = self._p_values.min(axis=1).fillna(1)
        return float((smallest <= smallest[0]).mean())


def choices_in(automaton: Automaton, song: Elements) -> Iterator[tuple[str, str]]:
    """List each context that a song passes, with the element that follows it."""
    return zip(map(context_of, automaton.path(song)), (*song, END), strict=False)


def pairs_in(song: Elements) -> Iterable[tuple[str, str]]:
    """List the neighbouring elements of a song, from its start to its end."""
    return itertools.pairwise((START, *song, END))


def excesses(counts: Any, wholes: Any, pooled: np.ndarray) -> tuple[Any, Any, np.ndarray]:
    """Give what each unit (rows) has of each part beyond the part's pooled share of its whole.

    Also give each unit's count of that whole, and the pooled shares.
    """
    of_whole = counts @ wholes @ wholes.T
    shares = (pooled @ counts) / (pooled @ of_whole).clip(1)
    return sparse.csr_array(counts - of_whole * shares), of_whole, shares


def changed_shares(parts: Parts, permutations: Permutations) -> pd.DataFrame:
    """Give each part's share of its whole in both sets, with a corrected p-value.

    The statistic is the difference of the shares, in units of its standard error. Each set gives
    its own part of that error, since long songs vary otherwise than short ones. The statistic is
    compared with the largest that any part has in each permutation (Westfall and Young's max-T).
    """
    counts, paired = sparse.csr_array(permutations.members @ parts.counts), 2 * permutations.pairs
    excess, of_whole, shares = excesses(counts, parts.wholes, permutations.pooled)
    # What the two sides of a pair have in common is no error of their difference.
    common = (excess[0:paired:2] * excess[1:paired:2]).sum(axis=0)
    firsts, largest = [], []
    sums = (permutations.sums(values) for values in (excess, excess**2, of_whole))
    with np.errstate(invalid="ignore", divide="ignore"):
        for (a, b), (a_squares, b_squares), (n_a, n_b) in zip(*sums, strict=True):
            variance = a_squares / n_a**2 + b_squares / n_b**2 - 2 * common / (n_a * n_b)
            # A rare part may happen to vary little, so the binomial variance is the least.
            least = shares * (1 - shares) * (1 / n_a + 1 / n_b)
            sizes = np.abs(a / n_a - b / n_b) / np.sqrt(np.maximum(variance, least))
            sizes = np.nan_to_num(sizes, nan=0, posinf=0)
            firsts.append(sizes[0].copy())
            largest.append(sizes.max(axis=1))
        sides = {"a": permutations.in_a[0], "b": permutations.pooled - permutations.in_a[0]}
        table = {name: (side @ counts) / (side @ of_whole) for name, side in sides.items()}
    by_chance = np.sort(np.concatenate(largest))
    return pd.DataFrame(table).assign(
        p_value=1 - by_chance.searchsorted(firsts[0] - TIE) / by_chance.size
    )


def distance_of_counts(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Give the total variation distance between the shares that two rows of counts make."""
    shares = (side / side.sum(axis=1, keepdims=True) for side in (one, other))
    return np.asarray(total_variation(*shares))


def _entropy_change(firsts: Any, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Give the second set's entropy of the next element, less the first set's."""
    return conditional_entropy(other, other @ firsts) - conditional_entropy(one, one @ firsts)
