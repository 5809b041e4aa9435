"""What was recorded, drawn along time: spikes, variables and weights."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from ..analysis.recordings import value_column
from ..experiment import Experiment
from ..experiment.paradigm import paradigm_of
from ..experiment.sizes import recorded_groups
from ..model.stage import stage_of
from ..model.values import scalars
from .catalogue import MAX_LANES, RASTER, VARIABLE, Panel
from .style import INHIBITORY_COLOUR, SEQUENCE_COLOURS, beside, quantity, short

MAX_BANDS_NAMED = 20
FLOOR_MV = -10
SHADE = SEQUENCE_COLOURS[1] + "22"
PERTURBATION_COLOURS = ("#d08c00", "#009e73", "#b0569a")
TITLES = {"voltage": "membrane potential", "current": "dendritic current"}
# The parameter that is a picture's threshold, and the factor from SI to the picture's unit.
THRESHOLDS = {"voltage": ("theta", 1e3), "current": ("theta_dap", 1e12)}
MAX_CURVES = 10
EPISODE = "training episode"


def plot_recording(ax: Axes, panel: Panel) -> None:
    """Draw recorded events, weights or variables along the time of their stage."""
    tables, table = panel.tables, panel.table
    ax.set_title(panel.stage, loc="left")
    if panel.picture.name == "spikes":
        spikes, daps = (tables.get(name, table[:0]) for name in RASTER.tables)
        plot_raster(ax, spikes, daps, panel.experiment)
    elif table.empty:
        ax.text(0.5, 0.5, "nothing was recorded here", ha="center", transform=ax.transAxes)
    elif panel.picture.name == "weights":
        plot_weights(ax, table, panel.experiment, by_time=bool(panel.window))
    elif "neuron" in table:
        plot_traces(ax, panel)
    else:
        plot_synapses(ax, table, by_time=bool(panel.window))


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


def plot_traces(ax: Axes, panel: Panel) -> None:
    """Draw a variable in a lane for each neuron. All lanes have one scale."""
    samples, kind, experiment = panel.table, panel.picture.name, panel.experiment
    column, neurons = value_column(samples), np.sort(samples["neuron"].unique())
    traces = samples[samples["neuron"].isin(neurons[:MAX_LANES])].astype({column: float})
    parameter, scale = THRESHOLDS.get(kind, ("", 0))
    threshold = scale * scalars(stage_of(panel.stage, experiment, 0))[parameter][0] if scale else 0
    # Inhibition would dwarf the dAPs.
    is_cut = kind == "voltage" and bool(traces[column].min() < FLOOR_MV)
    traces[column] = traces[column].clip(lower=FLOOR_MV if is_cut else None)
    low, high = min(0, traces[column].min()), max(traces[column].max(), threshold)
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
    notes = [panel.stage, TITLES.get(kind, kind.removeprefix(VARIABLE))]
    if threshold:
        notes.append("the dotted line is the threshold")
    if is_cut:
        notes.append(f"cut off at {FLOOR_MV} mV")
    if len(neurons) > MAX_LANES:
        notes.append(f"{MAX_LANES} of {len(neurons)} neurons")
    ax.set_title(", ".join(notes), loc="left")


def _element(neuron: int, experiment: Experiment) -> str:
    number = neuron // experiment.model.subpopulation_size
    return short("".join(experiment.task.elements[number : number + 1]), 16)


def _scale_bar(ax: Axes, lane: float, unit: str) -> None:
    """Draw a bar of known height beside the first lane."""
    height = float(np.diff(MaxNLocator(4, steps=[1, 2, 5]).tick_values(0, lane))[0])
    beside = ax.get_yaxis_transform()
    ax.vlines(1.01, 0, height, "black", transform=beside, clip_on=False)
    ax.text(1.02, height / 2, f"{height:g} {unit}", transform=beside, va="center")


def plot_weights(ax: Axes, history: pd.DataFrame, experiment: Experiment, by_time: bool) -> None:
    """Draw each transition's compound weight. Those that change most get a colour and a name."""
    along = _along(ax, history, by_time)
    source = "history" if "history" in history else "source"
    weights = history.pivot(index=along, columns=[source, "target"], values="weight_pA")
    named = (weights.max() - weights.min()).nlargest(MAX_CURVES).index
    marker = "." if len(weights) < 10 else None
    colours = iter(sns.color_palette("tab10"))
    handles = []
    for (before, target), curve in weights.items():
        if (before, target) in named:
            label = f"{before[-30:]} → {short(target, 16)}"
            handles += ax.plot(curve, color=next(colours), marker=marker, label=label)
        else:
            ax.plot(curve, color="0.8", linewidth=0.5, marker=marker, zorder=1)
    if paradigm_of(experiment).source_of_weights == "excitatory":  # others act on the soma
        threshold = experiment.model.theta_dap
        handles.append(ax.axhline(threshold, c="0.4", ls=":", label="dAP threshold"))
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
