"""The pictures of a result: on a user's Axes, or as the files of its folder."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..experiment import Experiment
from .activity import plot_learning, plot_raster, plot_voltage
from .frequencies import MAX_OUTCOMES, plot_frequencies
from .style import style

PICTURES = ("frequencies", "learning", "spikes", "voltage")

Tables = Mapping[str, pd.DataFrame]


def draw_pictures(tables: Tables, experiment: Experiment, folder: Path) -> None:
    for kind in PICTURES:
        table = tables.get(kind, tables.get("daps") if kind == "spikes" else None)
        if table is None:
            continue
        stages = list(table["stage"].unique()) if "stage" in table and len(table) else ["replay"]
        rows = min(MAX_OUTCOMES, table["outcome"].nunique()) if kind == "frequencies" else 0
        with style():
            figure = Figure((8, max(3.4 * len(stages), 0.25 * rows)), layout="constrained")
            for place, stage in enumerate(stages, 1):
                _draw(figure.add_subplot(len(stages), 1, place), kind, tables, experiment, stage)
            figure.savefig(folder / f"{kind}.png", dpi=150)


def draw_on(ax: Axes | None, kind: str, tables: Tables, experiment: Experiment, stage: str) -> Axes:
    with style():
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(figsize=(8, 3.4), layout="constrained").add_subplot()
        _draw(ax, kind, tables, experiment, stage)
    return ax


def _draw(ax: Axes, kind: str, tables: Tables, experiment: Experiment, stage: str) -> None:
    if kind == "frequencies":
        plot_frequencies(ax, tables[kind])
    elif kind == "learning":
        plot_learning(ax, tables[kind], experiment)
    elif kind == "voltage":
        plot_voltage(ax, tables[kind], experiment, stage)
    else:
        nothing = tables.get("spikes", tables.get("daps", pd.DataFrame()))[:0]
        plot_raster(
            ax, tables.get("spikes", nothing), tables.get("daps", nothing), experiment, stage
        )
