"""A result folder, opened. Tables are read when they are first used."""

import contextlib
import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from .analysis.recordings import WINDOWS
from .experiment import Experiment
from .experiment.experiment import experiment_facts
from .formats.writing import free_path, new_file, write_annotations, write_wav
from .model.network import Network, without_source_file
from .model.variables import WEIGHTS, resolve, short_name, table_of, variable_of
from .paradigms.results import results_of
from .plots.catalogue import RECORDING_PICTURES, VARIABLE, Picture
from .store.folder import MANIFEST, NETWORK_AFTER, read_manifest
from .store.saved_run import SavedRun
from .support.display import as_html, as_line
from .support.errors import InputError, WrongType, listed, suggestion
from .support.overlap import Output, check_files

if TYPE_CHECKING:
    from matplotlib.axes import Axes


WITH_PLASTICITY = "it comes from a replay with replay.plasticity = true"
_KEPT_UNTIL_EXIT: list["Result"] = []


def _table(name: str, description: str) -> "cached_property[pd.DataFrame]":
    """Make the attribute that holds one table."""

    def read(result: "Result") -> pd.DataFrame:
        return result.table(name)

    read.__doc__ = description
    return cached_property(read)


class Result:
    """An opened result folder. `run` and `replay` return one, and `Result.load` opens one.

    Each table is a DataFrame, which is read when it is first used. docs/results.md lists the
    columns. Asking for a table that this result lacks raises an InputError that says how to get it.

    Attributes
    ----------
    folder : Path
        Where the files are.
    manifest : dict
        The content of `manifest.json`: settings, seeds, versions and timings.
    """

    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self.folder, self.manifest = folder, manifest

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Self:
        """Open a result folder, from this or any earlier release.

        Parameters
        ----------
        folder : path
            The folder that has `manifest.json`.

        Returns
        -------
        Result

        Examples
        --------
        >>> import brian_tm as tm
        >>> small = tm.Experiment(training={"episodes": 30}, replay={"trials": 20})
        >>> _ = tm.run(small, out="my-result")
        >>> len(tm.Result.load("my-result").trials)
        20
        """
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
        own = experiment_facts(self.experiment)
        record = list(map(short_name, self.manifest["record"]))
        facts = {
            name: own[name]
            for name in ("task", *self.manifest["stages"], "perturbations", "sweep")
            if name in own
        }
        recorded = {"recorded": f"with {', '.join(record)}"} if record else {}
        return facts | recorded | {"folder": f"in {self.folder}"}

    @cached_property
    def experiment(self) -> Experiment:
        """The settings that gave this result."""
        return self._run.experiment

    @cached_property
    def _run(self) -> SavedRun:
        return SavedRun(self.folder, self.manifest)

    @cached_property
    def network(self) -> Network:
        """The trained network, if there is only one."""
        if "network.npz" not in self.manifest["files"]:
            raise InputError("this result has several networks; `networks` lists their files")
        return without_source_file(Network.load(self.folder))  # `overwrite` may replace it

    @cached_property
    def networks(self) -> pd.DataFrame:
        """A table with the `file` of each network of a sweep, for `Network.load`."""
        return self._network_files("networks")

    @cached_property
    def network_after(self) -> Network:
        """The network as a replay with `replay.plasticity` has left it, if there is only one."""
        if NETWORK_AFTER not in self.manifest["files"]:
            several = "networks_after" in self._run.table_names
            cure = "`networks_after` lists those of a sweep" if several else WITH_PLASTICITY
            raise InputError(f"this result has no network_after; {cure}")
        return without_source_file(Network.load(self.folder / NETWORK_AFTER))

    @cached_property
    def networks_after(self) -> pd.DataFrame:
        """A table with the `file` of each network that a sweep's replays have changed."""
        return self._network_files("networks_after")

    def _network_files(self, name: str) -> pd.DataFrame:
        table = self.table(name)
        # A temporary folder goes with its result, but these paths may outlive the caller's handle.
        _KEPT_UNTIL_EXIT.append(self)
        return table.assign(file=[str(self.folder / file) for file in table["file"]])

    frequencies = _table(
        "frequencies",
        "A table of how often each outcome was replayed and trained, with 95% intervals.",
    )
    trials = _table(
        "trials", "A table of the trials, with each one's outcome and latencies, or its song."
    )
    weights = _table(
        "weights", "A table of each transition's compound weight at the end of the last stage."
    )
    learning = _table(
        "learning", "A table of the prediction error and the sparsity, or of the wrong guesses."
    )
    transitions = _table(
        "transitions",
        "A table of whether each transition was learned; of songs, also of its probability.",
    )
    generated = _table(
        "generated",
        "A table of the sung elements, each with its trial, position, context and times.",
    )
    scores = _table(
        "scores",
        "A table of how like the heard songs the sung ones are, with a row for each measure.",
    )
    contexts = _table("contexts", "A table of the contexts of a network that sings.")
    perturbations = _table(
        WINDOWS, "A table of the perturbations' windows, with their stage, trial, start and end."
    )
    spikes = _table("spikes", 'A table of all spikes. It needs record="spikes".')
    daps = _table(
        "daps", 'A table of all dendritic action potentials (dAPs). It needs record="daps".'
    )
    voltage = _table(
        "voltage",
        'A table of the sampled neurons\' membrane potentials. It needs record="voltage".',
    )

    @cached_property
    def weight_history(self) -> pd.DataFrame:
        """A table of the compound weights after each episode. It needs record="weights"."""
        return self.recorded(WEIGHTS)

    def table(self, name: str) -> pd.DataFrame:
        """Read any table of the result by its name, which is that of its `.parquet` file.

        Parameters
        ----------
        name : str
            For example "trials".

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> import brian_tm as tm
        >>> small = tm.Experiment(training={"episodes": 30}, replay={"trials": 20})
        >>> len(tm.run(small).table("trials"))
        20
        """
        if name not in self._run.table_names:
            raise self._lack_of(str(name))
        return self._run.table(name)

    def recorded(self, name: str) -> pd.DataFrame:
        """Give the table of a variable that was recorded.

        Parameters
        ----------
        name : str
            As it was given to `record`, such as "i_d" or "inhibitory.v".

        Returns
        -------
        DataFrame
            The value's column is named after the variable and its unit.

        Examples
        --------
        >>> import brian_tm as tm
        >>> small = tm.Experiment(training={"episodes": 30}, replay={"trials": 20})
        >>> currents = tm.run(small, record="i_d").recorded("i_d")
        >>> float(currents["i_d_pA"].max())  # the plateau
        200.0
        """
        return self.table(self._recorded_table(name))

    def plot(
        self,
        kind: str | None = None,
        ax: "Axes | None" = None,
        stage: str | None = None,
        window: tuple[float, float] | None = None,
    ) -> "Axes":
        """Draw a picture of the result.

        Parameters
        ----------
        kind : str, optional
            "frequencies" (the default), "learning" or "network"; or what was recorded: "spikes",
            "voltage", "current" (`i_d`), "weights", or a variable's name. A network that sings
            has "songs" (its default), "transitions", "runs", "intervals", "probabilities" and
            "raster", and in `online` also "contexts". Of a sweep, most pictures show the first job.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default there is a new figure.
        stage : str, optional
            Whose recorded variables to draw. By default it is the last stage that has them.
        window : two floats, optional
            The first and the last time to show, in ms.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import brian_tm as tm
        >>> small = tm.Experiment(training={"episodes": 30}, replay={"trials": 20})
        >>> ax = tm.run(small, record="spikes").plot("spikes", window=(0, 400))
        >>> ax.figure.savefig("spikes.png")
        """
        from .drawing import as_window, draw_on, panels_of

        picture, stages = self._picture(kind), self.manifest["stages"]
        if stage and stage not in stages:
            raise InputError(f"there is no stage {stage!r}; {suggestion(stage, stages)}")
        if window is not None and not picture.in_time:
            raise InputError(
                f"window: the picture {picture.name!r} has no axis of time; leave it out"
            )
        times = None if window is None else as_window(window)
        if missing := picture.lacking(self._run.table_names):
            raise self._lack_of(missing[0])
        return draw_on(ax, panels_of(self._run, picture, [stage] if stage else stages, times)[-1])

    def _picture(self, kind: str | None) -> Picture:
        """Find a picture by its name, or by the name of what was recorded."""
        results, tables = results_of(self.experiment), self._run.table_names
        pictures = results.pictures(tables)
        known = [name for name in pictures if not name.startswith(VARIABLE)]
        kind = kind or next(iter(results.saved_pictures(tables)), "")
        if kind in known:
            return pictures[kind]
        with contextlib.suppress(InputError):
            table = self._recorded_table(kind)
            return next(picture for picture in pictures.values() if table in picture.tables)
        names = [*known, *map(short_name, self.manifest["record"])]
        raise InputError(f"there is no picture {kind!r}; {suggestion(str(kind), names)}")

    def to_annotations(
        self, path: str | os.PathLike[str], format: str | None = None, *, overwrite: bool = False
    ) -> Path:
        """Write the sung songs one after the other as annotations, with the times of `to_wav`.

        Parameters
        ----------
        path : path
            The file to write.
        format : "audacity", "raven", "textgrid" or "csv", optional
            By default it follows from the file's name, as in `write_annotations`.
        overwrite : bool
            Replace the file if it exists.

        Returns
        -------
        Path
            The file's path.

        Examples
        --------
        >>> import brian_tm as tm
        >>> settings = {"preset": "syntax", "training.practice": 200, "replay.trials": 5}
        >>> result = tm.run(tm.Experiment.load(settings=settings, sequences={"a b c": 3, "a c": 7}))
        >>> tm.read_sequences(result.to_annotations("sung.TextGrid"))["sequence"].nunique()
        5
        """
        table, path = timeline_of(self), self._free_path(path, overwrite)
        return write_annotations(table, path, format, overwrite=overwrite)

    def to_wav(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the sung songs one after the other as sound, with a tone for each element.

        Parameters
        ----------
        path : path
            The WAV file to write.
        overwrite : bool
            Replace the file if it exists.

        Returns
        -------
        Path
            The file's path.

        Examples
        --------
        >>> import brian_tm as tm
        >>> settings = {"preset": "syntax", "training.practice": 200, "replay.trials": 5}
        >>> result = tm.run(tm.Experiment.load(settings=settings, sequences={"a b c": 3, "a c": 7}))
        >>> result.to_wav("sung.wav").read_bytes()[:4]
        b'RIFF'
        """
        table, path = timeline_of(self), self._free_path(path, overwrite)
        with new_file(path) as file:
            write_wav(table, self.experiment.task.labels, file)
        return path

    def to_neo(self) -> Any:
        """Convert the recorded spikes for Neo and Elephant. This needs `pip install ".[neo]"`.

        Returns
        -------
        neo.Block
            It has a segment for each stage of each job. A segment has a spike train for each
            neuron, which is annotated with its `element`.

        Examples
        --------
        >>> import brian_tm as tm
        >>> small = tm.Experiment(training={"episodes": 30}, replay={"trials": 20})
        >>> block = tm.run(small, record="spikes").to_neo()
        >>> [len(segment.spiketrains) for segment in block.segments]
        [901, 901]
        """
        from .store.saved_run import to_neo

        return to_neo(self.spikes, self._run.stages())

    def _free_path(self, given: object, overwrite: bool) -> Path:
        """Give the path of a file to write, which must be none of this result's own."""
        path, own = free_path(given, overwrite), [MANIFEST, *self.manifest["files"]]
        check_files([self.folder / name for name in own], [Output(path, "path")])
        return path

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

    def _lack_of(self, name: str) -> InputError:
        """Say that a table is missing, and how to get it."""
        sources = {table.name: table.stages for table in results_of(self.experiment).tables}
        if name in sources:
            cure = f"it comes from {' or '.join(sources[name]) or 'another stage'}"
        elif name == WINDOWS:
            cure = "its experiment has no [perturbations.NAME]"
        elif name == "networks":
            cure = "only a sweep that trains has several networks; use `network`"
        elif name == "networks_after":
            single = NETWORK_AFTER in self.manifest["files"]
            cure = "it has just one; use `network_after`" if single else WITH_PLASTICITY
        elif any(name in picture.tables for picture in RECORDING_PICTURES):
            asked = WEIGHTS if name == table_of(WEIGHTS) else name.removeprefix(VARIABLE)
            cure = f'run with --record {asked}, or record="{asked}"'
        else:
            cure = f"preset {self.experiment.preset} has {listed(sources)}"
        return InputError(f"this result has no table of {name}; {cure}")


def opened_run(result: Result) -> SavedRun:
    """Give the rest of the package a result's folder, with every table that it has."""
    return result._run


def timeline_of(result: Result) -> pd.DataFrame:
    """Give a result's songs on one line of time."""
    check_timeline(result.experiment)
    if "trials" not in result._run.table_names:
        raise result._lack_of("trials")
    if (table := results_of(result.experiment).timeline(result._run)).empty:
        raise InputError("the network has sung nothing; see `trials`")
    return table


def check_timeline(experiment: Experiment) -> None:
    """Refuse an experiment whose result cannot be annotated or heard."""
    results_of(experiment).check_timeline()
    if experiment.sweep:
        raise InputError("sweep: a sound or an annotation holds one setting; replay just that")
