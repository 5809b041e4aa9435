"""What training does: learning curves, weights over time, and the learned network."""

from collections import defaultdict

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..experiment import Experiment
from .style import SEQUENCE_COLOURS, beside, quantity, short

MAX_CURVES, MAX_LABELLED, MAX_TICKS = 10, 40, 50
MEASURES = {"prediction_error": "prediction error", "sparsity": "fraction of neurons active"}
EPISODE = "training episode"


def plot_learning(ax: Axes, learning: pd.DataFrame, experiment: Experiment) -> None:
    """A colour for each measure; or, in a sweep, for each point. Bands span the realizations."""
    labels = learning.columns[: list(learning.columns).index("realization")]
    swept = [key for key in labels if not key.startswith(("replay", "recording"))]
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
        handles.append(ax.axhline(target, color="0.4", linestyle=":", label="its target"))
    ax.set(xlabel=EPISODE, ylabel="")
    some = f" ({MAX_CURVES} of {len(points)} points)" * (len(points) > MAX_CURVES)
    beside(ax, handles, ", ".join(swept) + some)


def _curve(ax: Axes, rows: pd.DataFrame, column: str, colour: str, dash: str) -> None:
    several, few = rows["episode"].duplicated().any(), rows["episode"].nunique() < 10
    looks = {"color": colour, "linestyle": dash, "marker": "." if few else None}
    band = {"errorbar": ("pi", 100)} if several else {"estimator": None}
    sns.lineplot(rows, x="episode", y=column, ax=ax, **looks, **band)


def plot_weights(ax: Axes, history: pd.DataFrame, experiment: Experiment, by_time: bool) -> None:
    """Of many transitions, those that change most have a colour and a name."""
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
    ax.set_ylabel(f"{name} of {values.shape[1]:,} synapses" + f" ({unit})" * bool(unit))


def _along(ax: Axes, table: pd.DataFrame, by_time: bool) -> str:
    by_time = by_time or table["episode"].isna().any()
    ax.set_xlabel("time (ms)" if by_time else EPISODE)
    ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5], integer=True, min_n_ticks=1))
    return "time_ms" if by_time else "episode"


def plot_network(ax: Axes, weights: pd.DataFrame, experiment: Experiment) -> None:
    """An assembly for each history, and between them the compound weights."""
    if experiment.songs:
        return _matrix(ax, weights, experiment)
    edges = weights.assign(node=weights["history"] + " " + weights["target"])
    where, labelled = _tree(edges), len(edges) <= MAX_LABELLED
    reached, most = (
        dict(zip(edges["node"], edges["neurons"], strict=True)),
        edges["weight_pA"].max(),
    )
    for before, node, weight in edges[["history", "node", "weight_pA"]].itertuples(index=False):
        ends, learned = (
            np.array([where[before], where[node]]),
            reached[node] > experiment.model.rho / 2,
        )
        looks = {"color": SEQUENCE_COLOURS[1]} if learned else {"color": "0.6", "linestyle": ":"}
        ax.plot(*ends.T, linewidth=1 + (6 if labelled else 2) * weight / (most or 1), **looks)
        if labelled:
            _label(ax, ends.mean(axis=0), f"{weight:.0f}", "none")
    for node, place in where.items():
        size = f"\nn = {reached[node]}" if labelled and node in reached else ""
        _label(ax, place, short(node.rpartition(" ")[2], 12) + size, "0.2")
    ax.set_title(
        "assemblies of n neurons, and compound weights in pA; dotted: not learned", loc="left"
    )
    ax.margins(0.06, 0.2)
    ax.set_axis_off()
    return None


def _label(ax: Axes, place: np.ndarray | tuple[float, float], text: str, edge: str) -> None:
    box = {"boxstyle": "round", "facecolor": "white", "edgecolor": edge, "linewidth": 0.6}
    ax.text(place[0], place[1], text, ha="center", va="center", bbox=box)


def _tree(edges: pd.DataFrame) -> dict[str, tuple[float, float]]:
    """Each history at its length, and midway between the sequences that go on from it."""
    rows = defaultdict(list)
    for row, leaf in enumerate(sorted(set(edges["node"]) - set(edges["history"]))):
        elements = leaf.split(" ")
        for length in range(1, len(elements) + 1):
            rows[" ".join(elements[:length])].append(-row)
    return {node: (node.count(" "), float(np.mean(own))) for node, own in rows.items()}


def _matrix(ax: Axes, weights: pd.DataFrame, experiment: Experiment) -> None:
    names = experiment.task.elements
    matrix = weights.pivot(index="source", columns="target", values="weight_pA")
    image = ax.imshow(matrix.reindex(index=names, columns=names).astype(float), cmap="viridis")
    ax.figure.colorbar(image, ax=ax, label="compound weight (pA)")
    ticks = range(0, len(names), -(-len(names) // MAX_TICKS))
    labels = [names[k][-16:] for k in ticks]
    ax.set_xticks(ticks, labels, rotation=90, fontsize="x-small")
    ax.set_yticks(ticks, labels, fontsize="x-small")
    ax.set(xlabel="to context", ylabel="from context")
