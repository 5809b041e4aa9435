"""The times of the songs, and the rules by which the network gets to hear them.

Nothing is learned here: `equations/songs/song_rhythm*.toml` do that.
"""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ...formats.notation import Elements, Rendition, Repertoire

# The network keeps the bird's own time if its fast intervals (the 5th percentile) lie in this
# range, in ms, and the median is at most this. Otherwise the fast ones are scaled to the last.
FAST_RANGE_MS, SLOWEST_MEDIAN_MS, SCALED_FAST_MS = (45, 150), 300, 60
# On the network's clock. A race takes about as long.
SHORTEST_INTERVAL_MS = 30
# A gap is long if it is over both so many ms and so many median intervals.
LONG_GAP_MS, LONG_GAP_INTERVALS = 500, 3
# This is added to a gap before its logarithm is taken.
GAP_FLOOR_MS = 5.0

# The renditions of each song.
Renditions = Mapping[Elements, list[Rendition]]
# A recording's fast intervals and its median one, in ms.
Pace = tuple[float, float]


@dataclass(frozen=True)
class Rhythm:
    heard: Renditions
    held_out: Renditions
    # Of the recordings that the network heard in earlier trainings, and still sings.
    earlier_paces: tuple[Pace, ...] = ()

    @classmethod
    def of(
        cls,
        renditions: Renditions,
        heard: Repertoire,
        held_out: Repertoire,
        earlier: tuple[Pace, ...],
    ) -> Self:
        """Split the renditions as the songs are split. A song's last ones are held out."""
        kept = {song: max(1, len(renditions[song]) - held_out[song]) for song in heard}
        return cls(
            {song: renditions[song][: kept[song]] for song in heard},
            {song: renditions[song][-count:] for song, count in held_out.items()},
            earlier,
        )

    @cached_property
    def has_offsets(self) -> bool:
        return all(one.offsets for own in self.heard.values() for one in own)

    @cached_property
    def intervals(self) -> np.ndarray:
        """Between the onsets of the heard songs, in ms."""
        return np.array([i for own in self.heard.values() for one in own for i in one.intervals])

    @cached_property
    def pace(self) -> Pace:
        """The pace of the songs that are heard now."""
        apart = self.intervals[self.intervals > 0]
        fast, median = np.percentile(apart if apart.size else [SCALED_FAST_MS], [5, 50])
        return float(fast), float(median)

    @property
    def paces(self) -> tuple[Pace, ...]:
        """The paces of all that the network has heard."""
        return tuple(dict.fromkeys([*self.earlier_paces, self.pace]))

    @property
    def longest_gap_ms(self) -> float:
        slowest = max(median for _, median in self.paces)
        return float(f"{max(LONG_GAP_MS, LONG_GAP_INTERVALS * slowest):.2g}")

    @property
    def listening_scale(self) -> float:
        """The ms of the present songs that are heard in one ms of the network."""
        return _time_scale(*self.pace)

    def time_scale(self, tempo: float = 1) -> float:
        """Give the ms that are sung in one ms of the network, as the fastest recording needs."""
        return min(_time_scale(fast / tempo, median / tempo) for fast, median in self.paces)

    def simulated_interval_ms(self, tempo: float = 1) -> float:
        """Give about the mean time from one sung onset to the next, on the network's clock."""
        scale = tempo * self.time_scale(tempo)
        intervals = np.minimum(self.intervals, 2 * self.longest_gap_ms) / scale
        earlier = (median / scale for _, median in self.earlier_paces)
        return max([float(np.maximum(intervals, SHORTEST_INTERVAL_MS).mean()), *earlier])

    def as_heard(self, rendition: Rendition) -> tuple[np.ndarray, np.ndarray]:
        """Give the intervals and the durations of a song on the network's clock, in ms."""
        intervals, durations = self._as_given(rendition)
        durations[:-1] = np.minimum(durations[:-1], intervals)
        intervals = np.minimum(intervals, durations[:-1] + self.longest_gap_ms)
        scale = self.listening_scale
        return np.maximum(intervals / scale, SHORTEST_INTERVAL_MS), durations / scale

    def described(self, trains: bool, tempo: float) -> Iterator[str]:
        """Say what is learned, and which rules change it."""
        learned = "gaps and durations" if self.has_offsets else "intervals between onsets"
        yield f"{learned}; the median interval is {self.pace[1]:.3g} ms"
        if trains:
            yield from self._changes()
        scales = {"heard": self.listening_scale} if trains else {}
        for what, scale in (scales | {"sung": self.time_scale(tempo)}).items():
            if scale != 1:
                yield f"{scale:g} ms are {what} in 1 ms of the network; onset_ms is in real time"

    def _changes(self) -> Iterator[str]:
        given = (self._as_given(one) for own in self.heard.values() for one in own)
        gaps = np.concatenate([intervals - durations[:-1] for intervals, durations in given])
        shortest = SHORTEST_INTERVAL_MS * self.listening_scale
        rules = {
            "overlaps end at the next onset": gaps < 0,
            f"longer silences are heard as {self.longest_gap_ms:g} ms": gaps > self.longest_gap_ms,
            f"shorter intervals are heard as {shortest:.3g} ms": self.intervals < shortest,
        }
        yield from (f"{cases.sum():,} {rule}" for rule, cases in rules.items() if cases.any())

    def _as_given(self, rendition: Rendition) -> tuple[np.ndarray, np.ndarray]:
        ends = rendition.offsets if self.has_offsets else rendition.onsets
        return np.diff(rendition.onsets), np.subtract(ends, rendition.onsets, dtype=float)


def _time_scale(fast: float, median: float) -> float:
    if FAST_RANGE_MS[0] <= fast <= FAST_RANGE_MS[1] and median <= SLOWEST_MEDIAN_MS:
        return 1.0
    return float(f"{max(fast / SCALED_FAST_MS, median / SLOWEST_MEDIAN_MS):.2g}")


def merged(song: Elements, rendition: Rendition) -> Rendition:
    """Give each run of one element the onset of its first and the offset of its last."""
    runs = [list(run) for _, run in itertools.groupby(range(len(song)), song.__getitem__)]
    onsets, offsets = rendition
    return Rendition(
        tuple(onsets[run[0]] for run in runs), tuple(offsets[run[-1]] for run in runs if offsets)
    )
