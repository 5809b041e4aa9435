"""The pictures of a result: on a user's Axes, or as the files of its folder."""

import pkgutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .activity import plot_raster, plot_traces, shade_perturbations
from .catalogue import RASTER, Panel
from .style import drawn, short, style
from .weights import plot_synapses, plot_weights


def save_picture(panels: Sequence[Panel], path: Path) -> None:
    heights = [panel.size[1] for panel in panels]
    with style():
        figure = Figure((panels[0].size[0], sum(heights)), layout="constrained")
        axes = figure.subplots(len(panels), squeeze=False, height_ratios=heights)
        for ax, panel in zip(axes.flat, panels, strict=True):
            _draw(ax, panel)
        figure.savefig(path, dpi=150)


def draw_on(ax: Axes | None, panel: Panel) -> Axes:
    return drawn(ax, panel.size, partial(_draw, panel=panel))


def _draw(ax: Axes, panel: Panel) -> None:
    pkgutil.resolve_name(panel.picture.draw)(ax, panel)
    if panel.window:
        ax.set_xlim(panel.window)
    if panel.perturbations is not None and "neuron" in panel.table:
        shade_perturbations(ax, panel.perturbations)
    if panel.caption:
        ax.set_title(f"{short(panel.caption, 90)}\n{ax.get_title('left')}".strip(), loc="left")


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
        plot_traces(ax, table, panel.picture.name, panel.experiment, panel.stage)
    else:
        plot_synapses(ax, table, by_time=bool(panel.window))
