"""What training has taught: the predictions of each episode, and the compound weights."""

import numpy as np
import pandas as pd

from ...analysis.recordings import readings
from ...formats.notation import Elements
from ...model.arrays import Arrays, BatchItem
from ...model.network import Network
from ...model.stage import Stage
from .stages import SequenceStage


def learning_curve(stage: SequenceStage, samples: Arrays, episodes_done: int) -> Arrays:
    """Measure the predictions of each episode, over all elements except the first of a sequence.

    The prediction error is the Euclidean distance between the predicted elements and those that
    may come next. Sparsity is the part of the stimulated subpopulation that fires.
    """
    experiment, task = stage.experiment, stage.paradigm.task
    assert stage.order is not None
    plateaus, spikes = readings(stage, samples)
    shown, starts = stage.order.ravel(), stage.firsts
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
    assert stage.order is not None
    plateaus, spikes = readings(stage, samples)
    latest = dict(zip(stage.order.ravel().tolist(), stage.firsts.tolist(), strict=True))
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


def compound_weights(item: BatchItem, weight_pA: np.ndarray) -> pd.DataFrame:
    """Give the compound weight of each transition of the task.

    A first element's assembly is its primed neurons, or else all. A later one's is those whose
    summed weight from the assembly before reaches the dAP threshold, or else the rho nearest.
    """
    experiment, network = item.stage.experiment, item.network
    model, task = experiment.model, experiment.task
    subpopulations = dict(
        zip(
            task.elements,
            np.arange(experiment.neurons).reshape(len(task.elements), -1),
            strict=True,
        )
    )
    ends = np.append(0, np.bincount(network.pre, minlength=experiment.neurons).cumsum())
    assemblies: dict[Elements, np.ndarray] = {
        s[:1]: subpopulations[s[0]][: model.primed or None] for s in task.presented
    }
    rows = []
    for history in dict.fromkeys(s[:k] for s in task.presented for k in range(2, len(s) + 1)):
        sent = np.concatenate([item.order[ends[n] : ends[n + 1]] for n in assemblies[history[:-1]]])
        targets = subpopulations[history[-1]]
        drive = np.bincount(network.post[sent], weight_pA[sent], experiment.neurons)[targets]
        reached = int((drive >= model.theta_dap).sum())
        strongest = np.argsort(-drive)[: max(reached, model.rho)]
        assemblies[history] = targets[strongest]
        rows.append((" ".join(history[:-1]), *history[-2:], drive[strongest].mean(), reached))
    return pd.DataFrame(rows, columns=["history", "source", "target", "weight_pA", "neurons"])


def weight_history(
    stage: Stage, pre: np.ndarray, post: np.ndarray, weights_pA: np.ndarray
) -> pd.DataFrame:
    """Give the compound weights for each row of recorded weights."""
    item = BatchItem(stage, Network(pre, post, weights_pA[0]))
    return pd.concat([compound_weights(item, row) for row in weights_pA], ignore_index=True)
