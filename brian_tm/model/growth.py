"""Adding subpopulations to a network, which keeps all that it has drawn and learned."""

from dataclasses import replace

import numpy as np

from ..experiment import Experiment, sizes
from .network import SYNAPSE_ARRAYS, Network, training_state, with_training_state
from .training_state import Arrays, Wiring
from .wiring import draw_network, is_rewired, own_seed, random_projections, wiring_of


def grown(network: Network, experiment: Experiment) -> Network:
    """Add the subpopulations that further training needs, if it needs any."""
    if not network.experiment or network.experiment.neurons == experiment.neurons:
        return network
    smaller = experiment.model_copy(update={"task": network.experiment.task})
    state, preset = training_state(network), experiment.definition
    synapses, variables = _grown_recurrent(network, smaller, experiment)
    for name in preset.groups:
        variables |= _grown_group(network, smaller, experiment, name)
    wiring, random = {}, random_projections(experiment)
    for name in preset.projections:
        if name != "ee" and (name in random or _variables_of(network, name)):
            wiring[name], own = _grown_projection(network, smaller, experiment, name)
            variables |= own
    draws = replace(
        state.draws,
        earlier_neurons=(*state.draws.earlier_neurons, smaller.neurons),
        wiring={name: wiring[name] for name in random},
    )
    shared = {name: values for name, values in state.variables.items() if values.size == 1}
    larger = replace(
        network, pre=synapses["pre"], post=synapses["post"], weight_pA=synapses["weight_pA"]
    )
    return with_training_state(larger, variables=shared | variables, draws=draws)


def _grown_recurrent(
    network: Network, smaller: Experiment, experiment: Experiment
) -> tuple[Arrays, Arrays]:
    """Give the arrays and the variables of `ee`. The old neurons keep their synapses."""
    seeded = experiment.model_copy(update={"seed": own_seed(network, experiment)})
    larger = draw_network(seeded, network.realization)
    new = _is_new(smaller, "ee", larger.pre, larger.post)
    drawn = training_state(larger).variables
    variables = {
        name: np.append(values, drawn[name][new]) if name in drawn else _padded(values, new.sum())
        for name, values in _variables_of(network, "ee").items()
        if values.size == network.pre.size
    }
    arrays = {n: np.append(getattr(network, n), getattr(larger, n)[new]) for n in SYNAPSE_ARRAYS}
    return arrays, variables


def _grown_group(network: Network, smaller: Experiment, larger: Experiment, group: str) -> Arrays:
    """Give a group's variables, with room for the new neurons."""
    before, after = (sizes.group_size(experiment, group) for experiment in (smaller, larger))
    return {
        name: _padded(values, after - before)
        for name, values in _variables_of(network, group).items()
        if values.size == before
    }


def _grown_projection(
    network: Network, smaller: Experiment, larger: Experiment, name: str
) -> tuple[Wiring, Arrays]:
    """Give a projection's wiring and variables, with the synapses of the new neurons added."""
    old, drawn = (wiring_of(network, experiment, name) for experiment in (smaller, larger))
    new = _is_new(smaller, name, drawn.pre, drawn.post)
    pre, post = np.append(old.pre, drawn.pre[new]), np.append(old.post, drawn.post[new])
    order = np.lexsort((post, pre))
    variables = {
        variable: _padded(values, new.sum())[order]
        for variable, values in _variables_of(network, name).items()
        if values.size == old.pre.size and not is_rewired(network, smaller, name)
    }
    return Wiring(pre[order], post[order], drawn.layout), variables


def _is_new(smaller: Experiment, name: str, pre: np.ndarray, post: np.ndarray) -> np.ndarray:
    """Tell for each synapse of a projection whether the smaller network lacks one of its ends."""
    projection = smaller.definition.projections[name]
    sources, targets = (
        sizes.group_size(smaller, group) for group in (projection.source, projection.target)
    )
    return (pre >= sources) | (post >= targets)


def _padded(values: np.ndarray, more: int) -> np.ndarray:
    """Make room for new neurons or synapses. NaN tells a program to leave their initial values."""
    return np.pad(values, (0, more), constant_values=np.nan if values.dtype.kind == "f" else 0)


def _variables_of(network: Network, owner: str) -> Arrays:
    variables = training_state(network).variables
    return {name: values for name, values in variables.items() if name.startswith(f"{owner}.")}
