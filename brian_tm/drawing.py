"""Which rows of a result's tables a picture shows: of which job, stage and stretch of time."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .analysis.perturbed import WINDOWS
from .analysis.recordings import envelope
from .experiment.layers import plain
from .paradigms.results import results_of
from .plots.catalogue import RASTER, Panel, Picture
from .plots.pictures import save_picture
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
        save_picture(panels, run.folder / f"{name}.png")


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
        """Long traces are thinned as they are read, and so are never in memory as a whole."""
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
    """From two numbers in ms, or two quantities."""
    with contextlib.suppress(TypeError, ValueError):
        first, last = (MS.parse(t) if isinstance(t, str) else float(t) for t in plain(list(given)))
        if -math.inf < first < last < math.inf:
            return first, last
    raise InputError(f"window: give two rising times in ms, such as (200, 400), not {given!r:.60}")
