"""The learning curves, and the network as a tree of assemblies."""

from collections import defaultdict

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...experiment.paradigm import is_of_trials
from ...plots.activity import EPISODE, MAX_CURVES
from ...plots.catalogue import Panel
from ...plots.style import SEQUENCE_COLOURS, beside, short

MAX_LABELLED = 40

MEASURES = {"prediction_error": "prediction error", "sparsity": "fraction of neurons active"}


def plot_learning(ax: Axes, panel: Panel) -> None:
    """Draw the learning curves, in a colour for each measure or, in a sweep, for each point.

    Bands span the realizations.
    """
    learning, experiment = panel.table, panel.experiment
    labels = learning.columns[: list(learning.columns).index("realization")]
    swept = [
        key for key in labels if not (key.startswith("recording") or is_of_trials(experiment, key))
    ]
    points = list(learning.groupby(swept, sort=False, dropna=False)) if swept else [((), learning)]
    handles = []
    for (values, rows), colour in zip(points[:MAX_CURVES], SEQUENCE_COLOURS, strict=False):
        for column, own, dash in zip(MEASURES, SEQUENCE_COLOURS, ("-", "--"), strict=False):
            _curve(ax, rows, column, colour if swept else own, dash)
        name = short(", ".join(map(str, values)), 50)
        handles += [Line2D([], [], color=colour, label=name)] if swept else []
    for label, colour, dash in zip(MEASURES.values(), SEQUENCE_COLOURS, ("-", "--"), strict=False):
        handles.append(Line2D([], [], color="black" if swept else colour, ls=dash, label=label))
    if not any(key.endswith(("model", "rho", "subpopulation_size")) for key in swept):
        target = experiment.model.rho / experiment.model.subpopulation_size
        handles.append(
            ax.axhline(target, color="0.4", linestyle=":", label="target for that fraction")
        )
    ax.set(xlabel=EPISODE, ylabel="")
    some = f" ({MAX_CURVES} of {len(points)} points)" if len(points) > MAX_CURVES else ""
    beside(ax, handles, ", ".join(swept) + some)


def _curve(ax: Axes, rows: pd.DataFrame, column: str, colour: str, dash: str) -> None:
    several, few = rows["episode"].duplicated().any(), rows["episode"].nunique() < 10
    looks = {"color": colour, "linestyle": dash, "marker": "." if few else None}
    band = {"errorbar": ("pi", 100)} if several else {"estimator": None}
    sns.lineplot(rows, x="episode", y=column, ax=ax, **looks, **band)


def plot_network(ax: Axes, panel: Panel) -> None:
    """Draw an assembly for each history, and the compound weights between them."""
    weights, experiment = panel.table, panel.experiment
    edges = weights.assign(node=weights["history"] + " " + weights["target"])
    where, labelled = _tree(edges), len(edges) <= MAX_LABELLED
    reached = dict(zip(edges["node"], edges["neurons"], strict=True))
    most = edges["weight_pA"].max()
    for before, node, weight in edges[["history", "node", "weight_pA"]].itertuples(index=False):
        ends = np.array([where[before], where[node]])
        learned = reached[node] > experiment.model.rho / 2
        looks = {"color": SEQUENCE_COLOURS[1]} if learned else {"color": "0.6", "linestyle": ":"}
        ax.plot(*ends.T, linewidth=1 + (6 if labelled else 2) * weight / (most or 1), **looks)
        if labelled:
            _label(ax, ends.mean(axis=0), f"{weight:.0f}", "none")
    for node, place in where.items():
        size = f"\nn = {reached[node]}" if labelled and node in reached else ""
        _label(ax, place, short(node.rpartition(" ")[2], 12) + size, "0.2")
    ax.set_title(
        "Assemblies have n neurons. Weights are in pA, and dotted lines were not learned.",
        loc="left",
    )
    ax.margins(0.06, 0.2)
    ax.set_axis_off()


def _label(ax: Axes, place: np.ndarray | tuple[float, float], text: str, edge: str) -> None:
    box = {"boxstyle": "round", "facecolor": "white", "edgecolor": edge, "linewidth": 0.6}
    ax.text(place[0], place[1], text, ha="center", va="center", bbox=box)


def _tree(edges: pd.DataFrame) -> dict[str, tuple[float, float]]:
    """Place each history at its length, and midway between the sequences that go on from it."""
    rows = defaultdict(list)
    for row, leaf in enumerate(sorted(set(edges["node"]) - set(edges["history"]))):
        elements = leaf.split(" ")
        for length in range(1, len(elements) + 1):
            rows[" ".join(elements[:length])].append(-row)
    return {node: (node.count(" "), float(np.mean(own))) for node, own in rows.items()}
