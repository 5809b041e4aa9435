"""Who connects to whom. Index arrays only: what a synapse does stands in `equations/`."""

from dataclasses import replace

import numpy as np

from ..experiment import Experiment, sizes
from ..experiment.preset import Projection
from ..support.indices import Wires, draw_sources
from ..support.seeds import Stream, generator
from .network import SYNAPSE_ARRAYS, Network, initial_state, training_state, with_training_state


def draw_network(experiment: Experiment, realization: int) -> Network:
    """The recurrent synapses, with uniform initial values."""
    preset = experiment.definition
    rng = generator(experiment.seed, realization, Stream.CONNECTIVITY)
    pre, post = wire(experiment, preset.projections["ee"], rng)
    drawn = {
        name: rng.uniform(sizes.number(experiment, low), sizes.number(experiment, high), pre.size)
        for name, (low, high) in preset.saved.drawn.items()
    }
    weights = drawn.pop("w") if "w" in drawn else np.zeros(pre.size)
    network = Network(pre, post, weights, realization=realization)
    return with_training_state(network, variables=initial_state(drawn))


def grown(network: Network, experiment: Experiment) -> Network:
    """Add the subpopulations that further training needs, if it needs any."""
    if not network.experiment or network.experiment.neurons == experiment.neurons:
        return network
    larger, neurons = draw_network(experiment, network.realization), network.experiment.neurons
    # The old neurons keep the synapses that they had among themselves.
    new = (larger.pre >= neurons) | (larger.post >= neurons)
    added = {"ee": int(new.sum())} | {
        name: sizes.group_size(experiment, name) - sizes.group_size(network.experiment, name)
        for name in experiment.definition.groups
    }
    drawn = training_state(larger).variables
    state = {
        name: np.append(values, drawn[name][new])
        if name in drawn
        else np.pad(values, (0, added[owner]))
        for name, values in training_state(network).variables.items()
        if (owner := name.partition(".")[0]) in added
    }
    pre, post, w = (np.append(getattr(network, n), getattr(larger, n)[new]) for n in SYNAPSE_ARRAYS)
    return with_training_state(replace(network, pre=pre, post=post, weight_pA=w), variables=state)


def wire(experiment: Experiment, projection: Projection, rng: np.random.Generator) -> Wires:
    """Target by target, without autapses or multapses."""
    pool, inputs = (count(experiment, projection) for count in (sizes.candidates, sizes.in_degree))
    parts = sizes.parts(experiment, projection)
    part, place = np.indices((parts, sizes.targets(experiment, projection)), np.int32).reshape(
        2, -1
    )
    targets = part * (sizes.group_size(experiment, projection.target) // parts) + place
    if inputs < pool or projection.in_degree:
        sources = draw_sources(rng, targets.size, pool, inputs)
    else:
        sources = np.tile(np.arange(pool, dtype=np.int32), (targets.size, 1))
    if spared := sizes.spared(experiment, projection):
        if projection.lateral:
            place //= sizes.group_size(experiment, projection.target) // len(
                experiment.task.elements
            )
        sources += np.int32(spared) * (sources >= spared * place[:, None])
    sources += (part * (pool + spared))[:, None]
    return sources.ravel(), targets.repeat(inputs)
