"""Which rows of a result's tables a picture shows: of which job, stage and stretch of time."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .analysis.recordings import envelope
from .experiment import Experiment
from .experiment.protocol import Stage
from .plots import drawn_from, is_of_a_stage
from .plots.pictures import Panel
from .store.jobs import read_rows

Window = tuple[float, float]
# These have all the jobs of a sweep. The others have its first.
OF_ALL_JOBS = ("frequencies", "learning")
MARGIN_MS = 20


@dataclass(frozen=True)
class Subject:
    """The first job of a result."""

    experiment: Experiment
    labels: Mapping[str, Any]
    # Whether there are others.
    several: bool

    def panel(
        self, kind: str, files: Mapping[str, Path], stage: str, window: Window | None
    ) -> Panel:
        labels = {} if kind in OF_ALL_JOBS else dict(self.labels)
        caption = ", ".join(f"{key} = {value}" for key, value in labels.items()) * self.several
        labels |= {"stage": stage} if is_of_a_stage(kind) else {}
        names = [name for name in drawn_from(kind) if name in files]
        tables = {name: self._read(kind, files[name], labels, window) for name in names}
        return Panel(kind, tables, self.experiment, stage, window, caption)

    def _read(
        self, kind: str, path: Path, labels: Mapping[str, Any], window: Window | None
    ) -> pd.DataFrame:
        """Long traces are thinned as they are read, and so are never in memory as a whole."""
        rows = read_rows(path, labels, window)
        empty = next(rows)
        traces = is_of_a_stage(kind) and kind != "spikes" and "neuron" in empty
        samples = sum(map(len, read_rows(path, labels, window))) if traces else 0
        parts = [envelope(part, samples, self.experiment.model.dt) for part in rows if len(part)]
        return pd.concat(parts or [empty], ignore_index=True)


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
