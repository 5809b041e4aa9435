"""How well the dendrites predict the sequences: episode by episode, and at the end."""

import numpy as np
import pandas as pd

from ...analysis.predictions import readings
from ...model.arrays import Arrays
from .stages import SequenceStage


def _starts(stage: SequenceStage) -> tuple[np.ndarray, np.ndarray]:
    """Give each presentation's sequence, and the number of its first stimulus."""
    assert stage.order is not None
    return stage.order.ravel(), stage.firsts


def learning_curve(stage: SequenceStage, samples: Arrays, episodes_done: int) -> Arrays:
    """Measure the predictions of each episode, over all elements except the first of a sequence.

    The prediction error is the Euclidean distance between the predicted elements and those that
    may come next. Sparsity is the part of the stimulated subpopulation that fires.
    """
    experiment, task = stage.experiment, stage.paradigm.task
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


def transition_table(stage: SequenceStage, samples: Arrays) -> pd.DataFrame:
    """List each transition of the task, as the network took it when it was last presented."""
    task, enough = stage.paradigm.task, stage.experiment.model.rho / 2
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
        wrong = " ".join(sorted(predicted - task.listed_successors[tuple(history)]))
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
