"""How a picture is declared, and those that all paradigms have.

Nothing here imports matplotlib, so that planning a result does not wait for it.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from ..analysis.recordings import perturbed_in
from ..experiment import Experiment

MAX_LANES, MAX_OUTCOMES = 12, 24
WIDTH, HEIGHT = 8, 3.4
# The table of a recorded variable begins with this.
VARIABLE = "state_"


@dataclass(frozen=True)
class Picture:
    """One kind of picture. A result's folder has it as `NAME.png`."""

    name: str
    # The function that draws a `Panel` on an Axes, as `module:name`.
    draw: str
    # The tables that it shows. Its panel's `table` is the first that the result has.
    tables: tuple[str, ...]
    # In inches. A function gives the height from the table.
    width: float = WIDTH
    height: float | Callable[[pd.DataFrame], float] = HEIGHT
    # If False, any one of its tables will do.
    needs_all_tables: bool = True
    # Whether it has a panel for each stage, and whether it takes a window of time.
    by_stage: bool = False
    in_time: bool = False
    # Whether it shows all jobs of a sweep, and not just the first.
    of_all_jobs: bool = False
    # A folder gets it only if it also has these tables; with None, never.
    saved_with: tuple[str, ...] | None = ()

    def lacking(self, tables: Collection[str]) -> list[str]:
        """List the tables for want of which it cannot be drawn from these."""
        missing = [name for name in self.tables if name not in tables]
        return missing if self.needs_all_tables or len(missing) == len(self.tables) else []


@dataclass(frozen=True)
class Panel:
    """What one Axes shows."""

    picture: Picture
    tables: Mapping[str, pd.DataFrame]
    experiment: Experiment
    stage: str
    # In ms.
    window: tuple[float, float] | None = None
    # Which job of a sweep it is of.
    caption: str = ""
    # The windows of the perturbations in its stage, if it shows neurons in time.
    perturbations: pd.DataFrame | None = None

    @property
    def table(self) -> pd.DataFrame:
        return next(self.tables[name] for name in self.picture.tables if name in self.tables)

    @property
    def size(self) -> tuple[float, float]:
        height = self.picture.height
        return self.picture.width, height(self.table) if callable(height) else height


def recording_picture(name: str, table: str) -> Picture:
    """Declare the picture of a recorded variable."""
    draw = "brian_tm.plots.activity:plot_recording"
    return Picture(name, draw, (table,), height=_height_of_lanes, by_stage=True, in_time=True)


def _height_of_lanes(samples: pd.DataFrame) -> float:
    if "neuron" not in samples:
        return HEIGHT
    return max(2.2, 0.8 + 0.62 * min(MAX_LANES, samples["neuron"].nunique()))


def _height_of_bars(frequencies: pd.DataFrame) -> float:
    bars = len(frequencies[["outcome", *perturbed_in(frequencies)]].drop_duplicates())
    return max(HEIGHT, 0.25 * min(MAX_OUTCOMES, bars))


FREQUENCY_PICTURE = Picture(
    "frequencies",
    "brian_tm.plots.frequencies:plot_frequencies",
    ("frequencies",),
    height=_height_of_bars,
    of_all_jobs=True,
)
RASTER = replace(
    recording_picture("spikes", "spikes"),
    tables=("spikes", "daps"),
    height=HEIGHT,
    needs_all_tables=False,
)
RECORDING_PICTURES = (
    RASTER,
    recording_picture("voltage", "voltage"),
    recording_picture("current", "state_i_d"),
    recording_picture("weights", "weight_history"),
)
