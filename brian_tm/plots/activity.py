"""Learning curves, rasters and membrane potentials."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from ..analysis.recordings import envelope
from ..experiment import Experiment
from ..experiment.protocol import KINDS
from ..experiment.sizes import recorded_groups
from .style import INHIBITORY_COLOUR, SEQUENCE_COLOURS, short

MAX_TRACES_NAMED, MAX_BANDS_NAMED = 12, 20


def plot_learning(ax: Axes, learning: pd.DataFrame, experiment: Experiment) -> None:
    labels = {"prediction_error": "prediction error", "sparsity": "fraction of neurons active"}
    for (column, label), colour in zip(labels.items(), SEQUENCE_COLOURS, strict=False):
        sns.lineplot(
            learning,
            x="episode",
            y=column,
            errorbar=("pi", 100),
            color=colour,
            label=label,
            marker="." if len(learning) < 10 else None,
            ax=ax,
        )
    target = experiment.model.rho / experiment.model.subpopulation_size
    ax.axhline(target, color=SEQUENCE_COLOURS[1], linestyle=":", label="its target")
    ax.set(xlabel="training episode", ylabel="")
    ax.legend()


def plot_raster(
    ax: Axes, spikes: pd.DataFrame, daps: pd.DataFrame, experiment: Experiment, stage: str
) -> None:
    """The end of training or the start of replay, for `recording.duration`."""
    size, elements = experiment.model.subpopulation_size, experiment.task.elements
    spikes, daps = (table[table["stage"] == stage] for table in (spikes, daps))
    last = np.max(np.concatenate([spikes["time_ms"], daps["time_ms"]]), initial=0) + 20
    duration = experiment.recording.duration
    start = max(0, last - duration) if KINDS[stage].trains else 0
    spikes, daps = (t[t["time_ms"].between(start, start + duration)] for t in (spikes, daps))
    inhibitory = spikes["neuron"] >= experiment.neurons
    # The other groups share a band of half a subpopulation's height.
    groups = recorded_groups(experiment)
    spacing = size / 2 / (1 + sum(map(len, groups.values())))
    others = spikes[inhibitory].assign(
        neuron=lambda rows: experiment.neurons + (rows["neuron"] - experiment.neurons + 1) * spacing
    )
    for band in range(0, len(elements), 2):
        ax.axhspan(band * size, (band + 1) * size, color="0.95", linewidth=0, zorder=0)
    for rows, area, colour, label in (
        (daps, 2, SEQUENCE_COLOURS[1], "dAP onset"),
        (spikes[~inhibitory], 2, "black", "spike"),
        (
            others,
            12 if spacing > size / 30 else 2,
            INHIBITORY_COLOUR,
            f"{' or '.join(groups)} spike",
        ),
    ):
        if len(rows):
            ax.scatter(
                rows["time_ms"],
                rows["neuron"],
                area,
                colour,
                linewidths=0,
                label=label,
            )
    named = np.arange(0, len(elements), -(-len(elements) // MAX_BANDS_NAMED))
    ax.set_yticks((named + 0.5) * size, [short(elements[k], 16) for k in named])
    ax.set(xlabel="time (ms)", ylabel="subpopulation", ylim=(0, experiment.neurons + size / 2))
    ax.set_xlim(start, min(start + duration, last))
    ax.set_title(stage, loc="left")
    if len(spikes) or len(daps):
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, markerscale=2, borderaxespad=0)


def plot_voltage(ax: Axes, voltage: pd.DataFrame, experiment: Experiment, stage: str) -> None:
    rows = voltage[voltage["stage"] == stage]
    rows = envelope(rows, len(rows), experiment.model.dt)
    neurons = rows["neuron"].unique()
    for neuron, colour in zip(neurons, sns.color_palette("colorblind", len(neurons)), strict=True):
        trace = rows[rows["neuron"] == neuron]
        element = experiment.task.elements[neuron // experiment.model.subpopulation_size]
        ax.plot(
            trace["time_ms"],
            trace["v_mV"],
            color=colour,
            linewidth=0.8,
            label=f"neuron {neuron} ({short(element, 16)})",
        )
    theta = experiment.replay.theta if KINDS[stage].cued else experiment.model.theta
    theta = (KINDS[stage].practises and experiment.training.theta) or theta
    ax.axhline(theta, color="black", linestyle=":", linewidth=0.8, label="threshold")
    ax.set(xlabel="time (ms)", ylabel="membrane potential (mV)")
    ax.set_title(stage, loc="left")
    if len(neurons) <= MAX_TRACES_NAMED:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
