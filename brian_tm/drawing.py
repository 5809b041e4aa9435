"""Which rows of a result's tables a picture shows: of which job, stage and stretch of time."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .analysis.recordings import envelope
from .experiment import Experiment
from .experiment.layers import plain
from .experiment.protocol import Stage
from .experiment.units import MS
from .plots import is_of_a_stage
from .plots.pictures import Panel
from .store.jobs import read_leading
from .support.errors import InputError

Window = tuple[float, float]
# These have all the jobs of a sweep. The others have its first.
OF_ALL_JOBS = ("frequencies", "learning")
MARGIN_MS = 20


@dataclass(frozen=True)
class Subject:
    """One kind of picture, and the first job of a result."""

    kind: str
    files: Mapping[str, Path]
    experiment: Experiment
    labels: Mapping[str, Any]
    # Whether there are other jobs.
    several: bool
    stage_of: Callable[[str], Stage]

    def panels(self, stages: Sequence[str], window: Window | None) -> list[Panel]:
        """One for each of the stages that has something to show, and at least one."""
        panels = [
            self._panel(stage, window or self._usual_window(stage))
            for stage in (stages if is_of_a_stage(self.kind) else stages[-1:])
        ]
        return [panel for panel in panels if len(panel.table)] or panels[-1:]

    def _panel(self, stage: str, window: Window | None) -> Panel:
        tables = {name: self._read(path, stage, window) for name, path in self.files.items()}
        named = self.labels if self.several and self.kind not in OF_ALL_JOBS else {}
        caption = ", ".join(f"{key} = {value}" for key, value in named.items())
        return Panel(self.kind, tables, self.experiment, stage, window, caption)

    def _usual_window(self, name: str) -> Window | None:
        if self.kind != "spikes":
            return None
        stage = self.stage_of(name)
        # A network that sings decides itself when it has finished.
        parts = self._parts(next(iter(self.files.values())), name, None) if stage.singing else ()
        last_ms = max((part["time_ms"].max() for part in parts if len(part)), default=0)
        return raster_window(stage, last_ms + MARGIN_MS)

    def _read(self, path: Path, stage: str, window: Window | None) -> pd.DataFrame:
        """Long traces are thinned as they are read, and so are never in memory as a whole."""
        parts = self._parts(path, stage, window)
        empty = next(parts)
        traces = is_of_a_stage(self.kind) and self.kind != "spikes" and "neuron" in empty
        samples = sum(map(len, self._parts(path, stage, window))) if traces else 0
        thinned = [envelope(part, samples, self.experiment.model.dt) for part in parts if len(part)]
        return pd.concat(thinned or [empty], ignore_index=True)

    def _parts(self, path: Path, stage: str, window: Window | None) -> Iterator[pd.DataFrame]:
        for rows in read_leading(path, {} if self.kind in OF_ALL_JOBS else self.labels):
            if is_of_a_stage(self.kind):
                rows = rows[rows["stage"] == stage]
            yield rows[rows["time_ms"].between(*window)] if window else rows


def as_window(given: Any) -> Window:
    """From two numbers in ms, or two quantities."""
    with contextlib.suppress(TypeError, ValueError):
        first, last = (MS.parse(t) if isinstance(t, str) else float(t) for t in plain(list(given)))
        if -math.inf < first < last < math.inf:
            return first, last
    raise InputError(f"window: give two rising times in ms, such as (200, 400), not {given!r:.60}")


def raster_window(stage: Stage, last_ms: float) -> Window:
    """`recording.duration`: from the start of replay, or where training last showed it all."""
    model, duration = stage.experiment.model, stage.experiment.recording.duration
    begin, end = stage.start * model.dt, last_ms if stage.singing else stage.stop * model.dt
    if not stage.kind.trains:
        return 0, min(duration, end - begin)
    if stage.order is None or stage.experiment.songs:
        return max(begin, end - duration), end
    onsets = np.append(stage.times[stage.firsts], stage.stop)[-stage.order.shape[1] - 1 :]
    first, last = (onsets[k] * model.dt for k in _with_every_sequence(stage.order[-1]))
    spare = max(MARGIN_MS, (duration - (last - first)) / 2)
    return max(begin, first - spare), min(end, last + spare)


def _with_every_sequence(episode: np.ndarray) -> tuple[int, int]:
    """The bounds of its shortest part that has them all."""
    latest: dict[int, int] = {}
    best, kinds = (0, episode.size), np.unique(episode).size
    for place, sequence in enumerate(episode.tolist()):
        latest[sequence] = place
        if len(latest) == kinds and place + 1 - min(latest.values()) <= best[1] - best[0]:
            best = min(latest.values()), place + 1
    return best
