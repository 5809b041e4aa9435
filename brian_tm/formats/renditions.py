"""The times of one rendition of a sequence, and how a task's settings spell them."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self


class Rendition(NamedTuple):
    """Onsets and offsets in ms, from the first onset. There is an offset for all, or for none."""

    onsets: tuple[float, ...]
    offsets: tuple[float, ...] = ()

    @classmethod
    def from_seconds(cls, onsets: Sequence[float], offsets: Sequence[float]) -> Self:
        def in_ms(times: Iterable[float]) -> tuple[float, ...]:
            return tuple(round(1000 * (time - onsets[0]), 3) for time in times)

        return cls(in_ms(onsets), () if any(map(math.isnan, offsets)) else in_ms(offsets))

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Read `0:80 110:190`, or onsets alone: `0 110`. Raise ValueError for other text."""
        events = [tuple(map(float, event.split(":"))) for event in text.split()]
        onsets, *offsets = zip(*events, strict=True)
        is_finite = all(abs(time) < 1e15 for event in events for time in event)
        in_order = list(onsets) == sorted(onsets) and all(e[0] <= e[-1] for e in events)
        if offsets[1:] or not (is_finite and in_order):
            raise ValueError(text)
        return cls(onsets, *offsets)

    @property
    def text(self) -> str:
        events = zip(*filter(None, self), strict=True)
        return " ".join(":".join(f"{time:.12g}" for time in event) for event in events)

    @property
    def intervals(self) -> list[float]:
        """From each onset to the next."""
        return [b - a for a, b in itertools.pairwise(self.onsets)]
