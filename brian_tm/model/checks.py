"""Whether a given network and the equations can be used under the settings of an experiment."""

from collections.abc import Mapping

from ..experiment import Experiment
from ..experiment.paradigm import paradigm_of
from ..experiment.sizes import group_size
from ..support.errors import InputError
from ..support.units import PA
from .equation_files import value_of
from .network import Network, training_state
from .perturber_inputs import highest_level

# Runge-Kutta of order 4 turns unstable at 2.8, and conductances of successive spikes add up.
MAX_STIFFNESS = 1.5


def check_fits(network: Network, experiment: Experiment) -> None:
    """Refuse an experiment that lays the subpopulations out differently."""
    if network.experiment and network.experiment.preset != experiment.preset:
        raise InputError(
            f"preset: the network's is {network.experiment.preset}, not {experiment.preset}; "
            "leave the preset out, or train a new network"
        )
    if network.experiment:
        _check_trained(network, network.experiment, experiment)
    else:
        _check_bare(network, experiment)


def _check_trained(network: Network, trained: Experiment, experiment: Experiment) -> None:
    source = trained.definition.projections["ee"].source
    for ends, size in ((network.pre, group_size(trained, source)), (network.post, trained.neurons)):
        if ends.max() >= size:
            raise InputError(
                f"the network has a synapse of the neuron {ends.max()}, but only the neurons 0 to "
                f"{size - 1}; correct pre and post, or train a new network"
            )
    paradigm_of(experiment).check_continues(trained)
    own, asked = trained.model.model_dump(), experiment.model.model_dump()
    for name in ("subpopulation_size", "dt", trained.definition.groups[source].size):
        if name in own and own[name] != asked[name]:
            raise InputError(f"model.{name}: keep the network's, {own[name]}")


def _check_bare(network: Network, experiment: Experiment) -> None:
    """Refuse a network that has only its three arrays, unless they fit the experiment."""
    if experiment.definition.projections["ee"].source != "excitatory":
        raise InputError(
            f"preset {experiment.preset} learns more than these weights; change a trained network "
            "with dataclasses.replace(network, weight_pA=...)"
        )
    neurons = int(max(network.pre.max(), network.post.max())) + 1
    if not experiment.neurons - experiment.model.subpopulation_size < neurons <= experiment.neurons:
        raise InputError(
            f"the network has {neurons} neurons, but the experiment needs "
            f"{experiment.neurons}; set task.sequences and model.subpopulation_size to match"
        )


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


def check_constants(experiment: Experiment, constants: Mapping[str, str]) -> None:
    """Refuse settings under which a formula of the equation files is unknown or too large."""
    model = experiment.model
    for name, one in sorted(experiment.perturbations.items()):
        if one.weight_bits and not highest_level(experiment, one, constants):
            raise InputError(
                f"perturbations.{name}.weight_bits: the levels reach up to the largest weight, "
                "which this preset does not state; give its weight_range"
            )
    if model.inhibition == "conductance":
        values = model.quantities() | {
            "j_ei": PA.si(min([model.j_ei, *experiment.replay.j_ei.values()]))
        }
        conductance = value_of("CONDUCTANCE", constants, values) or 0
        if conductance * values["dt"][0] / values["c_m"][0] > MAX_STIFFNESS:
            raise InputError(
                "model.j_ei: this conductance is too large for the time step; weaken it, "
                "lower model.dt, or move model.e_inh and model.v_match apart"
            )
