"""Made-up subjects whose truth is known: birds that differ, drift, and repeat their choices."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy import special

Song = list[str]


@dataclass(frozen=True)
class Bird:
    """Sings motifs such as `x a m n c y r e`. It chooses after `x`, and after `y r`.

    `c` and `d` only echo the choice of `a` or `b`, so nothing is chosen at `n`.
    """

    # The log odds of `a`, of `e`, and of another motif.
    first: float = 0.5
    second: float = -0.5
    again: float = 1.0

    def song(self, rng: np.random.Generator) -> Song:
        """Sing one song."""
        a, e, again = special.expit([self.first, self.second, self.again])
        song = ["i"] * rng.integers(1, 5)
        for _ in range(rng.geometric(1 - again)):
            branch = "x a m n c" if rng.random() < a else "x b m n d"
            song += f"{branch} y r {'e' if rng.random() < e else 'f'} r".split()
        return song

    def songs(self, rng: np.random.Generator, count: int) -> list[Song]:
        """Sing independent songs."""
        return [self.song(rng) for _ in range(count)]

    def relative(self, rng: np.random.Generator, spread: float = 0.5) -> Self:
        """Draw another bird of this one's population."""
        return self.shifted(*rng.normal(0, spread, 3))

    def shifted(self, first: float = 0, second: float = 0, again: float = 0) -> Self:
        """Give this bird with other odds."""
        return replace(
            self, first=self.first + first, second=self.second + second, again=self.again + again
        )

    def drifting(self, rng: np.random.Generator, count: int, memory: int) -> list[Song]:
        """Sing while the odds wander, and forget where they were within `memory` songs."""
        kept, odds, songs = np.exp(-1 / memory), rng.normal(0, 0.6, 3), []
        for _ in range(count):
            odds = kept * odds + np.sqrt(1 - kept**2) * rng.normal(0, 0.6, 3)
            songs.append(self.shifted(*odds).song(rng))
        return songs


def as_table(birds: dict[str, list[Song]]) -> pd.DataFrame:
    """Give the songs of several birds as one table with a column `bird`."""
    rows = [(name, " ".join(song)) for name, songs in birds.items() for song in songs]
    return pd.DataFrame(rows, columns=["bird", "song"])


def with_copies(rng: np.random.Generator, songs: list[Song], share: float) -> list[Song]:
    """Copy some songs, until that share of all are copies, and put them anywhere."""
    copied = rng.choice(len(songs), round(len(songs) * share / (1 - share)), replace=False)
    return [songs[k] for k in rng.permutation([*range(len(songs)), *copied])]


def sticky_choices(
    rng: np.random.Generator, shares: dict[str, float], count: int, correlation: float
) -> list[str]:
    """Draw choices with these shares, of which each repeats the last with that probability."""
    fresh = rng.choice(list(shares), count, p=list(shares.values()))
    is_new = (rng.random(count) >= correlation) | (np.arange(count) == 0)
    return list(map(str, fresh[np.maximum.accumulate(np.arange(count) * is_new)]))
