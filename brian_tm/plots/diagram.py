"""Transition diagrams: a row of nodes, with the arrows in lanes above and below it.

Forward arrows run above the row and backward ones below, so that none passes behind a node.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Rectangle
from matplotlib.path import Path

from ..analysis.ngrams import tally_parts
from ..corpus.contexts import Automaton, context_of, element_of
from ..formats.notation import END, START, Repertoire
from .style import short

# Rarer transitions, elements past the commonest, and further contexts are left out.
MIN_ARROW, MAX_NODES, MAX_CONTEXTS = 0.05, 30, 9
HIGHER, LOWER = "#d62728", "#1f6fb4"
# Nodes are 1 apart, and so are lanes. These are half a node's width and height in those units.
HALF_WIDTH, HALF_HEIGHT = 0.24, 0.9
INCHES_PER_NODE, INCHES_PER_LANE = 0.62, 0.15
# The lanes that a side's title takes.
TITLE = 3.5
# A context of one element holds wherever no longer one does.
ANY_OTHER = "<other>"
SUPERSCRIPTS = "¹²³⁴⁵⁶⁷⁸⁹"

Pair = tuple[str, str]


def element_colours(songs: Repertoire, labels: Iterable[str] = ()) -> dict[str, Any]:
    """Give a colour to each element of the songs and to any other label, the commonest first."""
    counts = Counter(dict.fromkeys(labels, 0))
    for song, times in songs.items():
        counts.update({element: n * times for element, n in Counter(song).items()})
    paired = sns.color_palette("tab20")
    palette = [*paired[::2], *paired[1::2], *sns.color_palette("husl", max(1, len(counts) - 20))]
    return {e: to_rgb(c) for (e, _), c in zip(counts.most_common(), palette, strict=False)}


def in_order_of_singing(songs: Repertoire, labels: Iterable[str]) -> list[str]:
    """Order the labels by the mean position at which a song first has them."""
    firsts: dict[str, list[int]] = {element: [] for element in labels}
    for song in songs:
        for element in set(song):
            firsts[element].append(song.index(element))
    return sorted(firsts, key=lambda element: float(np.mean(firsts[element] or np.inf)))


@dataclass(frozen=True)
class Diagram:
    """The transitions of one or two sides, over the same nodes: elements or contexts."""

    # Each side's title, with the probability of each of its transitions.
    sides: Mapping[str, Mapping[Pair, float]]
    colours: Mapping[str, Any]
    # The transitions to mark, and whether each is higher on the second side.
    changed: Mapping[Pair, bool] = field(default_factory=dict)

    @property
    def size(self) -> tuple[float, float]:
        """The figure's width and height in inches."""
        above, below = self._extent
        lanes = len(self.sides) * (above + below + TITLE)
        return max(5, INCHES_PER_NODE * len(self._places) + 0.4), INCHES_PER_LANE * lanes + 1.2

    def draw(self, ax: Axes) -> None:
        """Draw the sides one below the other."""
        (above, below), top = self._extent, 0.0
        inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi / len(self._places)
        scale = min(1, inches / (0.75 * INCHES_PER_NODE))
        for title, shares in self.sides.items():
            ax.text(-0.4, top - TITLE + 1, short(title, 60), fontsize="large")
            level = top - TITLE - above
            for pair in (pair for pair in self._pairs if shares.get(pair, 0) > 0):
                self._arrow(ax, pair, shares[pair], level, scale)
            for node in self._places:
                self._node(ax, node, level, scale)
            top = level - below
        self._legend(ax)
        ax.set(xlim=(-0.5, len(self._places) - 0.5), ylim=(top - 0.5, 0))
        ax.set_axis_off()

    @cached_property
    def _pairs(self) -> dict[Pair, float]:
        """The transitions that are drawn, each with its largest probability."""
        drawn, largest = {START, END, *itertools.islice(self.colours, MAX_NODES)}, Counter[Pair]()
        for shares in self.sides.values():
            largest |= Counter({p: s for p, s in shares.items() if drawn >= {*map(element_of, p)}})
        return {p: s for p, s in sorted(largest.items()) if s >= MIN_ARROW or p in self.changed}

    @cached_property
    def _places(self) -> dict[str, int]:
        """The nodes in an order that follows the likeliest transitions, for short arrows."""
        following, order = defaultdict(list), dict[str, None]()
        for source, target in sorted(self._pairs, key=self._pairs.__getitem__):
            following[source].append(target)
        waiting = [*following, START]
        while waiting:
            if (node := waiting.pop()) not in order and node != END:
                order[node] = None
                waiting += following[node]
        return {node: place for place, node in enumerate([*order, END])}

    @cached_property
    def _lanes(self) -> dict[Pair, int]:
        """Each arrow's lane: positive above, negative below, and 0 straight to the next node."""
        lanes: dict[Pair, int] = {}
        spans = {pair: sorted(self._places[node] for node in pair) for pair in self._pairs}
        for pair, (left, right) in sorted(spans.items(), key=lambda item: item[1][1] - item[1][0]):
            step = self._places[pair[1]] - self._places[pair[0]]
            sign = -1 if step < 0 else 1
            taken = [
                sign * n for p, n in lanes.items() if spans[p][0] < right and spans[p][1] > left
            ]
            lanes[pair] = 0 if step == 1 else sign * (1 + max([0, *taken]))
            # A node's own loop takes the first lane, which arrows that start there must clear.
            if step > 1 and lanes[pair] == 1 and any((node, node) in lanes for node in pair):
                lanes[pair] = 2
        return lanes

    @cached_property
    def _ports(self) -> dict[tuple[Pair, int], float]:
        """Where each end of each arrow meets its node, so that no two arrows share a line."""
        ends = defaultdict(list)
        for pair, lane in self._lanes.items():
            for end in (0, 1) if lane else ():
                own, other = self._places[pair[end]], self._places[pair[1 - end]]
                # Arrows from the left take the left ports, and the higher lanes the inner ones.
                side = np.sign(other - own)
                ends[own, lane > 0].append(((side, -side * abs(lane), end), (pair, end)))
        return {
            key: place + HALF_WIDTH * (2 * (k + 0.5) / len(own) - 1)
            for (place, _), own in ends.items()
            for k, (_, key) in enumerate(sorted(own))
        }

    @property
    def _extent(self) -> tuple[float, float]:
        """How far the lanes reach above and below the middle of the row."""
        lanes = [0, *self._lanes.values()]
        return HALF_HEIGHT + max(lanes) + 1, HALF_HEIGHT - min(lanes) + 0.5

    @cached_property
    def _marks(self) -> dict[str, str]:
        """A footnote's mark for each node that stands for a context."""
        return dict(zip((node for node in self._places if " " in node), SUPERSCRIPTS, strict=False))

    def _arrow(self, ax: Axes, pair: Pair, share: float, level: float, scale: float) -> None:
        lane, (first, last) = self._lanes[pair], (self._places[node] for node in pair)
        if lane:
            edge = level + np.sign(lane) * HALF_HEIGHT
            start = self._ports[pair, 0]
            stop = self._ports[pair, 1]
            y = edge + lane + np.sign(lane) * 0.3
            points = [(start, edge), (start, y), (stop, y), (stop, edge)]
        else:
            points, y = [(first + HALF_WIDTH, level), (last - HALF_WIDTH, level)], level
        mark = None if pair not in self.changed else HIGHER if self.changed[pair] else LOWER
        looks: dict[str, Any] = {"color": mark or "0.45", "linewidth": scale * (0.5 + 1.3 * share)}
        head: dict[str, Any] = {
            "arrowstyle": "-|>",
            "mutation_scale": 7 * scale,
            "joinstyle": "round",
        }
        ax.add_patch(FancyArrowPatch(path=Path(points), zorder=2 if mark else 1, **head, **looks))
        number = "1" if share == 1 else "<0.01" if share < 0.005 else f"{share:.2f}"
        font: dict[str, Any] = {"color": mark or "0.1", "weight": "bold" if mark else "normal"}
        x = (
            first + 0.5 * np.sign(last - first)
            if first != last
            else (points[0][0] + points[-1][0]) / 2
        )
        font |= (
            {"bbox": {"facecolor": "white", "linewidth": 0, "pad": 0.2}} if first == last else {}
        )
        ax.text(x, y + 0.12, number, ha="center", va="bottom", fontsize=6.5 * scale, **font)

    def _node(self, ax: Axes, node: str, level: float, scale: float) -> None:
        element, place = element_of(node), self._places[node]
        colour = np.add(self.colours.get(element, (1, 1, 1)), 1) / 2
        corner, box = (place - HALF_WIDTH, level - HALF_HEIGHT), (2 * HALF_WIDTH, 2 * HALF_HEIGHT)
        ax.add_patch(
            Rectangle(corner, *box, facecolor=tuple(colour), edgecolor="0.2", linewidth=0.6)
        )
        name = element.strip("<>") if element in (START, END) else element[:8]
        name += self._marks.get(node, "")
        ax.text(
            place, level, name, ha="center", va="center", fontsize=scale * min(10, 33 / len(name))
        )

    def _legend(self, ax: Axes) -> None:
        words = {HIGHER: "higher in B", LOWER: "lower in B"} if self.changed else {}
        key = [Line2D([], [], color=colour, label=label) for colour, label in words.items()]
        key += [
            Line2D([], [], linewidth=0, label=f"{mark} after {_last_words(node)}")
            for node, mark in self._marks.items()
        ]
        title = f"Probabilities. Unmarked arrows that never reach {MIN_ARROW:g} are left out."
        place: dict[str, Any] = {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, 0),
            "fontsize": "small",
        }
        blank = [Line2D([], [], linewidth=0, label=" ")]
        ax.legend(
            handles=key or blank,
            title=title,
            title_fontsize="small",
            ncols=max(2, len(self._places) // 5),
            **place,
        )


def diagram_of_changes(
    sides: Mapping[str, Repertoire], automaton: Automaton, changes: pd.DataFrame
) -> Diagram:
    """Give each context with a large change a node of its own, beside that of its element."""
    contexts = Counter(map(element_of, automaton.states))
    among_others = (c for c in changes["context"] if contexts[element_of(c)] > 1 or " " in c)
    apart = set(itertools.islice(dict.fromkeys(among_others), MAX_CONTEXTS))

    def node_of(state: str) -> str:
        if (context := context_of(state)) not in apart:
            return element_of(state)
        return context if " " in context else f"{ANY_OTHER} {context}"

    changed = {
        (node_of(context), END if target == END else node_of(automaton.step(context, target))): b
        > a
        for context, target, a, b in changes[["context", "target", "a", "b"]].itertuples(
            index=False
        )
        if context in apart or (contexts[context] == 1 or context == START)
    }
    shares = {}
    for title, songs in sides.items():
        pairs = tally_parts(songs, lambda s: itertools.pairwise(map(node_of, automaton.path(s))))
        counts = pd.Series(pairs)
        shares[title] = (counts / counts.groupby(level=0).transform("sum")).to_dict()
    return Diagram(shares, element_colours(sum(sides.values(), Repertoire())), changed)


def _last_words(context: str, most: int = 10) -> str:
    if (words := context.split(" "))[0] == ANY_OTHER:
        return f"{words[1][:12]}, where no longer context fits"
    return " ".join(["…"] * (len(words) > most) + [word[:12] for word in words[-most:]])
