"""Replayed against trained frequencies."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..analysis.frequencies import JOIN, NONE, conditions_in
from ..experiment.perturbations import COLUMN_PREFIX
from ..support.spelling import NAMING_KEY
from ..support.units import SYMBOLS, split
from .catalogue import MAX_OUTCOMES, Panel
from .style import beside, outcome_colours, short

MAX_TICKS = 12
# More single outcomes than this are cut down to the commonest.
MAX_SINGLE_OUTCOMES = 101
# These settings look like numbers, but nothing lies between two of their values.
WITHOUT_ORDER = ("seed", "preset")
MARKERS = "osD^vP"
DASHES: tuple[Any, ...] = ("-", "--", ":", "-.")
BANDS = {"linestyle": "none", "marker": "_", "markersize": 24, "markeredgewidth": 4, "alpha": 0.25}


def plot_frequencies(ax: Axes, panel: Panel) -> None:
    """Draw bars for the outcomes, or in a sweep a curve for each."""
    frequencies = panel.table
    swept = list(frequencies.columns[: list(frequencies.columns).index("outcome")])
    table = _worth_showing(frequencies)
    if swept:
        _curves(ax, table, swept)
    else:
        _bars(ax, table)


def _worth_showing(table: pd.DataFrame) -> pd.DataFrame:
    """Keep only the commonest of many joint or untrained outcomes, or of a bird's many songs."""
    outcomes = table.groupby("outcome", sort=False)
    counts, is_trained = outcomes["count"].sum(), outcomes["trained"].max() > 0
    if is_trained.sum() > MAX_SINGLE_OUTCOMES:
        return table[table["outcome"].isin(counts.nlargest(MAX_OUTCOMES).index)]
    others = counts[~is_trained & (counts.index != NONE)]
    if len(others) <= 1:
        return table
    room = max(3, MAX_OUTCOMES - (len(counts) - len(others)))
    rare = others.index.difference(others[others > 0].nlargest(room).index)
    return table[~table["outcome"].isin(rare)]


def _named(columns: list[str], values: Any) -> str:
    """Put the condition of some trials into a few words."""
    words = []
    for column, value in zip(columns, values, strict=True):
        if column.startswith(COLUMN_PREFIX):
            words.append(f"{'with' if value else 'without'} {column.removeprefix(COLUMN_PREFIX)}")
        else:
            words.append(f"{column.split('.')[-1]} {short(str(value), 20)}")
    return ", ".join(words)


def _errors(rows: pd.DataFrame) -> np.ndarray:
    return np.abs(rows[["low", "high"]].to_numpy().T - rows["frequency"].to_numpy())


def _bars(ax: Axes, table: pd.DataFrame) -> None:
    place, colours = np.arange(len(table)), outcome_colours(table["outcome"])
    ax.barh(place, table["frequency"], 0.6, color=table["outcome"].map(colours).tolist())
    ax.errorbar(
        table["frequency"],
        place,
        xerr=_errors(table),
        fmt="none",
        color="black",
        capsize=3,
        label="replayed, 95% interval",
    )
    single = (table["trained"] > 0).to_numpy()
    ax.vlines(
        table["trained"][single],
        place[single] - 0.42,
        place[single] + 0.42,
        color="#d62728",
        linestyles=":",
        linewidth=2,
        label="trained",
    )
    labels = [short(outcome) for outcome in table["outcome"]]
    if conditions := conditions_in(table):
        rows = table[conditions].itertuples(index=False)
        labels = [
            f"{_named(conditions, values)}: {label}"
            for values, label in zip(rows, labels, strict=True)
        ]
    ax.set_yticks(place, labels)
    ax.set(
        xlim=(0, 1.02 * _highest(table)),
        ylim=(len(table) - 0.4, -0.6),
        xlabel="frequency",
        ylabel="outcome",
    )
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2)


def _curves(ax: Axes, table: pd.DataFrame, swept: list[str]) -> None:
    """Draw along the trained frequency if that is swept, and else along the first swept key."""
    along = "task.frequencies" if "task.frequencies" in swept else swept[0]
    others = [key for key in swept if key != along] + conditions_in(table)
    numbers = _numeric_axis(ax, table, along)
    table = table.assign(x=_categories(ax, table, along) if numbers is None else numbers)
    colours = outcome_colours(table["outcome"])
    handles = [Line2D([], [], color=colour, label=short(name)) for name, colour in colours.items()]
    groups = table.groupby(others, sort=False) if others else [((), table)]
    # A line between two categories would show values that do not exist.
    looks = zip(itertools.cycle(MARKERS), itertools.cycle(("none",) if numbers is None else DASHES))
    pale: dict[str, Any] = BANDS if numbers is None else {"linewidth": 4, "alpha": 0.15}
    for (values, group), (marker, dash) in zip(groups, looks, strict=False):
        for outcome, colour in colours.items():
            rows = group[group["outcome"] == outcome].sort_values("x")
            ax.errorbar(
                rows["x"],
                rows["frequency"],
                _errors(rows),
                color=colour,
                marker=marker,
                markersize=4,
                linestyle=dash,
                elinewidth=0.6,
            )
            if JOIN not in outcome and outcome != NONE:
                ax.plot(rows["x"], rows["trained"], color=colour, **pale)
        if others:
            label = _named(others, values)
            handles.append(
                Line2D([], [], color="black", marker=marker, linestyle=dash, label=short(label))
            )
    top = _highest(table)
    ax.set(ylim=(-0.03 * top, 1.03 * top), ylabel="frequency in replay (pale lines show training)")
    beside(ax, handles)


def _highest(table: pd.DataFrame) -> float:
    return float(table[["high", "trained"]].to_numpy().max())


def _numeric_axis(ax: Axes, table: pd.DataFrame, along: str) -> pd.Series | None:
    """Label the x axis and give each row's place on it, if the swept values are numbers."""
    trained = table.groupby(along)["trained"].transform("first")
    if along == "task.frequencies" and trained.nunique() == table[along].nunique():
        ax.set_xlabel(f"trained frequency of {short(table['outcome'].iloc[0])}")
        return trained
    if along in WITHOUT_ORDER or NAMING_KEY.fullmatch(along):
        return None
    if not (found := _in_one_unit(table[along].unique())):
        return None
    numbers, unit = found
    ax.set_xlabel(f"{along} ({unit})" if unit else along)
    return table[along].map(numbers)


def _in_one_unit(values: Iterable[Any]) -> tuple[dict[Any, float], str] | None:
    """Give each value as a number in the first one's unit, if all are numbers or quantities."""
    parts = {value: split(str(value)) for value in values}
    known = {value: part for value, part in parts.items() if part and part[1] in ("", *SYMBOLS)}
    units = [SYMBOLS.get(symbol, ("", 0)) for _, symbol in known.values()]
    if len(known) < len(parts) or len({base for base, _ in units}) > 1:
        return None
    numbers = {
        value: float(number.scaleb(exponent - units[0][1]))
        for (value, (number, _)), (_, exponent) in zip(known.items(), units, strict=True)
    }
    return numbers, next(iter(known.values()))[1]


def _categories(ax: Axes, table: pd.DataFrame, along: str) -> pd.Series:
    """Label the x axis with the swept values, evenly spaced, and give each row's place on it."""
    codes, values = pd.factorize(table[along])
    ticks = range(0, len(values), -(-len(values) // MAX_TICKS))
    ax.set_xticks(ticks, [short(str(values[k]), 20) for k in ticks], rotation=30, ha="right")
    ax.set(xlabel=along, xlim=(-0.5, len(values) - 0.5))
    return pd.Series(codes, table.index)
