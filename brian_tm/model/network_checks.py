"""Whether a given network can be used under the settings of an experiment."""

from ..experiment import Experiment
from ..experiment.paradigm import paradigm_of
from ..support.errors import InputError
from .network import Network, training_state


def check_fits(network: Network, experiment: Experiment) -> None:
    """Refuse an experiment that lays the subpopulations out differently."""
    if network.experiment and network.experiment.preset != experiment.preset:
        raise InputError(
            f"preset: the network's is {network.experiment.preset}, not {experiment.preset}; "
            "leave the preset out, or train a new network"
        )
    neurons = int(max(network.pre.max(), network.post.max())) + 1
    size = experiment.model.subpopulation_size
    if network.experiment and neurons > network.experiment.neurons:
        raise InputError(
            f"the network has a synapse of the neuron {neurons - 1}, but only the neurons 0 to "
            f"{network.experiment.neurons - 1}; correct pre and post, or train a new network"
        )
    if network.experiment and paradigm_of(experiment).can_grow:
        return _check_keeps(network, experiment, "subpopulation_size", "dt")
    if network.experiment and network.experiment.task.elements != experiment.task.elements:
        raise InputError(
            f"task.sequences: the network has the elements "
            f"{' '.join(network.experiment.task.elements)}, but the task has "
            f"{' '.join(experiment.task.elements)}; use the network's, or train a new one"
        )
    if not experiment.neurons - size < neurons <= experiment.neurons or (
        network.experiment and network.experiment.neurons != experiment.neurons
    ):
        raise InputError(
            f"the network has {neurons} neurons, but the experiment needs "
            f"{experiment.neurons}; set task.sequences and model.subpopulation_size to match"
        )
    return _check_keeps(network, experiment, "dt")


def _check_keeps(network: Network, experiment: Experiment, *parameters: str) -> None:
    own = network.experiment.model.model_dump() if network.experiment else {}
    for name in own.keys() & parameters:
        if own[name] != experiment.model.model_dump()[name]:
            raise InputError(f"model.{name}: keep the network's, {own[name]}")


def check_learns(network: Network, experiment: Experiment) -> None:
    """Refuse a bare file that lacks what the preset learns, or was made for another."""
    variables = training_state(network).variables
    drawn = {name.removeprefix("ee.initial_") for name in variables if "ee.initial_" in name}
    needed = experiment.definition.saved.drawn.keys() - {"w"}
    if missing := sorted(needed - drawn):
        raise InputError(
            f"preset {experiment.preset} learns a {missing[0]}, which this network lacks; "
            f"give a file with the array initial_{missing[0]}, or choose another preset"
        )
    if not (network.experiment or needed or network.weight_pA.any()) and drawn:
        raise InputError(
            f"preset {experiment.preset} has no use for this network's initial_{min(drawn)}; "
            "choose one that has with --preset, or give the array weight_pA"
        )
