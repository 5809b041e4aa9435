"""The picture of the weights between the contexts."""

from matplotlib.axes import Axes

from ...plots.catalogue import Panel

MAX_TICKS = 50


def plot_matrix(ax: Axes, panel: Panel) -> None:
    """Draw the compound weight from each context to each."""
    weights, experiment = panel.table, panel.experiment
    names = experiment.task.elements
    matrix = weights.pivot(index="source", columns="target", values="weight_pA")
    image = ax.imshow(matrix.reindex(index=names, columns=names).astype(float), cmap="viridis")
    ax.figure.colorbar(image, ax=ax, label="compound weight (pA)")
    ticks = range(0, len(names), -(-len(names) // MAX_TICKS))
    labels = [names[k][-16:] for k in ticks]
    ax.set_xticks(ticks, labels, rotation=90, fontsize="x-small")
    ax.set_yticks(ticks, labels, fontsize="x-small")
    ax.set(xlabel="to context", ylabel="from context")
