"""Compound weights: what one element's assembly sends to a neuron of the next one's."""

import numpy as np
import pandas as pd

from ..experiment.notation import Elements
from ..experiment.protocol import Stage
from ..model.arrays import Member
from ..model.network import Network


def compound_weights(member: Member, weight_pA: np.ndarray) -> pd.DataFrame:
    """A row for each transition of the task.

    A first element's assembly is its primed neurons, or else all. A later one's is those whose
    summed weight from the assembly before reaches the dAP threshold, or else the rho nearest.
    """
    experiment, network = member.stage.experiment, member.network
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
        sent = np.concatenate(
            [member.order[ends[n] : ends[n + 1]] for n in assemblies[history[:-1]]]
        )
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
    """For each row of weights, a row for each transition. The synapses are the transitions'."""
    if stage.experiment.songs:
        return _between_contexts(stage, pre, post, weights_pA)
    member = Member(stage, Network(pre, post, weights_pA[0]))
    return pd.concat([compound_weights(member, row) for row in weights_pA], ignore_index=True)


def _between_contexts(
    stage: Stage, pre: np.ndarray, post: np.ndarray, weights_pA: np.ndarray
) -> pd.DataFrame:
    """A context's assembly is its whole subpopulation."""
    names, size = (
        np.array(stage.experiment.task.elements),
        stage.experiment.model.subpopulation_size,
    )
    pairs, pair = np.unique(pre // size * names.size + post // size, return_inverse=True)
    source, target = (np.tile(names[end], len(weights_pA)) for end in np.divmod(pairs, names.size))
    sums = np.ravel([np.bincount(pair, row, pairs.size) / size for row in weights_pA])
    return pd.DataFrame({"source": source, "target": target, "weight_pA": sums})
