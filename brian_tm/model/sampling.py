"""Which neurons and synapses a recording follows."""

import numpy as np

from ..experiment import Experiment
from .network import Network

FEWEST_OTHERS = 12


def most_driven(experiment: Experiment, network: Network, weight_pA: np.ndarray) -> np.ndarray:
    """The neuron of each subpopulation that has the largest sum of weights."""
    size = experiment.model.subpopulation_size
    drive = np.bincount(network.post, weight_pA, experiment.neurons).reshape(-1, size)
    return np.arange(0, experiment.neurons, size) + drive.argmax(axis=1)


def spread_over(experiment: Experiment, size: int) -> np.ndarray:
    """Of a group other than the excitatory one."""
    count = min(size, max(FEWEST_OTHERS, len(experiment.task.elements)))
    return np.arange(count) * size // count


def of_transitions(experiment: Experiment, pre: np.ndarray, post: np.ndarray) -> np.ndarray:
    """For each synapse, whether its target's element follows its source's in the task."""
    task, size = experiment.task, experiment.model.subpopulation_size
    follows = np.zeros((len(task.elements),) * 2, bool)
    for sequence in task.presented:
        numbers = [task.numbers[element] for element in sequence]
        follows[numbers[:-1], numbers[1:]] = True
    return follows[pre // size, post // size]
