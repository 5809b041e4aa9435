"""The learning curve of a stage with rewards."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...analysis.frequencies import is_decided
from ...plots.catalogue import Panel
from ...plots.style import SEQUENCE_COLOURS, beside, short

MAX_CURVES, MAX_MARKED_BLOCKS = 6, 60
# A share is taken over a window of at least so many trials, and of so large a part of them all.
LEAST_WINDOW, WINDOW_SHARE = 11, 0.02


def plot_learning_curve(ax: Axes, panel: Panel) -> None:
    """Draw each rewarded option's share of the choices, pooled over the realizations.

    Of a sweep, the first rewarded option is drawn for each point.
    """
    choices, blocks = panel.tables["choices"], panel.tables["blocks"]
    swept = list(choices.columns[: list(choices.columns).index("realization")])
    labels = [*swept, "realization"]
    first = blocks.merge(blocks[labels].head(1))
    rewarded = first[first["probability"] > 0]
    options = (rewarded if len(rewarded) else first).drop_duplicates("option")[
        : 1 if swept else None
    ]
    points = list(choices.groupby(swept, sort=False, dropna=False)) if swept else [((), choices)]
    curves = [(point, rows, row) for point, rows in points for row in options.itertuples()]
    window, handles = max(LEAST_WINDOW, round(WINDOW_SHARE * choices["trial"].max())), []
    for (point, rows, row), colour in zip(curves[:MAX_CURVES], SEQUENCE_COLOURS, strict=False):
        name = short(", ".join(map(str, point)) if swept else row.option)
        handles += ax.plot(
            _share(rows, row.situation, row.option, window), color=colour, label=name
        )
        _schedule(ax, first[first["option"] == row.option], "black" if swept else colour)
    for line, name, sign in (("--", "reward", 1), (":", "punishment", -1)):
        if (sign * rewarded["amount"] > 0).any():
            handles.append(
                Line2D([], [], color="black", ls=line, lw=1, label=f"probability of a {name}")
            )
    what = f"of {short(options['option'].iloc[0], 24)}" if swept else "of the choices"
    ax.set(xlabel="trial", ylabel=f"share {what}, over {window} trials", ylim=(-0.03, 1.03))
    ax.margins(x=0)
    beside(ax, handles, ", ".join(swept))


def _share(choices: pd.DataFrame, situation: str, option: str, window: int) -> pd.Series:
    met = choices[(choices["situation"] == situation) & choices["choice"].map(is_decided)]
    counts = (met["choice"] == option).groupby(met["trial"]).agg(["sum", "count"])
    counts = counts.reindex(range(choices["trial"].max() + 1), fill_value=0)
    summed = counts.rolling(window, min_periods=1, center=True).sum()
    return summed["sum"] / summed["count"].replace(0, np.nan)


def _schedule(ax: Axes, blocks: pd.DataFrame, colour: str) -> None:
    """Mark the blocks, and draw one option's probability of a reward in each."""
    ends = blocks["trials"].cumsum()
    starts = ends - blocks["trials"]
    for line, on in ((":", blocks["amount"] < 0), ("--", blocks["amount"] >= 0)):
        on &= blocks["probability"] > 0
        ax.hlines(blocks["probability"][on], starts[on], ends[on], colour, lw=1).set(ls=line)
    for start, end in list(zip(starts, ends, strict=True))[1:MAX_MARKED_BLOCKS:2]:
        ax.axvspan(start, end, color="0.94", linewidth=0, zorder=0)
