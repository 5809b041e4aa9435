"""One look for every picture, applied without touching the caller's own settings."""

import contextlib
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib.axes import Axes

from ..analysis.frequencies import JOIN, NONE
from ..model.variables import UNITS

# The paper's brown and blue come first.
SEQUENCE_COLOURS = ["#9c5a1e", "#1f6fb4", *sns.color_palette("colorblind").as_hex()[2:]]
JOINT_COLOUR, NONE_COLOUR, INHIBITORY_COLOUR = "#b4b4b4", "#555555", "#d62728"
MAX_IN_LEGEND, LEGEND_WIDTH = 16, 26


@contextlib.contextmanager
def style() -> Iterator[None]:
    # Without parse_math, an element named $x$ stays text.
    settings: Any = {
        **sns.axes_style("ticks"),
        **sns.plotting_context("paper", font_scale=1.1),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "text.parse_math": False,
        "text.usetex": False,
    }
    with mpl.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*(missing from|does not support).*")
        yield


def drawn(ax: Axes | None, size: tuple[float, float], draw: Callable[[Axes], None]) -> Axes:
    """Draw in our style on the Axes, or else on a new figure of this size in inches."""
    if ax is None:
        from matplotlib import pyplot

        # The first figure sets a notebook up to show them all, which leaving a style would undo.
        figure = pyplot.figure(figsize=size, layout="constrained")
    with style():
        draw(ax := ax or figure.add_subplot())
    return ax


def outcome_colours(outcomes: Iterable[str]) -> dict[str, str]:
    colours: dict[str, str] = {}
    for outcome in dict.fromkeys(outcomes):
        taken = sum(JOIN not in other and other != NONE for other in colours)
        single = SEQUENCE_COLOURS[taken % len(SEQUENCE_COLOURS)]
        colours[outcome] = (
            NONE_COLOUR if outcome == NONE else JOINT_COLOUR if JOIN in outcome else single
        )
    return colours


def short(text: str, width: int = 40) -> str:
    return textwrap.shorten(text, width, placeholder=" …") if " " in text else text[:width]


def quantity(column: str) -> tuple[str, str]:
    """Split a column's name, such as `i_d_pA`, into the quantity and its unit."""
    for symbol, _ in UNITS.values():
        if column.endswith(f"_{symbol}") and not column.endswith(f"_per_{symbol}"):
            return column.removesuffix(f"_{symbol}"), symbol.replace("_per_", "/")
    return column, ""


def beside(ax: Axes, handles: Iterable[Any], title: str = "") -> None:
    """Put a legend on the right, wrapped so that it leaves the picture most of the width."""
    shown = list(handles)[:MAX_IN_LEGEND]
    labels = [textwrap.fill(handle.get_label(), LEGEND_WIDTH) for handle in shown]
    title = textwrap.fill(title, LEGEND_WIDTH)
    ax.legend(shown, labels, title=title, loc="upper left", bbox_to_anchor=(1, 1), alignment="left")
