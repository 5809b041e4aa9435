"""The unit of evidence of a comparison: what can be taken to vary independently."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..analysis.dependence import neighbours_p_value
from ..analysis.differences import Parts, excesses, pairs_in
from ..analysis.permutations import PERMUTATIONS, Permutations, smallest_p_value
from .observations import Aspect, Series, is_in_order, repertoire_of

# Songs that depend on each other are cut into at least so many blocks on each side.
BLOCKS, MAX_BLOCKS = 8, 2000
# A subject needs so many songs for its halves to be compared.
ENOUGH_FOR_HALVES = 10

Side = Mapping[str, Series]


@dataclass(frozen=True)
class SingleSongs:
    """Single songs change sides, each within its stratum."""

    strata: Sequence[tuple[Series, Series]]
    permuted: int = PERMUTATIONS
    name: str = "songs"

    @classmethod
    def between(cls, a: Side, b: Side) -> Self:
        """Take each subject that both sides have as a stratum, and all others as one more."""
        pairs, only_a, only_b = _matched(a, b)
        return cls([*pairs, (_joined(only_a), _joined(only_b))] if only_a or only_b else pairs)

    @classmethod
    def within(cls, side: Side) -> Self:
        """Set each subject's earlier songs against its later ones, if their order is known."""
        long = [s for s in side.values() if is_in_order(s) and len(s) >= ENOUGH_FOR_HALVES]
        return cls([(s[: len(s) // 2], s[len(s) // 2 :]) for s in long], PERMUTATIONS // 4)

    @property
    def counts(self) -> tuple[int, int]:
        a, b = (sum(one.times for pair in self.strata for one in pair[side]) for side in (0, 1))
        return a, b

    def permutations(self, songs: Sequence[Any], aspect: Aspect) -> Permutations:
        strata = [(repertoire_of(a, aspect), repertoire_of(b, aspect)) for a, b in self.strata]
        return Permutations.of_songs(songs, strata, self.permuted)


@dataclass(frozen=True)
class Groups:
    """Groups of songs change sides whole: subjects, or blocks of consecutive songs."""

    name: str
    a: Sequence[Series]
    b: Sequence[Series]
    pairs: Sequence[tuple[Series, Series]] = ()

    @classmethod
    def of_subjects(cls, a: Side, b: Side) -> Self:
        """Pair the subjects that both sides have."""
        pairs, only_a, only_b = _matched(a, b)
        return cls(name_of_subjects(len(pairs), (len(a), len(b))), only_a, only_b, pairs)

    @classmethod
    def of_blocks(cls, a: Series, b: Series) -> Self | None:
        """Cut two series into blocks of about one length, unless their sizes do not allow that."""
        sizes = [sum(one.times for one in series) for series in (a, b)]
        if (length := min(sizes) // BLOCKS) < 2 or max(sizes) // length > MAX_BLOCKS:
            return None
        return cls(f"blocks of about {length} consecutive songs", _cut(a, length), _cut(b, length))

    @property
    def counts(self) -> tuple[int, int]:
        return len(self.pairs) + len(self.a), len(self.pairs) + len(self.b)

    @property
    def smallest_p_value(self) -> float:
        return smallest_p_value(len(self.pairs), len(self.a), len(self.b))

    def permutations(self, songs: Sequence[Any], aspect: Aspect) -> Permutations:
        a, b = ([repertoire_of(group, aspect) for group in side] for side in (self.a, self.b))
        pairs = [
            (repertoire_of(first, aspect), repertoire_of(second, aspect))
            for first, second in self.pairs
        ]
        return Permutations.of_units(songs, a, b, pairs)


Units = SingleSongs | Groups


def name_of_subjects(pairs: int, counts: tuple[int, int]) -> str:
    """Name the unit of evidence, for so many subjects on each side and so many on both."""
    if counts == (pairs, pairs):
        return "paired subjects"
    return f"subjects, {pairs} of them paired" if pairs else "subjects"


def dependence_p_value(each: Iterable[Series]) -> float:
    """Test whether songs resemble their neighbours in their transitions, where order is known."""
    residuals = []
    for series in (s for s in each if is_in_order(s) and len(s) >= ENOUGH_FOR_HALVES):
        place = {song: k for k, song in enumerate(dict.fromkeys(one.elements for one in series))}
        parts, rows = Parts.of(list(place), pairs_in), [place[one.elements] for one in series]
        pooled = np.bincount(rows)
        excess = excesses(parts.counts, parts.wholes, pooled)[0]
        spread = np.sqrt(pooled @ excess**2 / len(rows)).clip(1e-6)
        residuals.append((excess * (1 / spread)).tocsr()[rows])
    return neighbours_p_value(residuals) if residuals else 1.0


def _matched(a: Side, b: Side) -> tuple[list[tuple[Series, Series]], list[Series], list[Series]]:
    """Give the subjects that both sides have as pairs, and then those of each side alone."""
    pairs = [(a[name], b[name]) for name in a if name in b]
    return pairs, [a[n] for n in a if n not in b], [b[n] for n in b if n not in a]


def _joined(each: Iterable[Series]) -> Series:
    return list(itertools.chain(*each))


def _cut(series: Series, length: int) -> list[Series]:
    """Cut a series into blocks. A table of counts has no order, and so is dealt out at random."""
    counts = np.array([one.times for one in series])
    blocks = int(counts.sum()) // length
    if is_in_order(series):
        return [series[own[0] : own[-1] + 1] for own in np.array_split(range(len(series)), blocks)]
    dealt = np.random.default_rng(0).multinomial(counts, np.full(blocks, 1 / blocks)).T
    return [
        [s._replace(times=int(n)) for s, n in zip(series, row, strict=True) if n] for row in dealt
    ]
