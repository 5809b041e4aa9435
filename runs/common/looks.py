"""One style for all pictures, and the panels that several of them have."""

import string
from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .intervals import interval

BROWN, BLUE, SILVER, GREY, RED = "#9c5a1e", "#1f6fb4", "#b4b4b4", "#555555", "#d62728"
OUTCOMES = {"A F B D": BROWN, "A F C E": BLUE, "A F B D + A F C E": SILVER, "none": GREY}
ELEMENTS = {"A": SILVER, "F": SILVER, "B": BROWN, "D": BROWN, "C": BLUE, "E": BLUE}
SERIES = ("#222222", "#009e73", "#cc79a7", "#e69f00")
P_LABEL = "training frequency $p$ of A F B D"
SIZE = 150


def style() -> AbstractContextManager[None]:
    settings: Any = {**sns.axes_style("ticks"), **sns.plotting_context("paper")}
    settings |= {"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False}
    return mpl.rc_context(settings | {"lines.markersize": 3.5, "pdf.fonttype": 42})


def panels(layout: str, width: float = 2.7, height: float = 2.3) -> tuple[Figure, dict[str, Axes]]:
    """A mosaic such as "AB;CD", with each panel's letter in its corner."""
    rows = layout.split(";")
    figure = Figure((width * len(rows[0]), height * len(rows) + 0.25), layout="constrained")
    axes = figure.subplot_mosaic(layout)
    for letter in set(axes) & set(string.ascii_uppercase if len(axes) > 1 else ""):
        axes[letter].set_title(letter, loc="left", fontweight="bold")
    return figure, dict(sorted(axes.items()))


def with_legend(figure: Figure, ax: Axes) -> Figure:
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def curve(
    ax: Axes, rows: pd.DataFrame, x: str, y: str, colour: Any, label: str, **more: Any
) -> None:
    """Means, with their interval or their standard deviation."""
    errors = rows["sd"] if "sd" in rows else np.abs(rows[["low", "high"]].T - rows[y])
    ax.errorbar(
        rows[x], rows[y], errors, color=colour, marker="o", elinewidth=0.7, label=label, **more
    )


def series_panel(ax: Axes, table: pd.DataFrame, x: str, y: str, by: str, label: str = "{}") -> None:
    """From a row for each realization, a curve for each value of `by`."""
    for (name, rows), colour in zip(table.groupby(by, sort=False), SERIES, strict=False):
        curve(ax, interval(rows, [x], y).sort_values(x), x, y, colour, label.format(name))


def outcome_panel(ax: Axes, table: pd.DataFrame, title: str = "", x: str = "p") -> None:
    for outcome, colour in OUTCOMES.items():
        label = "both" if "+" in outcome else outcome
        curve(ax, table[table["outcome"] == outcome], x, "frequency", colour, label)
    if x == "p":
        ax.plot([0, 1], [[0, 1], [1, 0]], color="black", linewidth=0.5, linestyle=":", zorder=0)
    ax.set(ylim=(-0.04, 1.04), xlabel=P_LABEL, ylabel="replay frequency", title=title)


def outcome_panels(axes: Iterable[Axes], table: pd.DataFrame, by: str) -> None:
    for ax, (title, rows) in zip(axes, table.groupby(by, sort=False), strict=True):
        outcome_panel(ax, rows, str(title))


def three_noises(tables: dict[str, pd.DataFrame]) -> Figure:
    figure, axes = panels("ABC")
    outcome_panels(axes.values(), tables["frequencies"], "noise")
    return with_legend(figure, axes["A"])


def branch_panel(ax: Axes, table: pd.DataFrame, ylabel: str, title: str = "") -> None:
    for element, rows in table.groupby("element"):
        curve(ax, rows, "p", "mean", ELEMENTS[str(element)], str(element))
    ax.set(xlabel=P_LABEL, ylabel=ylabel, title=title, xlim=(-0.05, 1.05))
    ax.margins(y=0.22)
    ax.legend(ncols=3, loc="upper center", borderpad=0, borderaxespad=0.2)


def raster_panel(ax: Axes, spikes: pd.DataFrame, stimuli: Iterable[float], title: str = "") -> None:
    """Only the neurons that fire, spread over a band for each element, in the order of replay."""
    for band, (element, colour) in enumerate(ELEMENTS.items()):
        rows = spikes[spikes["neuron"] // SIZE == "ABCDEF".index(element)]
        rank = rows["neuron"].rank(method="dense")
        shade = "#808080" if colour == SILVER else colour
        ax.scatter(rows["time_ms"], band - 0.4 + 0.8 * rank / rank.max(), 1.5, shade, linewidths=0)
    inhibition = spikes.loc[spikes["neuron"] == 6 * SIZE, "time_ms"]
    ax.scatter(inhibition, np.full(len(inhibition), 6), 8, RED, linewidths=0)
    for time in stimuli:
        ax.axvline(time, color="black", linewidth=0.5, linestyle=":", zorder=0)
        ax.plot(time, 6.8, "v", color="black")
    ax.set_yticks(range(7), [*ELEMENTS, "Inh"])
    ax.set(xlabel="time (ms)", ylabel="subpopulation", ylim=(-0.6, 7.1), title=title)
