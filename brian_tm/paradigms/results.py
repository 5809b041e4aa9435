"""The part of a paradigm that turns simulations into tables, pictures and printed summaries."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from ..analysis.frequencies import FREQUENCY_COLUMNS, is_decided, worth_printing
from ..analysis.intervals import Intervals
from ..analysis.recordings import weights_between_subpopulations
from ..backends.simulator import Simulator
from ..experiment import Experiment
from ..experiment.paradigm import paradigm_of
from ..formats.notation import Elements
from ..model.arrays import Arrays, BatchItem
from ..model.network import Network
from ..model.outputs import SimulationOutput
from ..model.stage import Stage
from ..plots.catalogue import (
    FREQUENCY_PICTURE,
    RECORDING_PICTURES,
    VARIABLE,
    Picture,
    recording_picture,
)
from ..store.saved_run import SavedRun
from ..support.errors import InputError
from .page import PageView

# Replays the network under an experiment, and gives the named table of the result.
Replayer = Callable[[Experiment, str], pd.DataFrame]


@dataclass(frozen=True)
class ResultTable:
    """One table, which a result's folder has as `NAME.parquet`."""

    name: str
    # The stages whose jobs can give its rows, or none for any. The last of them in a run does.
    stages: tuple[str, ...] = ()
    pictures: tuple[Picture, ...] = ()
    # Whether it is also written as `NAME.csv`.
    csv: bool = False
    # A text file, and the column that it has a line for each row of.
    lines: tuple[str, str] | None = None
    # Whether it names the realization even if the run has only one job.
    always_labelled: bool = True

    @property
    def files(self) -> list[str]:
        """The files that hold it, beside its pictures."""
        names = [f"{self.name}.parquet"]
        if self.csv:
            names.append(f"{self.name}.csv")
        if self.lines:
            names.append(self.lines[0])
        return names

    def stages_among(self, stages: Sequence[str]) -> list[str]:
        """Give the stage of a run that yields its rows, if the run has that stage."""
        return [stage for stage in stages if stage in (self.stages or stages)][-1:]


# Every replay gives these two. `trials` needs the columns `cue` and `outcome`, from which the
# frequencies are counted over all realizations.
TRIALS = ResultTable("trials", ("replay", "reinforcement"))
FREQUENCIES = ResultTable("frequencies", ("replay",), (FREQUENCY_PICTURE,), csv=True)


@dataclass(frozen=True)
class Printed:
    """A table for the terminal."""

    table: pd.DataFrame
    # The columns that are shown with three decimals.
    rounded: Collection[str] = FREQUENCY_COLUMNS


class Results(ABC):
    """The results of one experiment's paradigm."""

    # In the order of their pictures. `Result.plot()` draws the first that a result has.
    tables: ClassVar[tuple[ResultTable, ...]]
    page: ClassVar[PageView] = PageView()

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment

    @abstractmethod
    def job_tables(
        self, item: BatchItem, output: SimulationOutput, network: Network
    ) -> dict[str, pd.DataFrame]:
        """Make the tables of one job. `network` is the one that its stage has left."""

    def trimmed(self, stage: Stage, output: SimulationOutput) -> SimulationOutput:
        """Drop whatever a program has recorded after the stage's real end."""
        return output

    def learning_curve(self, item: BatchItem, output: SimulationOutput) -> Arrays:
        """Give the rows that a training adds to its network's `learning`."""
        return {}

    def compound_weights(
        self, stage: Stage, pre: np.ndarray, post: np.ndarray, weights_pA: np.ndarray
    ) -> pd.DataFrame:
        """Sum each row of recorded weights into one row for each transition."""
        return weights_between_subpopulations(stage, pre, post, weights_pA)

    def summary(self, run: SavedRun) -> Iterator[str | Printed]:
        """Give the sentences and tables that a command prints at its end."""
        if FREQUENCIES.name in run.table_names:
            yield Printed(worth_printing(run.table(FREQUENCIES.name)))

    def sequences(self, trials: pd.DataFrame) -> pd.Series:
        """Give the sequence of each trial that has replayed just one."""
        return trials["outcome"][trials["outcome"].map(is_decided)]

    def intervals(self, run: SavedRun) -> list[Intervals] | None:
        """Give the intervals of each of the `sequences`, if the network has learned any."""
        return None

    def outcomes(self, cue: str) -> list[str]:
        """List the outcomes of a cue that get a frequency, even if they never came."""
        return self.experiment.task.beginning_with(cue)

    def check_calibration(self) -> None:
        """Raise InputError if `calibrate` does not apply."""
        return

    def check_timeline(self) -> None:
        """Raise InputError if there will be no `timeline`, which can be annotated and heard."""
        raise InputError(f"preset {self.experiment.preset} sings no songs; use --preset syntax")

    def timeline(self, run: SavedRun) -> pd.DataFrame:
        """Give all trials one after the other, as a table like that of `read_sequences`."""
        raise NotImplementedError

    def unlearned(self, run: SavedRun) -> str | None:
        """Word a warning, if training has not learned the task."""
        return None

    def predictions(self, network: Network, words: Elements, simulator: Simulator) -> pd.DataFrame:
        """Present the elements, and give a row for each with what is expected after it."""
        raise InputError(f"preset {self.experiment.preset} makes no predictions; use `replay`")

    def choices(self, words: Elements, trials: int, replay: Replayer) -> pd.DataFrame:
        """Give a row for each element, with how often replay goes on from it with each other."""
        raise InputError(f"preset {self.experiment.preset} counts no choices; leave --trials out")

    def pictures(self, tables: Collection[str]) -> dict[str, Picture]:
        """Give the paradigm's pictures by name, and those of any variables among `tables`."""
        declared = [*(p for table in self.tables for p in table.pictures), *RECORDING_PICTURES]
        drawn = {name for picture in declared for name in picture.tables}
        variables = [name for name in tables if name.startswith(VARIABLE) and name not in drawn]
        return {p.name: p for p in declared} | {n: recording_picture(n, n) for n in variables}

    def saved_pictures(self, tables: Collection[str]) -> list[str]:
        """Name the pictures of a folder that has these tables."""

        def is_saved(picture: Picture) -> bool:
            if picture.saved_with is None or picture.lacking(tables):
                return False
            return all(name in tables for name in picture.saved_with)

        return [name for name, picture in self.pictures(tables).items() if is_saved(picture)]


def results_of(experiment: Experiment) -> Results:
    """Give the results part of an experiment's paradigm."""
    results_class: type[Results] = pkgutil.resolve_name(paradigm_of(experiment).results_class)
    return results_class(experiment)
