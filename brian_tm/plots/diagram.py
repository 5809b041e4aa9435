"""Transitions between the elements of songs as arrows across a ring, and the elements' colours."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from ..formats.notation import END, START, Repertoire
from .style import short

# Rarer transitions, and elements past the commonest, are left out.
MIN_ARROW, MAX_NODES = 0.02, 30
HIGHER, LOWER = "#d62728", "#1f6fb4"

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


def draw_diagrams(
    ax: Axes,
    sides: Mapping[str, Mapping[Pair, float]],
    songs: Repertoire,
    labels: Collection[str],
    changed: Mapping[Pair, bool] | None = None,
) -> None:
    """Draw a ring for each side, with an arrow as wide as each transition's probability.

    `changed` has the transitions to mark, and whether each is higher on the second side.
    """
    colours = dict(list(element_colours(songs, labels).items())[:MAX_NODES])
    nodes = [START, *(e for e in in_order_of_singing(songs, labels) if e in colours), END]
    angles = np.pi * (0.5 - (2 * np.arange(len(nodes)) + 1) / len(nodes))
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    marks = {pair: HIGHER if rose else LOWER for pair, rose in (changed or {}).items()}
    for place, (side, shares) in enumerate(sides.items()):
        centre = np.array([2.8 * place, 0])
        where = dict(zip(nodes, centre + ring, strict=True))
        for pair, share in shares.items():
            is_shown = share >= MIN_ARROW or (share > 0 and pair in marks)
            if is_shown and set(pair) <= where.keys():
                mark = {"color": marks[pair], "zorder": 2} if pair in marks else {}
                _arrow(ax, where[pair[0]], where[pair[1]], centre, _line(share) | mark)
        for node, (x, y) in where.items():
            box = {"boxstyle": "round,pad=0.35", "facecolor": colours.get(node, "white"), "lw": 0.6}
            name = node.strip("<>") if node in (START, END) else short(node, 8)
            ax.text(x, y, name, ha="center", va="center", bbox=box | {"edgecolor": "0.2"})
        ax.text(centre[0] - 1.3, 1.25, side, fontsize="large")
    _legend(ax, bool(marks))
    ax.set(xlim=(-1.35, 2.8 * len(sides) - 1.45), ylim=(-1.35, 1.35), aspect="equal")
    ax.set_axis_off()


def _legend(ax: Axes, with_marks: bool) -> None:
    key = [Line2D([], [], **_line(share), label=f"{share:g}") for share in (0.05, 0.3, 1)]
    if with_marks:
        words = {HIGHER: "higher in B", LOWER: "lower in B"}
        key += [Line2D([], [], color=colour, label=label) for colour, label in words.items()]
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0.03)}
    ax.legend(handles=key, title="probability", ncols=len(key), **place)


def _line(share: float) -> dict[str, Any]:
    return {"linewidth": 0.4 + 2.6 * share, "color": str(0.6 * (1 - share) ** 2)}


def _arrow(ax: Axes, source: Any, target: Any, centre: np.ndarray, looks: dict[str, Any]) -> None:
    shape: dict[str, Any] = {"connectionstyle": "arc3,rad=0.15", "shrinkA": 10, "shrinkB": 11}
    if source is target:  # a loop, on the outside of the ring
        outward = source - centre
        across = 0.05 * outward[::-1] * (-1, 1)
        source, target = (source + 0.08 * outward + side * across for side in (-1, 1))
        shape = {"connectionstyle": "arc3,rad=2.8", "shrinkA": 0, "shrinkB": 0}
    head = {"arrowstyle": "-|>", "mutation_scale": 8}
    ax.add_patch(FancyArrowPatch(source, target, **head, **shape, **looks))  # type: ignore[arg-type]
