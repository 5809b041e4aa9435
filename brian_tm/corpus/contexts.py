"""The contexts of a set of songs: the stretches of history that say what comes next.

They are estimated here, outside the network, which is then given a subpopulation for each.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..formats.notation import END, START, Elements

AGAIN = "<again>"
USUAL_STATES = 200
DEPTH = 24
MIN_COUNT = 8
# Of the stretches that are seen often enough, only so many counts are held; the rarest give way.
MAX_COUNTS = 2_000_000


@dataclass
class Stretches:
    """Every stretch of elements that is seen often enough, shorter ones first. Row 0 is empty."""

    first: np.ndarray  # its first element
    suffix: np.ndarray  # the row of the stretch without its first element
    prefix: np.ndarray  # the row of the stretch without its last
    following: np.ndarray  # how often each element (columns) comes next
    levels: list[slice]  # the rows of each length

    @classmethod
    def of(cls, codes: np.ndarray, weights: np.ndarray, least: float) -> Self | None:
        """Count the stretches, or give None if too many. Code 0 begins a song, and 1 ends it."""
        kinds = int(codes.max()) + 1
        places = np.flatnonzero(codes != 1)
        row_at = np.zeros(codes.size, np.int64)  # of the stretch that ends at each place
        columns = [(*np.zeros((3, 1), np.int64), np.zeros((1, kinds)))]
        levels = [slice(0, 1)]
        for length in range(DEPTH):
            pairs = row_at[places] * kinds + codes[places - length]
            keys, one, which = np.unique(pairs, return_index=True, return_inverse=True)
            kept = np.bincount(which, weights[places]) >= (least if length else 0)
            size, rows = int(kept.sum()), kept.cumsum() - 1
            if length and (levels[-1].stop + size) * kinds > MAX_COUNTS:
                return None
            prefix = row_at[places[one[kept]] - 1]
            places, rows = places[kept[which]], rows[which[kept[which]]]
            counts = np.bincount(rows * kinds + codes[places + 1], weights[places], size * kinds)
            columns.append((*np.divmod(keys[kept], kinds)[::-1], prefix, counts.reshape(-1, kinds)))
            row_at[places] = levels[-1].stop + rows
            levels.append(slice(levels[-1].stop, levels[-1].stop + size))
            places = places[codes[places - length] != 0]
        first, suffix, prefix, following = map(np.concatenate, zip(*columns, strict=True))
        return cls(first, suffix, prefix, following, levels[1:])

    def spelt(self, row: int) -> list[int]:
        return [int(self.first[row]), *self.spelt(self.suffix[row])] if row else []


def find_contexts(songs: Mapping[Elements, int], most: int) -> list[Elements]:
    """Begin with single elements, and add the stretch that explains most for each state it costs.

    A stretch brings its beginnings along, so that a context and an element decide the next context.
    """
    names = [START, END, *sorted({element for song in songs for element in song})]
    code = {name: k for k, name in enumerate(names)}
    codes = np.array([code[element] for song in songs for element in (START, *song, END)])
    weights = np.repeat(list(songs.values()), [len(song) + 2 for song in songs]).astype(float)
    least = MIN_COUNT
    while (stretches := Stretches.of(codes, weights, least)) is None:
        least *= 2
    repeated = np.unique(codes[1:][codes[1:] == codes[:-1]]).size  # each may need a twin
    rows = _choose(stretches, price=np.log(weights.sum()) / 2, room=most - 1 - repeated)
    return [tuple(names[k] for k in stretches.spelt(row)) for row in rows]


def _choose(stretches: Stretches, price: float, room: int) -> np.ndarray:
    """Choose the contexts. Each state must gain `price` in log-likelihood (Schwarz's criterion)."""
    # From here on, `counts` leaves out the places that a longer context has taken.
    counts, chosen = stretches.following.copy(), np.zeros(len(stretches.first), bool)
    chosen[stretches.levels[0]] = True
    owner, cost, gain = np.zeros(chosen.size, int), np.zeros(chosen.size), np.zeros(chosen.size)
    touched = chosen.copy()
    while True:
        for rows in stretches.levels[1:]:
            suffix = stretches.suffix[rows]
            owner[rows] = np.where(chosen[suffix], suffix, owner[suffix])
            cost[rows] = ~chosen[rows] * (1 + cost[stretches.prefix[rows]])
        stale = np.flatnonzero(touched[owner] & ~chosen)
        part, whole = counts[stale], counts[owner[stale]]
        gain[stale] = _likelihood(part) + _likelihood(whole - part) - _likelihood(whole)
        affordable = (cost > 0) & (cost <= room - chosen.sum())
        worth = affordable * gain / np.maximum(cost, 1)
        if worth.max() <= price:
            return np.flatnonzero(chosen & counts.any(axis=1))
        touched = _take(stretches, int(worth.argmax()), counts, chosen)


def _take(stretches: Stretches, row: int, counts: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Make contexts of a stretch and its beginnings. Gives the contexts whose counts are new."""
    touched = np.zeros_like(chosen)
    while not chosen[row]:
        shorter = row
        while not chosen[shorter]:
            shorter = stretches.suffix[shorter]
            counts[shorter] -= counts[row]
        chosen[row] = touched[row] = touched[shorter] = True
        row = stretches.prefix[row]
    return touched


def _likelihood(counts: np.ndarray) -> np.ndarray:
    """Give each row's log-likelihood: that of its counts under their own shares."""
    total = counts.sum(axis=1)
    each = (counts * np.log(np.maximum(counts, 1))).sum(axis=1)
    return np.asarray(each - total * np.log(np.maximum(total, 1)))


class Automaton:
    """From a state and an element to the next state. A state is a context, spelt with spaces."""

    def __init__(self, states: Iterable[str]) -> None:
        self.states = dict.fromkeys(states)
        self._steps: dict[tuple[str, str], str] = {}

    @classmethod
    def of(cls, songs: Mapping[Elements, int], most: int = USUAL_STATES) -> Self:
        """Find the contexts of some songs."""
        return cls(" ".join(context) for context in find_contexts(songs, most))

    def step(self, state: str, element: str) -> str:
        """Give the longest context that fits, or else the bare element, even if it is no state.

        A subpopulation cannot drive itself, so a context that follows itself has a twin.
        """
        if (state, element) not in self._steps:
            history = [*context_of(state).split(" "), element]
            endings = (" ".join(history[k:]) for k in range(len(history)))
            context = next((ending for ending in endings if ending in self.states), element)
            self._steps[state, element] = f"{context} {AGAIN}" if context == state else context
        return self._steps[state, element]

    def path(self, song: Elements) -> Elements:
        """Give the states that a song passes, from its start to its end."""
        states = [START]
        for element in song:
            states.append(self.step(states[-1], element))
        return (*states, END)


def context_of(state: str) -> str:
    """Give the context of a state, which a twin shares with its original."""
    return state.removesuffix(f" {AGAIN}")


def element_of(state: str) -> str:
    """Give the element that a state sings, which is the last of its context."""
    return context_of(state).rpartition(" ")[2]
