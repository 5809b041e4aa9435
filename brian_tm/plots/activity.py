"""Rasters, and the variables of single neurons."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..analysis.recordings import value_column
from ..experiment import Experiment
from ..experiment.sizes import recorded_groups
from ..experiment.stage_kinds import STAGE_KINDS
from .catalogue import MAX_LANES, VARIABLE
from .style import INHIBITORY_COLOUR, SEQUENCE_COLOURS, quantity, short

MAX_BANDS_NAMED = 20
FLOOR_MV = -10
SHADE = SEQUENCE_COLOURS[1] + "22"
PERTURBATION_COLOURS = ("#d08c00", "#009e73", "#b0569a")
TITLES = {"voltage": "membrane potential", "current": "dendritic current"}


def plot_raster(ax: Axes, spikes: pd.DataFrame, daps: pd.DataFrame, experiment: Experiment) -> None:
    size, elements = experiment.model.subpopulation_size, experiment.task.elements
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
    if len(spikes) or len(daps):
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, markerscale=2, borderaxespad=0)


def shade_perturbations(ax: Axes, windows: pd.DataFrame) -> None:
    """Shade the windows that fall within the picture, and name each perturbation in its first."""
    first, last = ax.get_xlim()
    shown = windows[(windows["end_ms"] > first) & (windows["start_ms"] < last)]
    across = ax.get_xaxis_transform()
    for place, (name, rows) in enumerate(shown.groupby("perturbation")):
        colour = PERTURBATION_COLOURS[place % len(PERTURBATION_COLOURS)]
        spans = list(zip(rows["start_ms"], rows["end_ms"] - rows["start_ms"], strict=True))
        ax.broken_barh(spans, (0, 1), transform=across, color=colour, alpha=0.2, lw=0, zorder=0.5)
        corner = max(first, spans[0][0]), 0.01 + 0.06 * place
        ax.text(*corner, f" {name}", transform=across, color=colour, va="bottom", clip_on=True)
    ax.set_xlim(first, last)


def plot_traces(
    ax: Axes, samples: pd.DataFrame, kind: str, experiment: Experiment, stage: str
) -> None:
    """Each neuron has a lane of its own, and all lanes one scale."""
    column, neurons = value_column(samples), np.sort(samples["neuron"].unique())
    traces = samples[samples["neuron"].isin(neurons[:MAX_LANES])].astype({column: float})
    threshold = _threshold(kind, experiment, stage)
    # Inhibition would dwarf the dAPs.
    is_cut = kind == "voltage" and bool(traces[column].min() < FLOOR_MV)
    traces[column] = traces[column].clip(lower=FLOOR_MV if is_cut else None)
    low, high = min(0, traces[column].min()), max(traces[column].max(), threshold or 0)
    lane = 1.15 * (high - low) or 1.0
    zeros, labels = -lane * np.arange(min(len(neurons), MAX_LANES)), []
    for zero, (neuron, trace) in zip(zeros, traces.groupby("neuron"), strict=True):
        ax.plot(trace["time_ms"], trace[column] + zero, color=SEQUENCE_COLOURS[1], linewidth=0.8)
        # The shade ties a trace to its own zero.
        ax.fill_between(trace["time_ms"], zero, trace[column] + zero, color=SHADE, linewidth=0)
        is_excitatory = kind in TITLES or "element" in trace
        element = f"{_element(int(neuron), experiment)}\n" if is_excitatory else ""
        labels.append(f"{element}{neuron}")
    span = traces["time_ms"].min(), traces["time_ms"].max()
    ax.hlines(zeros, *span, "0.85", linewidth=0.6, zorder=0)
    if threshold:
        ax.hlines(zeros + threshold, *span, "black", ":", linewidth=0.6)
    ax.set_yticks(zeros, labels)
    ax.set(xlabel="time (ms)", ylabel="neuron", ylim=(zeros[-1] + low - lane / 9, low + lane))
    ax.margins(x=0.01)
    _scale_bar(ax, lane, quantity(column)[1])
    notes = [stage, TITLES.get(kind, kind.removeprefix(VARIABLE))]
    if threshold:
        notes.append("dotted: threshold")
    if is_cut:
        notes.append(f"cut off at {FLOOR_MV} mV")
    if len(neurons) > MAX_LANES:
        notes.append(f"{MAX_LANES} of {len(neurons)} neurons")
    ax.set_title(", ".join(notes), loc="left")


def _element(neuron: int, experiment: Experiment) -> str:
    number = neuron // experiment.model.subpopulation_size
    return short("".join(experiment.task.elements[number : number + 1]), 16)


def _scale_bar(ax: Axes, lane: float, unit: str) -> None:
    """Beside the first lane, from its zero up."""
    height = float(np.diff(MaxNLocator(4, steps=[1, 2, 5]).tick_values(0, lane))[0])
    beside = ax.get_yaxis_transform()
    ax.vlines(1.01, 0, height, "black", transform=beside, clip_on=False)
    ax.text(1.02, height / 2, f"{height:g} {unit}", transform=beside, va="center")


def _threshold(kind: str, experiment: Experiment, stage: str) -> float | None:
    model, replay, cued = experiment.model, experiment.replay, STAGE_KINDS[stage].cued
    if kind == "current":
        return (replay.theta_dap if cued else None) or model.theta_dap
    in_practice = experiment.training.theta if STAGE_KINDS[stage].practises else None
    return (in_practice or (replay.theta if cued else model.theta)) if kind == "voltage" else None
