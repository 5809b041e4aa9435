"""A run's folder as its manifest describes it: its tables, its sweep and its stages."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..experiment import Experiment
from ..experiment.experiment import saved_experiment
from ..experiment.grid import Grid
from ..experiment.paradigm import stage_kind, stages_of_key
from ..experiment.sizes import neuron_names
from ..model.stage import Stage, stage_of
from ..model.training_state import NO_PAST, Past
from ..support.errors import BrianTMError, InputError
from .jobs import read_frame


@dataclass
class SavedRun:
    """What summaries and pictures read. The folder may still be the staging one."""

    folder: Path
    manifest: Mapping[str, Any]

    @cached_property
    def experiment(self) -> Experiment:
        """Its settings. Checking them can take a second, so reading a table does not need them."""
        return saved_experiment(self.manifest["experiment"])

    @property
    def table_names(self) -> list[str]:
        """The tables that the folder has."""
        return [Path(name).stem for name in self.manifest["files"] if name.endswith(".parquet")]

    @cached_property
    def grid(self) -> Grid:
        """The points of its sweep."""
        if "swept_files" not in self.manifest:  # the first release did not keep them
            return Grid.of(self.experiment)
        return Grid(self.experiment, self.manifest["swept_files"])

    def path(self, table: str) -> Path:
        """Give the file of a table."""
        return self.folder / f"{table}.parquet"

    def table(self, name: str) -> pd.DataFrame:
        """Read a whole table."""
        with self.reading(self.path(name)):
            return read_frame(self.path(name))

    def once_for_each_network(self, table: str, *keys: str) -> pd.DataFrame:
        """Read a table of what was learned, without the rows that further replays repeat."""
        trains = any(
            stage_kind(self.experiment, name).gives_network for name in self.manifest["stages"]
        )
        owners = {key: stages_of_key(self.experiment, key) for key in self.experiment.sweep}
        trained_by = [
            k for k, own in owners.items() if trains and all(s.gives_network for s in own)
        ]
        return self.table(table).drop_duplicates([*trained_by, "realization", *keys])

    def stage(self, name: str, experiment: Experiment, realization: int) -> Stage:
        """Make one job's stage again, on the clock of the tables."""
        past = Past(self.manifest["start_ms"], self.manifest.get("start_episodes", 0))
        return stage_of(
            name, experiment, realization, past if stage_kind(experiment, name).trains else NO_PAST
        )

    def stages(self) -> Iterator[tuple[dict[str, Any], Stage]]:
        """Give each job's labels and its stage."""
        jobs = self.grid, self.manifest["seeds"]["realizations"], self.manifest["stages"]
        for point, realization, name in itertools.product(*jobs):
            labels = {**point.labels, "realization": realization, "stage": name}
            yield labels, self.stage(name, point.experiment, realization)

    @contextlib.contextmanager
    def reading(self, path: Path | None = None) -> Iterator[None]:
        """Turn a failure to read a table into a message."""
        try:
            yield
        except (OSError, ValueError):
            what = path or f"a table in {self.folder}"
            raise InputError(f"{what} is missing or damaged; run its command again") from None


def to_neo(spikes: pd.DataFrame, stages: Iterable[tuple[dict[str, Any], Stage]]) -> Any:
    """Make a Neo block of the spikes. Each stage comes with the labels that select its rows."""
    try:
        import neo
    except ImportError:
        raise BrianTMError('to_neo needs Neo; in the clone: pip install ".[neo]"') from None
    block = neo.Block(name="brian-tm")
    for labels, stage in stages:
        rows = spikes
        for key in labels.keys() & set(rows.columns):
            rows = rows[rows[key] == labels[key]]
        segment, dt = neo.Segment(name=stage.kind.name, **labels), stage.experiment.model.dt
        # A network that sets the pace decides itself when it has finished.
        stop_ms = (
            np.max(rows["time_ms"].to_numpy(), initial=0) + dt
            if stage.self_paced
            else stage.stop * dt
        )
        span = {"t_start": round(stage.start * dt, 6), "t_stop": round(stop_ms, 6)}
        times = dict(list(rows.groupby("neuron")["time_ms"]))
        for neuron, element in enumerate(neuron_names(stage.experiment)):
            own = np.asarray(times.get(neuron, []), float)
            train = neo.SpikeTrain(own, units="ms", neuron=neuron, element=element, **span)
            segment.spiketrains.append(train)
        block.segments.append(segment)
    return block
