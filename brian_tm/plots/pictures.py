"""The pictures of a result: on a user's Axes, or as the files of its folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..experiment import Experiment
from . import DRAWN_FROM, drawn_from, songs
from .activity import MAX_LANES, plot_raster, plot_traces
from .frequencies import MAX_OUTCOMES, plot_frequencies
from .learning import plot_learning, plot_network, plot_synapses, plot_weights
from .style import short, style

SONG_PLOTS = {
    "songs": songs.plot_strips,
    "transitions": songs.plot_diagram,
    "runs": songs.plot_runs,
    "probabilities": songs.plot_probabilities,
    "raster": songs.plot_song,
}
SIZES = {"songs": (9, 4.2), "transitions": (9, 4.8), "probabilities": (4.8, 4.6), "raster": (9, 5)}
SIZE = (8, 3.4)


@dataclass(frozen=True)
class Panel:
    """What one Axes shows."""

    kind: str
    tables: Mapping[str, pd.DataFrame]
    experiment: Experiment
    stage: str
    # In ms.
    window: tuple[float, float] | None = None
    # Which job of a sweep it is of.
    caption: str = ""

    @property
    def table(self) -> pd.DataFrame:
        return next(self.tables[name] for name in drawn_from(self.kind) if name in self.tables)

    @property
    def size(self) -> tuple[float, float]:
        (width, height), table = SIZES.get(self.kind, SIZE), self.table
        if self.kind == "frequencies":
            return width, max(height, 0.25 * min(MAX_OUTCOMES, table["outcome"].nunique()))
        if self.kind == "network":
            return width, 6 if self.experiment.songs or len(table) > 20 else height
        if "neuron" in table and self.kind not in ("spikes", "raster"):
            return width, max(2.2, 0.8 + 0.62 * min(MAX_LANES, table["neuron"].nunique()))
        return width, height


def save_picture(panels: Sequence[Panel], path: Path) -> None:
    heights = [panel.size[1] for panel in panels]
    with style():
        figure = Figure((panels[0].size[0], sum(heights)), layout="constrained")
        axes = figure.subplots(len(panels), squeeze=False, height_ratios=heights)
        for ax, panel in zip(axes.flat, panels, strict=True):
            _draw(ax, panel)
        figure.savefig(path, dpi=150)


def draw_on(ax: Axes | None, panel: Panel) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        # The first figure sets a notebook up to show them all, which leaving a style would undo.
        figure = pyplot.figure(figsize=panel.size, layout="constrained")
    with style():
        _draw(ax := ax or figure.add_subplot(), panel)
    return ax


def _draw(ax: Axes, panel: Panel) -> None:
    kind, tables, table, experiment = panel.kind, panel.tables, panel.table, panel.experiment
    if experiment.songs and kind in SONG_PLOTS:
        SONG_PLOTS[kind](ax, tables[DRAWN_FROM[kind][-1]], experiment)
    elif kind == "frequencies":
        plot_frequencies(ax, table)
    elif kind == "learning":
        plot_learning(ax, table, experiment)
    elif kind == "network":
        plot_network(ax, table, experiment)
    else:
        _draw_in_time(ax, panel)
    if panel.window:
        ax.set_xlim(panel.window)
    if panel.caption:
        ax.set_title(f"{short(panel.caption, 90)}\n{ax.get_title('left')}".strip(), loc="left")


def _draw_in_time(ax: Axes, panel: Panel) -> None:
    tables, table = panel.tables, panel.table
    ax.set_title(panel.stage, loc="left")
    if panel.kind == "spikes":
        spikes, daps = (tables.get(name, table[:0]) for name in DRAWN_FROM["spikes"])
        plot_raster(ax, spikes, daps, panel.experiment)
    elif table.empty:
        ax.text(0.5, 0.5, "nothing was recorded here", ha="center", transform=ax.transAxes)
    elif panel.kind == "weights":
        plot_weights(ax, table, panel.experiment, by_time=bool(panel.window))
    elif "neuron" in table:
        plot_traces(ax, table, panel.kind, panel.experiment, panel.stage)
    else:
        plot_synapses(ax, table, by_time=bool(panel.window))
