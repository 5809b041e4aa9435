"""A result's pictures: the rows that each shows, drawn on a user's Axes or into a file."""

import contextlib
import math
import pkgutil
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .analysis.recordings import WINDOWS, envelope
from .experiment.layers import plain
from .paradigms.results import results_of
from .plots.activity import shade_perturbations
from .plots.catalogue import RASTER, Panel, Picture
from .plots.style import drawn, short, style
from .store.jobs import read_leading
from .store.saved_run import SavedRun
from .support.errors import InputError
from .support.units import MS

Window = tuple[float, float]
MARGIN_MS = 20


def panels_of(
    run: SavedRun, picture: Picture, stages: Sequence[str], window: Window | None = None
) -> list[Panel]:
    """Read what a picture shows: a panel for each stage that has something, and at least one."""
    with run.reading():
        return _Rows(run, picture).panels(stages, window)


def save_pictures(run: SavedRun, names: Sequence[str]) -> None:
    """Draw these pictures into the run's folder."""
    pictures = results_of(run.experiment).pictures(run.table_names)
    for name in names:
        panels = panels_of(run, pictures[name], run.manifest["stages"])
        _save(panels, run.folder / f"{name}.png")


def _save(panels: Sequence[Panel], path: Path) -> None:
    heights = [panel.size[1] for panel in panels]
    with style():
        figure = Figure((panels[0].size[0], sum(heights)), layout="constrained")
        axes = figure.subplots(len(panels), squeeze=False, height_ratios=heights)
        for ax, panel in zip(axes.flat, panels, strict=True):
            _draw(ax, panel)
        figure.savefig(path, dpi=150)


def draw_on(ax: Axes | None, panel: Panel) -> Axes:
    """Draw a panel on the user's Axes, or else on a new figure."""
    return drawn(ax, panel.size, partial(_draw, panel=panel))


def _draw(ax: Axes, panel: Panel) -> None:
    pkgutil.resolve_name(panel.picture.draw)(ax, panel)
    if panel.window:
        ax.set_xlim(panel.window)
    if panel.perturbations is not None and "neuron" in panel.table:
        shade_perturbations(ax, panel.perturbations)
    if panel.caption:
        ax.set_title(f"{short(panel.caption, 90)}\n{ax.get_title('left')}".strip(), loc="left")


class _Rows:
    """Reads the rows of one picture: those of the first job, unless it shows all jobs."""

    def __init__(self, run: SavedRun, picture: Picture) -> None:
        self.run, self.picture = run, picture
        self.files = {name: run.path(name) for name in picture.tables if name in run.table_names}
        point, (first, *others) = next(iter(run.grid)), run.manifest["seeds"]["realizations"]
        self.experiment, self.labels = point.experiment, {**point.labels, "realization": first}
        self.has_other_jobs = bool(point.labels or others)

    def panels(self, stages: Sequence[str], window: Window | None) -> list[Panel]:
        panels = [
            self._panel(stage, window or self._usual_window(stage))
            for stage in (stages if self.picture.by_stage else stages[-1:])
        ]
        return [panel for panel in panels if len(panel.table)] or panels[-1:]

    def _panel(self, stage: str, window: Window | None) -> Panel:
        tables = {name: self._read(path, stage, window) for name, path in self.files.items()}
        named = self.labels if self.has_other_jobs and not self.picture.of_all_jobs else {}
        caption = ", ".join(f"{key} = {value}" for key, value in named.items())
        windows = self._perturbations(stage)
        return Panel(self.picture, tables, self.experiment, stage, window, caption, windows)

    def _perturbations(self, stage: str) -> pd.DataFrame | None:
        if not self.picture.in_time or WINDOWS not in self.run.table_names:
            return None
        rows = pd.concat(read_leading(self.run.path(WINDOWS), self.labels))
        return rows[rows["stage"] == stage]

    def _usual_window(self, name: str) -> Window | None:
        if self.picture != RASTER:
            return None
        stage = self.run.stage(name, self.experiment, self.labels["realization"])
        if not stage.self_paced:
            return stage.raster_window(stage.stop * self.experiment.model.dt)
        parts = self._parts(next(iter(self.files.values())), name, None)
        last_ms = max((part["time_ms"].max() for part in parts if len(part)), default=0)
        return stage.raster_window(last_ms + MARGIN_MS)

    def _read(self, path: Path, stage: str, window: Window | None) -> pd.DataFrame:
        """Read a table's rows. Long traces are thinned on the way, and never fill the memory."""
        parts = self._parts(path, stage, window)
        empty = next(parts)
        traces = self.picture.by_stage and self.picture != RASTER and "neuron" in empty
        samples = sum(map(len, self._parts(path, stage, window))) if traces else 0
        thinned = [envelope(part, samples, self.experiment.model.dt) for part in parts if len(part)]
        return pd.concat(thinned or [empty], ignore_index=True)

    def _parts(self, path: Path, stage: str, window: Window | None) -> Iterator[pd.DataFrame]:
        for rows in read_leading(path, {} if self.picture.of_all_jobs else self.labels):
            if self.picture.by_stage:
                rows = rows[rows["stage"] == stage]
            yield rows[rows["time_ms"].between(*window)] if window else rows


def as_window(given: Any) -> Window:
    """Read a window of time from two numbers in ms, or from two quantities."""
    with contextlib.suppress(TypeError, ValueError):
        first, last = (MS.parse(t) if isinstance(t, str) else float(t) for t in plain(list(given)))
        if -math.inf < first < last < math.inf:
            return first, last
    raise InputError(f"window: give two rising times in ms, such as (200, 400), not {given!r:.60}")
