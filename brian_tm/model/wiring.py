"""Who connects to whom. Index arrays only: what a synapse does stands in `equations/`."""

import numpy as np

from ..experiment import Experiment
from ..network import Network
from ..seeds import Stream, generator

# Sources, in ascending order, and their targets.
Wires = tuple[np.ndarray, np.ndarray]


def draw_network(experiment: Experiment, realization: int) -> Network:
    """A fixed in-degree, without autapses or multapses, and uniform initial weights."""
    model, neurons = experiment.model, experiment.neurons
    rng = generator(experiment.seed, realization, Stream.CONNECTIVITY)
    pre = draw_sources(rng, neurons, neurons - 1, model.inputs_per_neuron(neurons)).ravel()
    post = np.arange(neurons, dtype=np.int32).repeat(pre.size // neurons)
    pre += pre >= post
    weights = rng.uniform(model.j0_min, model.j0_max, pre.size)
    return Network(pre, post, weights, realization=realization)


def draw_sources(rng: np.random.Generator, targets: int, pool: int, inputs: int) -> np.ndarray:
    """For each target (rows), distinct members of a pool."""
    sources = np.empty((targets, inputs), np.int32)
    for row in sources:
        row[:] = np.sort(rng.choice(pool, inputs, replace=False, shuffle=False))
    return sources


def source_order(sources: np.ndarray) -> np.ndarray:
    """The permutation that puts the synapses of each source side by side."""
    # NumPy sorts 16-bit keys by radix, several times faster.
    keys = sources.astype(np.uint16) if sources.max() < 2**16 else sources
    return np.argsort(keys, kind="stable").astype(np.int32)


def fixed_wiring(experiment: Experiment) -> dict[str, Wires]:
    """The projections that are the same in every realization."""
    neurons = np.arange(experiment.neurons)
    subpopulation = neurons // experiment.model.subpopulation_size
    elements = len(experiment.task.elements)
    return {
        "ie": (neurons, np.zeros_like(neurons)),
        "ei": (np.zeros_like(neurons), neurons),
        "ex": (subpopulation, neurons),
        "eb": (subpopulation, neurons),
        # The stimulus has one channel more than there are elements, which asks for samples.
        "probe": (np.full(elements, elements), np.arange(elements)),
        "census": (neurons, subpopulation),
    }
