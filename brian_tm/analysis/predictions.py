"""What the dendrites predict: during training, at its end, and for a sequence of the user's."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..experiment.contexts import END, element_of
from ..experiment.protocol import Stage
from ..experiment.songs import Songs
from ..model.arrays import Arrays


def readings(stage: Stage, samples: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """For each stimulus and subpopulation: plateaus as it comes, and spikes after it."""
    shape = -1, len(stage.experiment.task.elements)
    plateaus, spikes = (samples[name].reshape(shape) for name in ("plateaus", "spikes"))
    return np.diff(plateaus, axis=0, prepend=np.int32(0))[:-1], np.diff(spikes, axis=0)


def _starts(stage: Stage) -> tuple[np.ndarray, np.ndarray]:
    """Each presentation's sequence, and the number of its first stimulus."""
    assert stage.order is not None
    return stage.order.ravel(), stage.firsts


def learning_curve(stage: Stage, samples: Arrays, episodes_done: int) -> Arrays:
    """By episode, over all elements but the first of a sequence.

    The prediction error is the Euclidean distance between the predicted elements and those that
    may come next. Sparsity is the part of the stimulated subpopulation that fires.
    """
    experiment, task = stage.experiment, stage.experiment.task
    plateaus, spikes = readings(stage, samples)
    shown, starts = _starts(stage)
    spurious, missed, active = np.zeros((3, stage.times.size))
    for number, sequence in enumerate(task.presented):
        for position in range(1, len(sequence)):
            rows = starts[shown == number] + position
            possible = np.isin(task.elements, list(task.successors.get(sequence[:position], ())))
            predicted = plateaus[rows] > experiment.model.rho / 2
            spurious[rows] = (predicted & ~possible).sum(axis=1)
            missed[rows] = (~predicted & possible).sum(axis=1)
            active[rows] = spikes[rows, task.elements.index(sequence[position])]
    episodes = experiment.training.episodes
    scored = (stage.times.size - shown.size) / episodes
    size = experiment.model.subpopulation_size
    return {
        "episode": episodes_done + 1 + np.arange(episodes),
        "prediction_error": np.sqrt(spurious + missed).reshape(episodes, -1).sum(axis=1) / scored,
        "sparsity": active.reshape(episodes, -1).sum(axis=1) / (scored * size),
        "false_positives": spurious.reshape(episodes, -1).sum(axis=1) / scored,
        "false_negatives": missed.reshape(episodes, -1).sum(axis=1) / scored,
    }


def transition_table(stage: Stage, samples: Arrays) -> pd.DataFrame:
    """Each transition of the task, as the network took it the last time that it was presented."""
    task, enough = stage.experiment.task, stage.experiment.model.rho / 2
    plateaus, spikes = readings(stage, samples)
    latest = dict(zip(*(column.tolist() for column in _starts(stage)), strict=True))
    stimuli = {
        task.presented[number][: position + 1]: start + position
        for number, start in sorted(latest.items())
        for position in range(1, len(task.presented[number]))
    }
    rows = []
    for (*history, element), row in stimuli.items():
        k = task.elements.index(element)
        predicted = {e for e, n in zip(task.elements, plateaus[row], strict=True) if n > enough}
        wrong = " ".join(sorted(predicted - task.successors[tuple(history)]))
        rows.append(
            (
                " ".join(history),
                element,
                element in predicted,
                plateaus[row, k],
                spikes[row, k],
                wrong,
            )
        )
    return pd.DataFrame(
        rows, columns=["history", "element", "learned", "plateaus", "active", "wrong"]
    )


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


def by_element(table: pd.DataFrame, task: Songs, shares: np.ndarray) -> pd.DataFrame:
    """From a table of states to one of elements, with the shares that the synapses have learned."""
    rows = [task.numbers[state] for state in table["element"]]
    columns: dict[str, Any] = {
        "element": table["element"].map(element_of),
        "context": table["element"],
        "active": table["active"],
        "mismatch": table["mismatch"],
        "predicted": "",
    }
    states = {e: [s for s in task.elements if element_of(s) == e] for e in (*task.labels, END)}
    for element, own in states.items():
        columns[f"plateaus_{element}"] = table[[f"plateaus_{s}" for s in own]].max(axis=1)
        columns[f"onset_{element}_ms"] = table[[f"onset_{s}_ms" for s in own]].min(axis=1)
        columns[f"probability_{element}"] = shares[rows][:, [task.numbers[s] for s in own]].sum(1)
    columns["predicted"] = [
        " ".join(e for e in states if columns[f"plateaus_{e}"].iloc[row])
        for row in range(len(rows))
    ]
    return pd.DataFrame(columns)
