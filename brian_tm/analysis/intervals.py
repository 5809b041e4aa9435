"""The intervals between the onsets of songs: how alike two sets of them are."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping

import pandas as pd

from ..formats.notation import Elements, Rendition

INTERVAL_DISTANCE = "interval distance"

# Those of one song in ms, and how often each such row occurs.
Intervals = tuple[float, ...]
Rhythms = Counter[Intervals]


def interval_table(renditions: Mapping[Elements, Iterable[Rendition]]) -> pd.DataFrame:
    """Give a row for each interval: its `song`, the `source` and `target` that it lies between."""
    each = ((song, one) for song, own in renditions.items() for one in own)
    rows = [
        (number, *row)
        for number, (song, one) in enumerate(each)
        for row in zip(song, song[1:], one.intervals, strict=False)
    ]
    return pd.DataFrame(rows, columns=["song", "source", "target", "interval_ms"])


def sung_intervals(generated: pd.DataFrame) -> pd.DataFrame:
    """Give the same table of a network's songs."""
    following = generated.shift(-1)
    table = pd.DataFrame(
        {
            "song": generated["position"].eq(0).cumsum(),
            "source": generated["element"],
            "target": following["element"],
            "interval_ms": following["onset_ms"] - generated["onset_ms"],
        }
    )
    return table[following["position"] > 0].dropna()


def rhythms_of(intervals: pd.DataFrame) -> Rhythms:
    return Counter(map(rounded, (own for _, own in intervals.groupby("song")["interval_ms"])))


def rounded(intervals: Iterable[float]) -> Intervals:
    """Keep three digits of each, so that a test need count only a few thousand values."""
    return tuple(float(f"{interval:.3g}") for interval in intervals)


def median_error(intervals: pd.DataFrame, reference: pd.DataFrame) -> float:
    """Give the mean error in ms of predicting the reference by the median of each pair of labels.

    A pair that the intervals lack is predicted by the median of all.
    """
    if intervals.empty or reference.empty:
        return math.nan
    medians = intervals.groupby(["source", "target"])["interval_ms"].median().rename("median")
    predicted = reference.join(medians, on=["source", "target"])["median"]
    errors = predicted.fillna(intervals["interval_ms"].median()) - reference["interval_ms"]
    return float(errors.abs().mean())
