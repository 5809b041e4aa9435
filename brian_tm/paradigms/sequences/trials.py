"""What each cue led to: the outcome, and each subpopulation's latency and active neurons."""

import numpy as np
import pandas as pd

from ...analysis.frequencies import JOIN, NONE
from ...analysis.recordings import in_ms
from ...model.arrays import Arrays
from ...model.stage import Stage
from .stages import shown_cues


def trial_table(stage: Stage, spikes: Arrays) -> pd.DataFrame:
    """Give a row for each trial, with its outcome and each subpopulation's response."""
    experiment = stage.experiment
    task, model = experiment.task, experiment.model
    active, latency = _responses(stage, spikes)
    if experiment.definition.protocol.scoring == "order":
        replayed = _replayed_in_order(stage, spikes)
    else:
        replayed = active[:, [task.elements.index(s[-1]) for s in task.presented]] > model.rho / 2
    cues = stage.times[stage.firsts]
    names = np.array(task.names)
    return pd.DataFrame(
        {
            "trial": np.arange(cues.size),
            "cue_ms": in_ms(cues - stage.start, model.dt),
            "outcome": [JOIN.join(names[row]) or NONE for row in replayed],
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


def _replayed_in_order(stage: Stage, spikes: Arrays) -> np.ndarray:
    """Tell for each trial and sequence whether the elements after the cue fired in turn."""
    task, cues = stage.experiment.task, shown_cues(stage.experiment)
    subpopulation = spikes["i"] // stage.experiment.model.subpopulation_size
    times = {element: spikes["t"][subpopulation == k] for k, element in enumerate(task.elements)}
    ends = np.append(stage.times[stage.firsts[1:]], stage.stop)
    replayed = np.zeros((ends.size, len(task.presented)), bool)
    for place, cue in enumerate(cues):
        trials = slice(place, None, len(cues))
        cued = stage.times[stage.firsts[trials] + len(cue) - 1]
        rests = [sequence[len(cue) :] for sequence in task.presented]
        own = [s[len(cue) :] for s in task.presented if s[: len(cue)] == cue]
        for k, (sequence, rest) in enumerate(zip(task.presented, rests, strict=True)):
            # Another cue's sequence shows only by what sets it apart from this cue's own.
            if sequence[: len(cue)] == cue or not any(_within(rest, other) for other in own):
                reached = _reached(stage, [times[element] for element in rest], cued)
                replayed[trials, k] = reached <= ends[trials]
    return replayed


def _reached(stage: Stage, volleys: list[np.ndarray], time: np.ndarray) -> np.ndarray:
    """Find when over rho/2 spikes of each of these lists have come in turn, from each `time` on."""
    model = stage.experiment.model
    for spikes in volleys:
        # Spikes within lag_min are one volley, for plasticity as here.
        enough = spikes.searchsorted(time + model.steps(model.lag_min), "right") + model.rho // 2
        time = np.append(spikes, np.inf)[enough.clip(max=spikes.size)]
    return time


def _within(part: tuple[str, ...], whole: tuple[str, ...]) -> bool:
    rest = iter(whole)
    return all(element in rest for element in part)
