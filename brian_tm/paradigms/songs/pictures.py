"""The network of contexts in pictures: the spikes of a song, and the weights."""

import numpy as np
from matplotlib.axes import Axes

from ...corpus.contexts import element_of
from ...formats.notation import END, START
from ...plots.catalogue import Panel
from ...plots.diagram import in_order_of_singing
from ...plots.style import short
from ..repertoire.pictures import colours_of, heard_in

MAX_RASTER, MAX_TICKS = 70, 50


def plot_song(ax: Axes, panel: Panel) -> None:
    """Draw the spikes of the first song's beginning. An element's contexts lie side by side."""
    raster, experiment = panel.table, panel.experiment
    size, states = experiment.model.subpopulation_size, experiment.task.elements
    colours = {START: (0.3,) * 3, END: (0.3,) * 3} | colours_of(experiment)
    order = [START, *in_order_of_singing(heard_in(experiment), experiment.task.labels), END]
    # Each element has a band of height 1, which its contexts share.
    bottom, height = np.zeros((2, len(states)))
    for place, element in enumerate(order):
        own = [k for k, state in enumerate(states) if element_of(state) == element]
        bottom[own], height[own] = place + np.arange(len(own)) / len(own), 1 / len(own)
        ax.axhspan(place, place + 1, color=colours[element], alpha=0.25, linewidth=0)
    spikes = raster.head(MAX_RASTER * size)
    context, neuron = np.divmod(spikes["neuron"].to_numpy(), size)
    heights = bottom[context] + height[context] * (neuron + 0.5) / size
    ax.scatter(spikes["time_ms"], heights, 4, "black", linewidths=0)
    ax.set_yticks(np.arange(len(order)) + 0.5, [short(element, 12) for element in order])
    ax.set(xlabel="time (ms)", ylabel="neurons, by element and context", ylim=(0, len(order)))
    ax.set_title("spikes of the first song", loc="left")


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
