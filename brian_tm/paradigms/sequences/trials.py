"""What each cue led to: the outcome, and each subpopulation's latency and active neurons."""

import numpy as np
import pandas as pd

from ...analysis.recordings import in_ms
from ...model.arrays import Arrays
from ...model.stage import Stage
from .outcomes import outcomes


def trial_table(stage: Stage, spikes: Arrays) -> pd.DataFrame:
    """Give a row for each trial, with its outcome and each subpopulation's response."""
    experiment = stage.experiment
    task, model = experiment.task, experiment.model
    active, latency = _responses(stage, spikes)
    cues = stage.times[stage.firsts]
    return pd.DataFrame(
        {
            "trial": np.arange(cues.size),
            "cue_ms": in_ms(cues - stage.start, model.dt),
            "outcome": outcomes(stage, spikes, active),
            "cue": experiment.cues * experiment.replay.trials,
            **{f"latency_{e}_ms": latency[:, k] * model.dt for k, e in enumerate(task.elements)},
            **{f"active_{e}": active[:, k] for k, e in enumerate(task.elements)},
        }
    )


def _responses(stage: Stage, spikes: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """Give the active neurons and their mean first spike time, by trial and subpopulation."""
    experiment, cues = stage.experiment, stage.times[stage.firsts]
    shape = cues.size, len(experiment.task.elements)
    trial = np.searchsorted(cues, spikes["t"], side="left") - 1
    _, first = np.unique(trial * experiment.neurons + spikes["i"], return_index=True)
    first = first[trial[first] >= 0]
    cell = trial[first] * shape[1] + spikes["i"][first] // experiment.model.subpopulation_size
    delay = spikes["t"][first] - cues[trial[first]]
    active, total = (
        np.bincount(cell, w, shape[0] * shape[1]).reshape(shape) for w in (None, delay)
    )
    return active, np.where(active > 0, total / np.maximum(active, 1), np.nan)
