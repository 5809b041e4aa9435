"""Compound weights: what one element's assembly sends to a neuron of the next one's."""

import numpy as np
import pandas as pd

from ...formats.notation import Elements
from ...model.arrays import BatchItem
from ...model.network import Network
from ...model.stage import Stage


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
