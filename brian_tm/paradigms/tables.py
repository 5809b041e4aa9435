"""How a table of a result is declared: once, with its files and its pictures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ..plots.catalogue import FREQUENCY_PICTURE, Picture


@dataclass(frozen=True)
class ResultTable:
    """One table, which a result's folder has as `NAME.parquet`."""

    name: str
    # The stage whose jobs give its rows. "last" is the run's last, whichever that is.
    source: Literal["training", "replay", "last"]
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
        return (
            list(stages[-1:]) if self.source == "last" else [s for s in stages if s == self.source]
        )


# Every replay gives these two. `trials` needs the columns `cue` and `outcome`, from which the
# frequencies are counted over all realizations.
TRIALS = ResultTable("trials", "replay")
FREQUENCIES = ResultTable("frequencies", "replay", (FREQUENCY_PICTURE,), csv=True)
