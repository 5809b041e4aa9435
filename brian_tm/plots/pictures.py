"""The pictures of a result: on a user's Axes, or as the files of its folder."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError, suggestion
from ..experiment import Experiment
from ..result import Result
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


def draw_result(result: Result, kind: str, ax: Axes | None, stage: str) -> Axes:
    if kind not in PICTURES:
        raise InputError(f"there is no picture {kind!r}; {suggestion(kind, PICTURES)}")
    if stage not in result.manifest["stages"]:
        raise InputError(
            f"there is no stage {stage!r}; {suggestion(stage, result.manifest['stages'])}"
        )
    recorded = [name for name in ("spikes", "daps") if name in result.manifest["record"]]
    tables = {name: getattr(result, name) for name in (kind == "spikes" and recorded) or [kind]}
    experiment = result.experiment
    if kind != "frequencies":
        keys = [*experiment.sweep, *(["realization"] if kind != "learning" else [])]
        experiment = next(iter(result._grid)).experiment
        tables = {name: _first(table, keys) for name, table in tables.items()}
    with style():
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(figsize=(8, 3.4), layout="constrained").add_subplot()
        _draw(ax, kind, tables, experiment, stage)
    return ax


def _first(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    keys = [key for key in keys if key in table]
    return table[(table[keys] == table[keys].iloc[0]).all(axis=1)] if keys and len(table) else table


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
