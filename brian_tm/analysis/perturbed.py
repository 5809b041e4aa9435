"""Which trials were perturbed, and from when to when."""

import numpy as np
import pandas as pd

from ..experiment.perturbations import COLUMN_PREFIX
from ..model.outputs import SimulationOutput
from ..model.perturber import PICKS
from ..model.stage import Stage
from .recordings import time_ms

WINDOWS = "perturbations"
COLUMNS = {"stage": str, "perturbation": str, "trial": int, "start_ms": float, "end_ms": float}
NO_WINDOWS = pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS)


def perturbed_columns(stage: Stage, output: SimulationOutput) -> dict[str, np.ndarray]:
    """Give the columns `perturbed_NAME`, with a row for each trial."""
    return {COLUMN_PREFIX + name: picked for name, _, picked in _picks(stage, output)}


def perturbed_in(table: pd.DataFrame) -> list[str]:
    """List a table's columns `perturbed_NAME`."""
    return [column for column in table.columns if column.startswith(COLUMN_PREFIX)]


def window_table(stage: Stage, output: SimulationOutput) -> pd.DataFrame:
    """Give a row for each window that was open. The start of the next trial closes a window."""
    steps, tables = stage.experiment.model.steps, [NO_WINDOWS]
    for name, starts, picked in _picks(stage, output):
        perturbation = stage.perturbations[name]
        opens, closes = (
            starts + steps(perturbation.start),
            np.append(starts[1:], _end(stage, output)),
        )
        if perturbation.duration:
            closes = np.minimum(closes, opens + steps(perturbation.duration))
        (trials,) = np.nonzero(picked & (opens < closes))
        times = {
            "start_ms": time_ms(stage, opens[trials]),
            "end_ms": time_ms(stage, closes[trials]),
        }
        rows = {"stage": stage.kind.name, "perturbation": name, "trial": trials} | times
        tables.append(pd.DataFrame(rows).astype(COLUMNS))
    return pd.concat(tables, ignore_index=True)


def _picks(stage: Stage, output: SimulationOutput) -> list[tuple[str, np.ndarray, np.ndarray]]:
    """Give for each perturbation the step at which each trial began, and whether it was picked."""
    found = []
    for clock, name in enumerate(stage.perturbations):
        events = output.events[PICKS]
        own = events["i"] == clock
        found.append((name, events["t"][own].astype(np.int64), events["picked"][own] > 0))
    return found


def _end(stage: Stage, output: SimulationOutput) -> int:
    """Give the step at which the stage ended. If the network paces it, that is its last event."""
    if not stage.self_paced:
        return stage.stop
    return max(
        int(events["t"].max(initial=0)) for events in output.events.values() if "t" in events
    )
