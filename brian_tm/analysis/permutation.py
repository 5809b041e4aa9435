"""Whether two sets of songs differ, by tests that deal the whole songs out anew.

The elements of one song depend on each other, so no test may count them as independent.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, special

from ..formats.notation import END, START, Elements
from .intervals import INTERVAL_DISTANCE
from .ngrams import ORDERS, ngrams_of, runs_of
from .statistics import total_variation

PERMUTATIONS = 1999
ENTROPY_CHANGE = "change in entropy"
# The measures that a command prints.
MAIN_MEASURES = (
    "2-gram distance",
    "7-gram distance",
    "run-length distance",
    "song-length distance",
    INTERVAL_DISTANCE,
    ENTROPY_CHANGE,
)
COLUMNS = ["measure", "value", "chance", "p_value"]
# So many counts are in memory at once.
BLOCK = 2_000_000
# Below this many songs in all, NumPy deals faster one by one.
FEW_SONGS = 20_000

# From the counts of the parts (columns) on both sides of each deal (rows), to a value for each.
Measure = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Deals:
    """Two sets of songs, and many random ways to deal them into sets of the same sizes."""

    # How often each song occurs: as its elements, or as its intervals.
    a: Counter[Any]
    b: Counter[Any]
    permutations: int = PERMUTATIONS

    @cached_property
    def songs(self) -> list[Any]:
        return sorted(self.a.keys() | self.b.keys())

    @cached_property
    def pooled(self) -> np.ndarray:
        return np.array([self.a[song] + self.b[song] for song in self.songs], np.int64)

    @cached_property
    def dealt(self) -> np.ndarray:
        """How often the first set has each song (columns): as observed, and then in each deal."""
        method: Any = "count" if self.pooled.sum() < FEW_SONGS else "marginals"
        # One seed, so that the same songs always get the same p-values.
        deal = np.random.default_rng(0).multivariate_hypergeometric
        random = deal(self.pooled, self.a.total(), self.permutations, method=method)
        return np.vstack([[self.a[song] for song in self.songs], random])

    def measures(self) -> pd.DataFrame:
        """Give each measure with its mean by chance, and how often chance is as extreme."""
        values = {
            f"{n}-gram distance": self._each(self._parts(partial(ngrams_of, n))[1], _distance)
            for n in ORDERS
        }
        values["run-length distance"] = self._each(self._parts(runs_of)[1], _distance)
        lengths = self._parts(lambda song: [len(song)])[1]
        values["song-length distance"] = self._each(lengths, _largest_gap)
        pairs, counts = self._parts(partial(ngrams_of, 2))
        entropy_change = partial(_entropy_change, _same_source(pairs))
        rows = [(name, *_tested(each[0], each, each[1:])) for name, each in values.items()]
        changes = self._each(counts, entropy_change)
        # The smaller set's entropy is underestimated more, so chance does not centre on 0.
        sizes = np.abs(changes - _mean(changes))
        rows.append((ENTROPY_CHANGE, *_tested(changes[0], sizes, np.abs(changes[1:]))))
        return pd.DataFrame(rows, columns=COLUMNS)

    def interval_distance(self) -> pd.DataFrame:
        """Test Kolmogorov's distance of all intervals, if the songs are given as intervals."""
        each = self._each(self._parts(iter)[1], _largest_gap)
        return pd.DataFrame(
            [(INTERVAL_DISTANCE, *_tested(each[0], each, each[1:]))], columns=COLUMNS
        )

    def transitions(self) -> pd.DataFrame:
        """Give the probability of each transition in both sets, with a corrected p-value."""
        pairs, counts = self._parts(lambda song: itertools.pairwise((START, *song, END)))
        names = pd.DataFrame(pairs, columns=["source", "target"])
        return names.join(self._shares(counts, _same_source(pairs)))

    def elements(self) -> pd.DataFrame:
        """Give each element's share of all elements in both sets, with a corrected p-value."""
        elements, counts = self._parts(iter)
        whole = sparse.csr_array(np.ones((len(elements), 1)))
        return pd.DataFrame({"element": elements}).join(self._shares(counts, whole))

    def _parts(self, parts_of: Callable[[Elements], Iterable[Any]]) -> tuple[list[Any], Any]:
        """Give the parts that the songs have, in order, and each song's (rows) count of each."""
        tallies = [Counter(parts_of(song)) for song in self.songs]
        parts = sorted({part for tally in tallies for part in tally})
        places = {part: place for place, part in enumerate(parts)}
        columns = np.array([places[part] for tally in tallies for part in tally], np.int64)
        counts = np.array([count for tally in tallies for count in tally.values()], float)
        starts = np.cumsum([0, *map(len, tallies)])
        return parts, sparse.csr_array((counts, columns, starts), (len(tallies), len(parts)))

    def _blocks(self, counts: Any) -> Iterator[np.ndarray]:
        """Give the first set's counts of the parts, for a few deals at a time."""
        rows = max(1, BLOCK // max(counts.shape))
        return (self.dealt[k : k + rows] @ counts for k in range(0, len(self.dealt), rows))

    def _each(self, counts: Any, measure: Measure) -> np.ndarray:
        """Give the measure as observed, and then for each deal; NaN where a set has no part."""
        if not counts.shape[1]:
            return np.full(len(self.dealt), np.nan)
        total = self.pooled @ counts
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.concatenate([measure(one, total - one) for one in self._blocks(counts)])

    def _shares(self, counts: Any, wholes: Any) -> pd.DataFrame:
        """Test each part's share of its whole. `wholes` marks the whole (columns) of each part.

        A song has an excess of a part over what the pooled share predicts. The statistic is the
        first set's excess, in units of its spread by chance. It is compared with the largest that
        any part has in each deal, which corrects for their number (Westfall and Young's max-T).
        """
        of_whole = counts @ wholes @ wholes.T
        excess = counts - of_whole * ((self.pooled @ counts) / (self.pooled @ of_whole))
        excess = sparse.csr_array(excess)
        spread = np.sqrt(self.pooled @ excess**2).clip(1e-6)
        observed = np.abs(self.dealt[0] @ excess) / spread
        largest = np.concatenate(
            [(np.abs(one) / spread).max(axis=1) for one in self._blocks(excess)]
        )
        with np.errstate(invalid="ignore"):
            sides = {"a": self.dealt[0], "b": self.pooled - self.dealt[0]}
            shares = {name: (side @ counts) / (side @ of_whole) for name, side in sides.items()}
        exceeded = largest.size - np.sort(largest).searchsorted(observed - 1e-9)
        return pd.DataFrame(shares | {"p_value": exceeded / largest.size})


def _tested(value: float, sizes: np.ndarray, by_chance: np.ndarray) -> tuple[float, float, float]:
    """Give the value, its chance level and its p-value. `sizes` begins with the observed one."""
    if np.isnan(value):
        return np.nan, np.nan, np.nan
    return value, _mean(by_chance), np.mean(sizes[~np.isnan(sizes)] >= sizes[0] - 1e-9)


def _mean(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else np.nan


def _rows_to_one(counts: np.ndarray) -> np.ndarray:
    return counts / counts.sum(axis=1, keepdims=True)


def _distance(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.asarray(total_variation(_rows_to_one(one), _rows_to_one(other)))


def _largest_gap(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Give Kolmogorov's distance."""
    return np.abs((_rows_to_one(one) - _rows_to_one(other)).cumsum(axis=1)).max(axis=1)


def _same_source(pairs: list[Elements]) -> Any:
    """Mark for each pair (rows) its first element (columns)."""
    sources, names = pd.factorize(np.array([pair[0] for pair in pairs], object))
    marks = np.ones(len(pairs)), sources, np.arange(len(pairs) + 1)
    return sparse.csr_array(marks, (len(pairs), len(names)))


def _entropy_change(sources: Any, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Give the second set's entropy of the next element, in bits, less the first set's."""

    def entropy(pairs: np.ndarray) -> np.ndarray:
        shares = _rows_to_one(pairs)
        return (
            special.entr(shares).sum(axis=1) - special.entr(shares @ sources).sum(axis=1)
        ) / np.log(2)

    return entropy(other) - entropy(one)
