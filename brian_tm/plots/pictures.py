"""The pictures of a result: on a user's Axes, or as the files of its folder."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..experiment import Experiment
from . import DRAWN_FROM, songs
from .activity import plot_learning, plot_raster, plot_voltage
from .frequencies import MAX_OUTCOMES, plot_frequencies
from .style import style

Tables = Mapping[str, pd.DataFrame]

SONG_PLOTS = {
    "songs": songs.plot_strips,
    "transitions": songs.plot_diagram,
    "runs": songs.plot_runs,
    "probabilities": songs.plot_probabilities,
    "raster": songs.plot_song,
}
SIZES = {"songs": (9, 4.2), "transitions": (9, 4.8), "probabilities": (4.8, 4.6), "raster": (9, 5)}
SIZE = (8, 3.4)


def draw_pictures(
    kinds: Iterable[str], tables: Tables, experiment: Experiment, folder: Path
) -> None:
    for kind in kinds:
        table = next(tables[name] for name in DRAWN_FROM[kind] if name in tables)
        stages = list(table["stage"].unique()) if "stage" in table and len(table) else ["replay"]
        rows = min(MAX_OUTCOMES, table["outcome"].nunique()) if kind == "frequencies" else 0
        width, height = SIZES.get(kind, SIZE)
        with style():
            figure = Figure((width, max(height * len(stages), 0.25 * rows)), layout="constrained")
            for place, stage in enumerate(stages, 1):
                _draw(figure.add_subplot(len(stages), 1, place), kind, tables, experiment, stage)
            figure.savefig(folder / f"{kind}.png", dpi=150)


def draw_on(ax: Axes | None, kind: str, tables: Tables, experiment: Experiment, stage: str) -> Axes:
    with style():
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(figsize=SIZES.get(kind, SIZE), layout="constrained").add_subplot()
        _draw(ax, kind, tables, experiment, stage)
    return ax


def _draw(ax: Axes, kind: str, tables: Tables, experiment: Experiment, stage: str) -> None:
    if experiment.songs and kind in SONG_PLOTS:
        SONG_PLOTS[kind](ax, tables[DRAWN_FROM[kind][-1]], experiment)
    elif kind == "frequencies":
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
