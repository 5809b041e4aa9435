"""Subjects' choices: on the network's curve at their estimates, or in the course of learning."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator

from ..analysis.likelihood import LEVEL
from .style import NONE_COLOUR, SEQUENCE_COLOURS, beside, short

SIZE = (8, 4.2)
MAX_CHOICES, MAX_NAMED = 6, 12


def plot_fit(
    ax: Axes,
    fits: pd.DataFrame,
    curve: pd.DataFrame,
    observed: pd.DataFrame,
    label: str,
    knee: float,
) -> None:
    """Draw the choices that depend most on the parameter. Its axis is logarithmic past `knee`."""
    totals = observed.groupby(["subject", "situation"])["count"].transform("sum")
    subjects = observed.assign(share=observed["count"] / totals).merge(fits, on="subject")
    ends, several = (curve["value"].min(), curve["value"].max()), curve["situation"].nunique() > 1
    handles = []
    telling = _most_telling(curve, observed)
    # The subjects' names stand where they have the most room.
    named = subjects.groupby(["situation", "choice"])["share"].std()[telling].fillna(0).idxmax()
    for place, (situation, choice) in enumerate(telling):
        colour, name = SEQUENCE_COLOURS[place], f"{situation} → {choice}" if several else choice
        rows, own = (
            t[(t["situation"] == situation) & (t["choice"] == choice)] for t in (curve, subjects)
        )
        band = (rows["probability"] + side * 1.96 * rows["error"] for side in (-1, 1))
        ax.fill_between(rows["value"], *band, color=colour, alpha=0.2, linewidth=0)
        handles += ax.plot(rows["value"], rows["probability"], color=colour, label=short(name))
        _subjects(
            ax, own.dropna(subset=["share", "estimate"]), colour, ends, named == (situation, choice)
        )
    rest = curve.drop_duplicates("value")
    undecided = "undecided, of all trials"
    handles += ax.plot(rest["value"], rest["undecided"], ":", color=NONE_COLOUR, label=undecided)
    handles.append(Line2D([], [], color="black", marker="o", lw=0.6, label="subject, 95% interval"))
    if (fits["p_value"] < LEVEL).any():
        handles.append(
            Line2D([], [], color="black", marker="o", mfc="white", lw=0, label="not explained")
        )
    _axis(ax, ends, knee)
    ax.set(xlabel=label, ylabel="share of the decided trials", ylim=(-0.03, 1.03))
    beside(ax, handles)


def plot_learning_curves(ax: Axes, sides: Mapping[str, pd.DataFrame]) -> None:
    """Draw each group's share of the commonest choice, as a mean over its subjects."""
    choice, handles = pd.concat(sides.values())["choice"].mode()[0], []
    for (title, rows), colour in zip(sides.items(), SEQUENCE_COLOURS, strict=False):
        shares = (rows["choice"] == choice).groupby([rows["bin"], rows["subject"]]).mean()
        mean, error = (shares.groupby("bin").agg(how) for how in ("mean", "sem"))
        trials = rows.groupby("bin")["trial"].mean()
        ax.fill_between(trials, mean - error, mean + error, color=colour, alpha=0.2, linewidth=0)
        handles += ax.plot(trials, mean, color=colour, label=short(title))
    ax.set(xlabel="trial", ylabel=f"share of {short(choice, 24)}", ylim=(-0.03, 1.03))
    beside(ax, handles, "mean and standard error of the subjects")


def _most_telling(curve: pd.DataFrame, observed: pd.DataFrame) -> list[tuple[str, str]]:
    """List the choices whose expected counts change most along the curve."""
    shares = curve.groupby(["situation", "choice"])["probability"]
    errors = curve.groupby(["situation", "choice"])["error"].max()
    met = observed.groupby("situation")["count"].sum()
    # A choice that the network seldom meets wiggles by its error alone.
    change = (shares.max() - shares.min() - 2 * errors).mul(met, level="situation")
    return sorted(change.dropna().nlargest(MAX_CHOICES).index)


def _subjects(
    ax: Axes, rows: pd.DataFrame, colour: str, ends: tuple[float, float], named: bool
) -> None:
    few = len(rows) <= MAX_NAMED
    spans = rows["low"].clip(*ends), rows["high"].clip(*ends)
    ax.hlines(rows["share"], *spans, colour, linewidth=0.6, alpha=1 if few else 0.3)
    faces = np.where(rows["p_value"] < LEVEL, "white", colour).tolist()
    ax.scatter(
        rows["estimate"], rows["share"], 22 if few else 9, faces, edgecolors=colour, zorder=3
    )
    if named and few and len(rows) > 1:
        for name, x, y in rows[["subject", "estimate", "share"]].itertuples(index=False):
            ax.annotate(short(name, 16), (x, y), (6, 3), textcoords="offset points", size="small")


def _axis(ax: Axes, ends: tuple[float, float], knee: float) -> None:
    """Space the axis as the tried values are, with round numbers for ticks."""
    if knee >= max(map(abs, ends)):
        return
    ax.set_xscale("asinh", linear_width=knee)
    places = knee * np.sinh(MaxNLocator(8).tick_values(*np.arcsinh(np.divide(ends, knee))))
    ticks = sorted({float(f"{v:.1g}") for v in places if ends[0] <= float(f"{v:.1g}") <= ends[1]})
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
