"""What the dendrites predict, read from the counters of each subpopulation."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..model.arrays import Arrays
from ..model.stage import Stage


def readings(stage: Stage, samples: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """For each stimulus and subpopulation: plateaus as it comes, and spikes after it."""
    shape = -1, len(stage.experiment.task.elements)
    plateaus, spikes = (samples[name].reshape(shape) for name in ("plateaus", "spikes"))
    return np.diff(plateaus, axis=0, prepend=np.int32(0))[:-1], np.diff(spikes, axis=0)


def prediction_table(
    stage: Stage, events: Mapping[str, Arrays], elements: Sequence[str]
) -> pd.DataFrame:
    names = np.array(stage.experiment.task.elements)
    plateaus, spikes = readings(stage, events["samples"])
    onsets = _onsets(stage, events["daps"], plateaus[1:])
    predicted = plateaus > stage.experiment.model.rho / 2
    shown = np.arange(len(elements)), stage.elements[:-1]
    return pd.DataFrame(
        {
            "element": list(elements),
            "active": spikes[shown],
            # Nothing can predict the first element.
            "mismatch": ~predicted[shown] & (shown[0] > 0),
            "predicted": [" ".join(names[row]) for row in predicted[1:]],
            **{f"plateaus_{name}": plateaus[1:, k] for k, name in enumerate(names)},
            **{f"onset_{name}_ms": onsets[:, k] for k, name in enumerate(names)},
        }
    )


def _onsets(stage: Stage, daps: Arrays, plateaus: np.ndarray) -> np.ndarray:
    """In ms after each element: the median beginning of the plateaus that it leaves."""
    model = stage.experiment.model
    onsets = np.full(plateaus.shape, np.nan)
    for row, k in zip(*np.nonzero(plateaus), strict=True):
        own = daps["i"] // model.subpopulation_size == k
        latest = daps["t"][own & (daps["t"] <= stage.times[row + 1])][-plateaus[row, k] :]
        onsets[row, k] = round((np.median(latest) - stage.times[row]) * model.dt, 6)
    return onsets
