"""Counts of the n-grams of songs, and the distance between two such counts."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..formats.notation import Elements, Repertoire, split_all
from ..support.errors import InputError, WrongType
from .statistics import total_variation

ORDERS = range(2, 8)


def ngram_distance(
    songs: Iterable[Sequence[str]], others: Iterable[Sequence[str]], n: int = 7
) -> float:
    """Give the total variation distance between the n-grams of two lists of songs.

    Parameters
    ----------
    songs, others : lists of songs
        A song is a list of elements, or a text such as "a b c", as in a result's `trials["song"]`.
        If no text of a list has a separator, each letter is an element.
    n : int
        The number of elements in an n-gram.

    Returns
    -------
    float
        The distance, from 0 to 1. It is NaN if no song of `others` has n elements.

    Examples
    --------
    >>> from brian_tm.analysis import ngram_distance
    >>> ngram_distance(["a b c"], ["a b d"], n=2)
    0.5
    """
    if not isinstance(n, Integral) or n < 1:
        raise InputError(f"n: give a whole number of at least 1, not {n!r}")
    return count_distance(
        count_ngrams(_counted(songs, "songs"), n), count_ngrams(_counted(others, "others"), n)
    )


def _counted(songs: Iterable[Any], argument: str) -> Repertoire:
    """Count a user's songs. A dict gives the count of each."""
    cure = f'{argument}: give a list of songs, such as ["a b c", "a c"] or result.trials["song"]'
    if isinstance(songs, str | pd.DataFrame) or not isinstance(songs, Iterable):
        raise WrongType(f"{cure}, not a {type(songs).__name__}")
    listed = list(Counter(songs).elements() if isinstance(songs, Mapping) else songs)
    if strays := [song for song in listed if not isinstance(song, Iterable)]:
        raise WrongType(f"{cure}; {strays[0]!r} is no song")
    # A song that died at once is empty, and must not decide how the others are split.
    texts = [song for song in listed if isinstance(song, str) and song.strip()]
    lists = [tuple(map(str, song)) for song in listed if not isinstance(song, str)]
    return Counter([*split_all(texts), *lists])


def tally_parts(songs: Counter[Any], parts: Callable[[Any], Iterable[Any]]) -> Counter[Any]:
    """Count the parts that a function finds in each song, as often as the song occurs."""
    tally: Counter[Any] = Counter()
    for song, times in songs.items():
        found = parts(song)
        tally.update(found if times == 1 else {k: n * times for k, n in Counter(found).items()})
    return tally


def count_ngrams(songs: Repertoire, n: int) -> Counter[Elements]:
    """Count every stretch of n elements within the songs."""
    return tally_parts(songs, partial(ngrams_of, n))


def ngrams_of(n: int, song: Elements) -> Iterable[Elements]:
    return zip(*(song[k:] for k in range(n)), strict=False)


def runs_of(song: Elements) -> Iterable[tuple[str, int]]:
    """Give each run of a song as its element and its length."""
    return ((element, len(list(run))) for element, run in itertools.groupby(song))


def count_distance(counts: Counter[Any], reference: Counter[Any]) -> float:
    """Give the total variation distance of two counts: 1 for no `counts`, NaN for no reference."""
    if not reference:
        return math.nan
    own, other, keys = counts.total(), reference.total(), counts.keys() | reference.keys()
    if not own:
        return 1.0
    # Scaled to one total, both stay whole numbers, so that the order of the keys cannot round.
    scaled = np.array([(counts[key] * other, reference[key] * own) for key in keys]).T
    overlap = own * other - total_variation(*scaled)
    return float(1 - overlap / (own * other))
