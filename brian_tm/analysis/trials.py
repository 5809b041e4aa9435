"""What each cue led to: the outcome, and each subpopulation's latency and active neurons."""

import numpy as np
import pandas as pd

from ..experiment.protocol import Stage
from ..model.arrays import Arrays

NONE, JOIN = "none", " + "


def trial_table(stage: Stage, spikes: Arrays) -> pd.DataFrame:
    experiment = stage.experiment
    task, model = experiment.task, experiment.model
    active, latency = _responses(stage, spikes)
    last = [task.elements.index(sequence[-1]) for sequence in task.presented]
    replayed = active[:, last] > model.rho / 2
    names = np.array(task.names)
    return pd.DataFrame(
        {
            "trial": np.arange(stage.times.size),
            "cue_ms": in_ms(stage.times - stage.start, model.dt),
            "outcome": [JOIN.join(names[row]) or NONE for row in replayed],
            "cue": experiment.cues * experiment.replay.trials,
            **{f"latency_{e}_ms": latency[:, k] * model.dt for k, e in enumerate(task.elements)},
            **{f"active_{e}": active[:, k] for k, e in enumerate(task.elements)},
        }
    )


def _responses(stage: Stage, spikes: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """For each trial and subpopulation: the neurons that fired, and their mean first spike time."""
    experiment = stage.experiment
    shape = stage.times.size, len(experiment.task.elements)
    trial = np.searchsorted(stage.times, spikes["t"], side="left") - 1
    _, first = np.unique(trial * experiment.neurons + spikes["i"], return_index=True)
    first = first[trial[first] >= 0]
    cell = trial[first] * shape[1] + spikes["i"][first] // experiment.model.subpopulation_size
    delay = spikes["t"][first] - stage.times[trial[first]]
    active, total = (
        np.bincount(cell, w, shape[0] * shape[1]).reshape(shape) for w in (None, delay)
    )
    return active, np.where(active > 0, total / np.maximum(active, 1), np.nan)


def in_ms(steps: np.ndarray, dt: float) -> np.ndarray:
    times = steps * dt
    return times.round(6, out=times)
