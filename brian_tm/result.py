"""A result folder, opened. Tables are read when they are first used."""

import contextlib
import itertools
import os
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from .experiment import Experiment
from .experiment.grid import Grid
from .experiment.protocol import KINDS, Stage, stage_of
from .model.network import Network
from .model.variables import WEIGHTS, resolve, short_name, table_of, variable_of
from .plots import OF_SEQUENCES, OF_SONGS, VARIABLE, drawn_from, is_of_a_stage, pictures_of
from .store.jobs import read_frame
from .store.manifest import read_manifest
from .support.display import as_html, as_line
from .support.errors import InputError, WrongType, listed, suggestion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .plots.pictures import Panel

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
        if not isinstance(folder, str | os.PathLike):
            raise WrongType(f"give the path of a result folder, not a {type(folder).__name__}")
        return cls(Path(folder).absolute(), read_manifest(Path(folder)))

    def __repr__(self) -> str:
        return as_line(self._title, self._facts())

    def _repr_html_(self) -> str:
        replays = "frequencies.parquet" in self.manifest["files"]
        table = self.frequencies.round(3).to_html(index=False, max_rows=12) if replays else ""
        return as_html(self._title, self._facts(), table)

    @property
    def _title(self) -> str:
        return f"Result of {' and '.join(self.manifest['stages'])}"

    def _facts(self) -> dict[str, str]:
        own, record = self.experiment._facts(), list(map(short_name, self.manifest["record"]))
        facts = {
            name: own[name] for name in ("task", *self.manifest["stages"], "sweep") if name in own
        }
        recorded = {"recorded": f"with {', '.join(record)}"} if record else {}
        return facts | recorded | {"folder": f"in {self.folder}"}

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

    @cached_property
    def weight_history(self) -> pd.DataFrame:
        """With record="weights": the compound weights at the end of each episode."""
        return self.recorded(WEIGHTS)

    def recorded(self, name: str) -> pd.DataFrame:
        """The table of whatever `record` has named, such as "i_d" or "inhibitory.v"."""
        return self._table(self._recorded_table(name))

    def plot(
        self,
        kind: str | None = None,
        ax: "Axes | None" = None,
        stage: str | None = None,
        window: tuple[float, float] | None = None,
    ) -> "Axes":
        """Draw a picture, and give its Axes.

        `kind` is "frequencies", "learning" or "network"; or what was recorded: "spikes", "voltage",
        "current" (`i_d`), "weights", or a variable's name. A network that sings also has "songs",
        "transitions", "runs", "probabilities" and "raster".

        A recording is drawn for one `stage`, by default the last that has it, and between the two
        times of `window`, in ms. Of a sweep it is the first job's.
        """
        from .plots.pictures import draw_on

        kind, stages = self._picture(kind), self.manifest["stages"]
        if stage and stage not in stages:
            raise InputError(f"there is no stage {stage!r}; {suggestion(stage, stages)}")
        if window is not None and not (is_of_a_stage(kind) or kind == "raster"):
            raise InputError(f"window: the picture {kind!r} has no axis of time; leave it out")
        panels = self._panels(kind, [stage] if stage else stages, window)
        return draw_on(ax, panels[-1])

    def _picture(self, kind: str | None) -> str:
        songs = bool(self.experiment.songs)
        own = [Path(name).stem for name in self.manifest["files"] if name.endswith(".parquet")]
        usual = pictures_of(own, songs)[0] if songs or "frequencies" not in own else "frequencies"
        known = [*OF_SONGS, "frequencies"] if songs else [*OF_SEQUENCES]
        if (kind := kind or usual) in known:
            return kind
        with contextlib.suppress(InputError):
            table = self._recorded_table(kind)
            return next((name for name in known if table in drawn_from(name)), table)
        names = [*known, *map(short_name, self.manifest["record"])]
        raise InputError(f"there is no picture {kind!r}; {suggestion(str(kind), names)}")

    def _panels(self, kind: str, stages: list[str], window: Any = None) -> list["Panel"]:
        from .drawing import Subject, as_window

        window = None if window is None else as_window(window)
        shown = [n for n in drawn_from(kind) if f"{n}.parquet" in self.manifest["files"]]
        files = {n: self._path(n) for n in (kind == "spikes" and shown) or drawn_from(kind)}
        point, (first, *others) = next(iter(self._grid)), self.manifest["seeds"]["realizations"]
        labels, several = {**point.labels, "realization": first}, bool(point.labels or others)
        stage = partial(self._stage, experiment=point.experiment, realization=first)
        subject = Subject(kind, files, point.experiment, labels, several, stage)
        with self._reading():
            return subject.panels(stages, window)

    def _save_pictures(self, kinds: list[str]) -> None:
        from .plots.pictures import save_picture

        for kind in kinds:
            save_picture(self._panels(kind, self.manifest["stages"]), self.folder / f"{kind}.png")

    def to_neo(self) -> Any:
        """A `neo.Block` with a segment for each stage of each job, and a train for each neuron."""
        from .store.neo_export import to_neo

        return to_neo(self.spikes, self._stages())

    def _stages(self) -> Iterator[tuple[dict[str, Any], Stage]]:
        """Each job's labels, and its stage on the clock of the tables."""
        jobs = self._grid, self.manifest["seeds"]["realizations"], self.manifest["stages"]
        for point, realization, name in itertools.product(*jobs):
            labels = {**point.labels, "realization": realization, "stage": name}
            yield labels, self._stage(name, point.experiment, realization)

    def _stage(self, name: str, experiment: Experiment, realization: int) -> Stage:
        start = self.manifest["start_ms"], self.manifest.get("start_episodes", 0)
        clock_ms, episodes = start if KINDS[name].trains else (0, 0)
        return stage_of(KINDS[name], experiment, realization, clock_ms, episodes)

    def _recorded_table(self, name: str) -> str:
        record = self.manifest["record"]
        variables = [variable_of(other) or other for other in record if other != WEIGHTS]
        with contextlib.suppress(InputError):
            if (full := resolve(name, variables)) in record:
                return table_of(full)
        raise InputError(
            f"this result has no recording of {name!r}; run with --record {name}, or "
            f'record="{name}". It has: {listed(map(short_name, record)) or "none"}'
        )

    def _path(self, name: str) -> Path:
        if f"{name}.parquet" not in self.manifest["files"]:
            asked = WEIGHTS if name == table_of(WEIGHTS) else name.removeprefix(VARIABLE)
            cure = HOW_TO_GET.get(name, f'run with --record {asked}, or record="{asked}"')
            cure = "see `transitions`" if name == "learning" and self.experiment.songs else cure
            raise InputError(f"this result has no table of {name}; {cure}")
        return self.folder / f"{name}.parquet"

    def _table(self, name: str) -> pd.DataFrame:
        path = self._path(name)
        with self._reading(path):
            return read_frame(path)

    @contextlib.contextmanager
    def _reading(self, path: Path | None = None) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError):
            what = path or f"a table in {self.folder}"
            raise InputError(f"{what} is missing or damaged; run its command again") from None
