"""A result folder, opened. Tables are read when they are first used."""

import itertools
import os
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from .experiment import Experiment
from .experiment.grid import Grid
from .experiment.protocol import KINDS, Stage, stage_of
from .model.network import Network
from .plots import DRAWN_FROM, OF_SEQUENCES, OF_SONGS, pictures_of
from .store.folder import FORMAT, MANIFEST
from .store.jobs import read_frame
from .support.errors import InputError, suggestion
from .support.files import read_json

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HOW_TO_GET = {
    "trials": "it comes from a replay",
    "frequencies": "it comes from a replay",
    "learning": "it comes from training",
    "transitions": "it comes from training",
    **dict.fromkeys(
        ("generated", "scores", "raster"), "it comes from a replay of a network that sings"
    ),
    "contexts": "only a network that sings has contexts",
    "networks": "only a sweep that trains has several networks; use `network`",
}

_KEPT_UNTIL_EXIT: list["Result"] = []


class Result:
    """What `run` and `replay` return. docs/results.md lists the columns of each table."""

    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self.folder, self.manifest = folder, manifest

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Self:
        manifest = read_json(Path(folder) / MANIFEST)
        if manifest is None or not isinstance(manifest.get("format"), int):
            raise InputError(f"{folder} holds no finished result; run its command again to resume")
        if manifest["format"] > FORMAT:
            raise InputError(f"{folder} is from a later release; upgrade brian-tm")
        return cls(Path(folder).absolute(), manifest)

    def __repr__(self) -> str:
        return f"<Result of {' and '.join(self.manifest['stages'])} in {self.folder}>"

    @cached_property
    def experiment(self) -> Experiment:
        return Experiment._saved(self.manifest["experiment"])

    @cached_property
    def _grid(self) -> Grid:
        if "swept_files" not in self.manifest:  # the first release did not keep them
            return Grid.of(self.experiment)
        return Grid(self.experiment, self.manifest["swept_files"])

    @cached_property
    def network(self) -> Network:
        """The trained network, if there is only one."""
        if "network.npz" not in self.manifest["files"]:
            raise InputError("this result has several networks; `networks` lists their files")
        return replace(Network.load(self.folder), _source=None)  # `overwrite` may replace it

    @cached_property
    def networks(self) -> pd.DataFrame:
        """The `file` of each network of a sweep, for `Network.load`."""
        table = self._table("networks")
        # A temporary folder goes with its result, but these paths may outlive the caller's handle.
        _KEPT_UNTIL_EXIT.append(self)
        return table.assign(file=[str(self.folder / file) for file in table["file"]])

    @cached_property
    def frequencies(self) -> pd.DataFrame:
        """A row for each outcome: how often it was replayed and trained, with a 95% interval."""
        return self._table("frequencies")

    @cached_property
    def trials(self) -> pd.DataFrame:
        """A row for each trial: its outcome, and each element's latency and active neurons."""
        return self._table("trials")

    @cached_property
    def weights(self) -> pd.DataFrame:
        """The compound weight of each transition, at the end of the last stage."""
        return self._table("weights")

    @cached_property
    def learning(self) -> pd.DataFrame:
        """Prediction error and sparsity for each episode."""
        return self._table("learning")

    @cached_property
    def transitions(self) -> pd.DataFrame:
        """Whether each transition was learned; of songs, also how often it was heard and sung."""
        return self._table("transitions")

    @cached_property
    def generated(self) -> pd.DataFrame:
        """A row for each element that was sung: its trial, position, time and context."""
        return self._table("generated")

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each measure of the songs; a column for the network and for each yardstick."""
        return self._table("scores")

    @cached_property
    def contexts(self) -> pd.DataFrame:
        """A row for each subpopulation of a network that sings."""
        return self._table("contexts")

    @cached_property
    def spikes(self) -> pd.DataFrame:
        return self._table("spikes")

    @cached_property
    def daps(self) -> pd.DataFrame:
        return self._table("daps")

    @cached_property
    def voltage(self) -> pd.DataFrame:
        return self._table("voltage")

    def plot(
        self, kind: str | None = None, ax: "Axes | None" = None, stage: str | None = None
    ) -> "Axes":
        """Draw "frequencies", "learning", "spikes" or "voltage"; the last two of one `stage`.

        A network that sings also has "songs", "transitions", "runs", "probabilities" and "raster".
        """
        from .plots.pictures import draw_on

        stages, songs = self.manifest["stages"], bool(self.experiment.songs)
        own = [Path(name).stem for name in self.manifest["files"] if name.endswith(".parquet")]
        kind = kind or (pictures_of(own, songs)[0] if songs else "frequencies")
        if kind not in (known := [*OF_SONGS, "frequencies"] if songs else [*OF_SEQUENCES]):
            raise InputError(f"there is no picture {kind!r}; {suggestion(kind, known)}")
        if stage and stage not in stages:
            raise InputError(f"there is no stage {stage!r}; {suggestion(stage, stages)}")
        recorded = [name for name in DRAWN_FROM[kind] if name in self.manifest["record"]]
        tables = {name: self._table(name) for name in recorded or DRAWN_FROM[kind]}
        experiment = self.experiment
        if kind != "frequencies":
            keys = [*experiment.sweep, *(["realization"] if kind != "learning" else [])]
            experiment = next(iter(self._grid)).experiment
            tables = {name: _first(table, keys) for name, table in tables.items()}
        return draw_on(ax, kind, tables, experiment, stage or stages[-1])

    def to_neo(self) -> Any:
        """A `neo.Block` with a segment for each stage of each job, and a train for each neuron."""
        from .store.neo_export import to_neo

        return to_neo(self.spikes, self._stages())

    def _stages(self) -> Iterator[tuple[dict[str, Any], Stage]]:
        """Each job's labels, and its stage on the clock of the tables."""
        jobs = self._grid, self.manifest["seeds"]["realizations"], self.manifest["stages"]
        for point, realization, name in itertools.product(*jobs):
            clock_ms = self.manifest["start_ms"] if KINDS[name].trains else 0
            labels = {**point.labels, "realization": realization, "stage": name}
            yield labels, stage_of(KINDS[name], point.experiment, realization, clock_ms)

    def _table(self, name: str) -> pd.DataFrame:
        path = self.folder / f"{name}.parquet"
        if path.name not in self.manifest["files"]:
            cure = HOW_TO_GET.get(name, f'run with --record {name}, or record="{name}"')
            cure = "see `transitions`" if name == "learning" and self.experiment.songs else cure
            raise InputError(f"this result has no table of {name}; {cure}")
        try:
            return read_frame(path)
        except (OSError, ValueError):
            raise InputError(f"{path} is missing or damaged; run its command again") from None


def _first(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    keys = [key for key in keys if key in table]
    return table[(table[keys] == table[keys].iloc[0]).all(axis=1)] if keys and len(table) else table
