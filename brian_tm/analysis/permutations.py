"""The ways in which chance could have divided some songs into two sets.

A unit is what changes sides as a whole: a song, a block of consecutive songs, or a subject.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse

PERMUTATIONS = 1999
# So many counts are in memory at once.
BLOCK = 2_000_000
# Below this many songs in all, NumPy permutes faster one by one.
FEW_SONGS = 20_000

# How often each song occurs: as its elements, or as its intervals.
Songs = Counter[Any]


@dataclass(frozen=True)
class Permutations:
    """Two sets of units: as they were observed in row 0, and by chance in the other rows."""

    # How often each unit (rows) has each song (columns).
    members: Any
    # How often the first set has each unit (columns), and how often both sets together do.
    in_a: np.ndarray
    pooled: np.ndarray
    # So many pairs of neighbours come first among the units. A pair has one on each side.
    pairs: int = 0
    # The second set, if it is not just what the first leaves.
    in_b: np.ndarray | None = None

    @classmethod
    def of_songs(
        cls, songs: Sequence[Any], strata: Sequence[tuple[Songs, Songs]], times: int = PERMUTATIONS
    ) -> Self:
        """Permute single songs, each within its stratum, such as a subject."""
        rng, place = _generator(), {song: k for k, song in enumerate(songs)}
        in_a, pooled = np.zeros((times + 1, len(songs)), np.int32), np.zeros(len(songs), np.int64)
        for a, b in strata:
            own = sorted(a.keys() | b.keys())
            columns, both = [place[song] for song in own], _counts(own, a + b)
            in_a[:, columns] += np.vstack([_counts(own, a), _drawn(rng, both, a.total(), times)])
            pooled[columns] += both
        return cls(sparse.identity(len(songs), format="csr"), in_a, pooled)

    @classmethod
    def of_units(
        cls,
        songs: Sequence[Any],
        a: Sequence[Songs],
        b: Sequence[Songs],
        pairs: Sequence[tuple[Songs, Songs]] = (),
    ) -> Self:
        """Swap the two units of each pair, and permute the other units among themselves."""
        place, units = {song: k for k, song in enumerate(songs)}, [*itertools.chain(*pairs), *a, *b]
        members = count_matrix(
            [{place[song]: n for song, n in u.items()} for u in units], len(songs)
        )
        kept, chosen = _arrangements(len(pairs), len(a), len(b))
        of_pairs = np.stack([kept, 1 - kept], axis=2).reshape(len(kept), -1)
        return cls(members, np.hstack([of_pairs, chosen]), np.ones(len(units), int), len(pairs))

    @classmethod
    def of_a_learner(
        cls, songs: Sequence[Any], heard: Songs, held_out: Songs, sung: Songs, times: int
    ) -> Self:
        """Hold other songs out each time, and let an ideal learner sing from the rest."""
        rng, all_songs = _generator(), _counts(songs, heard + held_out)
        withheld = _drawn(rng, all_songs, held_out.total(), times)
        imitated = rng.multinomial(sung.total(), (all_songs - withheld) / heard.total())
        in_a, in_b = (
            np.vstack([_counts(songs, observed), by_chance])
            for observed, by_chance in ((held_out, withheld), (sung, imitated))
        )
        return cls(sparse.identity(len(songs), format="csr"), in_a, in_a[0] + in_b[0], in_b=in_b)

    def sums(self, values: Any) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Sum the units' (rows) values over each set, for a few permutations at a time."""
        rows, total = max(1, BLOCK // max(values.shape)), self.pooled @ values
        for k in range(0, len(self.in_a), rows):
            a = self.in_a[k : k + rows] @ values
            yield a, total - a if self.in_b is None else self.in_b[k : k + rows] @ values


def smallest_p_value(pairs: int, a: int, b: int) -> float:
    """Give the least p-value that so many pairs, and other units on each side, can have."""
    # With sides of one size, each arrangement is as extreme as its mirror image.
    return min(1, (2 if a == b else 1) / _ways(pairs, a, b))


def count_matrix(rows: Sequence[dict[int, int]], columns: int) -> Any:
    """Make a sparse matrix from each row's counts by column."""
    places = np.array([place for row in rows for place in row], np.int64)
    counts = np.array([count for row in rows for count in row.values()], float)
    return sparse.csr_array((counts, places, np.cumsum([0, *map(len, rows)])), (len(rows), columns))


def _generator() -> np.random.Generator:
    return np.random.default_rng(0)  # so that the same songs always get the same p-values


def _counts(songs: Sequence[Any], counts: Songs) -> np.ndarray:
    return np.array([counts[song] for song in songs], np.int64)


def _drawn(rng: np.random.Generator, counts: np.ndarray, size: int, times: int) -> np.ndarray:
    method: Any = "count" if counts.sum() < FEW_SONGS else "marginals"
    return rng.multivariate_hypergeometric(counts, size, times, method=method)


def _ways(pairs: int, a: int, b: int) -> int:
    return int(2**pairs * math.comb(a + b, a))


def _arrangements(pairs: int, a: int, b: int) -> tuple[np.ndarray, np.ndarray]:
    """Tell which pairs keep their sides, and which other units are in the first set.

    The observed arrangement comes first. If there are few others, each comes once.
    """
    if _ways(pairs, a, b) <= PERMUTATIONS + 1:
        subsets = [np.isin(range(a + b), own) for own in itertools.combinations(range(a + b), a)]
        kept, chosen = zip(
            *itertools.product(itertools.product((1, 0), repeat=pairs), subsets), strict=True
        )
        return np.array(kept, int), np.array(chosen, int)
    rng, observed = _generator(), np.repeat([1, 0], [a, b])
    swaps = rng.integers(0, 2, (PERMUTATIONS, pairs))
    others = rng.permuted(np.tile(observed, (PERMUTATIONS, 1)), axis=1)
    return np.vstack([np.ones(pairs, int), swaps]), np.vstack([observed, others])
