"""Weights and other variables of synapses, over the course of a stage."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from ..experiment import Experiment
from .style import SEQUENCE_COLOURS, beside, quantity, short

MAX_CURVES = 10
EPISODE = "training episode"


def plot_weights(ax: Axes, history: pd.DataFrame, experiment: Experiment, by_time: bool) -> None:
    """Draw each transition's compound weight. Those that change most get a colour and a name."""
    along = _along(ax, history, by_time)
    source = "history" if "history" in history else "source"
    weights = history.pivot(index=along, columns=[source, "target"], values="weight_pA")
    named = (weights.max() - weights.min()).nlargest(MAX_CURVES).index
    marker, colours, handles = (
        "." if len(weights) < 10 else None,
        iter(sns.color_palette("tab10")),
        [],
    )
    for (before, target), curve in weights.items():
        if (before, target) in named:
            label = f"{before[-30:]} → {short(target, 16)}"
            handles += ax.plot(curve, color=next(colours), marker=marker, label=label)
        else:
            ax.plot(curve, color="0.8", linewidth=0.5, marker=marker, zorder=1)
    handles.append(ax.axhline(experiment.model.theta_dap, c="0.4", ls=":", label="dAP threshold"))
    ax.set_ylabel("compound weight (pA)")
    beside(ax, handles)


def plot_synapses(ax: Axes, snapshots: pd.DataFrame, by_time: bool) -> None:
    along, column = _along(ax, snapshots, by_time), snapshots.columns[-1]
    values = snapshots.pivot(index=along, columns=["pre", "post"], values=column)
    lines = [np.column_stack([values.index, curve]) for curve in values.to_numpy().T]
    ax.add_collection(LineCollection(lines, colors=SEQUENCE_COLOURS[1], linewidths=0.5, alpha=0.4))
    if len(values) == 1:
        ax.plot(snapshots[along], snapshots[column], ".", color=SEQUENCE_COLOURS[1])
    ax.autoscale()
    name, unit = quantity(column)
    ax.set_ylabel(f"{name} of {values.shape[1]:,} synapses" + (f" ({unit})" if unit else ""))


def _along(ax: Axes, table: pd.DataFrame, by_time: bool) -> str:
    by_time = by_time or table["episode"].isna().any()
    ax.set_xlabel("time (ms)" if by_time else EPISODE)
    ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5], integer=True, min_n_ticks=1))
    return "time_ms" if by_time else "episode"
