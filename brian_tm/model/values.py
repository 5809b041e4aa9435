"""The value that each parameter of the equations has in a stage."""

import numpy as np

from ..experiment import Experiment
from ..experiment.sections import noise_kind
from ..experiment.sizes import noise_targets, share_of
from ..support.errors import InputError
from ..support.units import MS, MV, PA, SI, any_quantity
from .stage import Stage

# Parameters that have a value for each neuron in every paradigm, and their units.
PER_NEURON = {"j_ei": "amp", "j_ei_replay": "amp", "sampled": "1"}


def per_neuron(stage: Stage) -> dict[str, str]:
    """Give the unit of each parameter that has a value for each neuron."""
    return PER_NEURON | dict.fromkeys(stage.subpopulation_values(), "1")


def scalars(stage: Stage) -> dict[str, SI]:
    """Give every parameter that has one value for the whole network."""
    experiment, model = stage.experiment, stage.experiment.model
    window = model.steps(experiment.recording.duration)
    first = max(stage.start, stage.stop - window) if stage.kind.trains else stage.start
    first = stage.start if stage.self_paced else first
    values = model.quantities() | experiment.derived
    values |= noise_kind(stage.noise).parameters(
        stage.noise.quantities(), noise_targets(experiment)
    )
    values |= _excitability(experiment, replaying=stage.kind.gives_trials)
    values |= stage.scalar_values()
    values |= {
        "j_ii": _divided(model.j_ii or 0, experiment, model.inhibitory_neurons - 1),
        "t_next_sequence": MS.si(stage.stop * model.dt + model.lead),
        "sample_start": MS.si((first - 0.5) * model.dt),
        "sample_stop": MS.si((first + window - 0.5) * model.dt),
    }
    if stage.is_clocked:
        values |= {f"clock_{n}": value for n, value in experiment.replay.clock.quantities().items()}
    if stage.switches is not None:
        for suffix, replaying in (("cue", False), ("replay", True)):
            values |= {f"{n}_{suffix}": v for n, v in _excitability(experiment, replaying).items()}
        values["j_ei_cue"] = _divided(model.j_ei, experiment, model.inhibitory_neurons)
    by_subpopulation = stage.subpopulation_values()
    if taken := set(model.extra) & {*values, *by_subpopulation}:
        raise InputError(f"model.extra: {taken.pop()!r} is already a parameter; choose a new name")
    values |= {name: any_quantity(value) for name, value in model.extra.items()}
    left_out = {"dt", *PER_NEURON, *by_subpopulation}
    return {name: value for name, value in values.items() if name not in left_out}


def per_subpopulation(stage: Stage) -> dict[str, np.ndarray]:
    """Give every parameter that has a value for each subpopulation."""
    experiment, model, replay = stage.experiment, stage.experiment.model, stage.experiment.replay
    task = experiment.task
    weights = [model.j_ei] * len(task.elements)
    if stage.kind.gives_trials:
        own = [replay.j_ei.get(task.label_of(name), model.j_ei) for name in task.elements]
        weights = own if replay.inhibition else [0.0] * len(task.elements)
    j_ei = np.array([_divided(w, experiment, model.inhibitory_neurons)[0] for w in weights])
    return {"j_ei": j_ei, "j_ei_replay": j_ei, **stage.subpopulation_values()}


def _excitability(experiment: Experiment, replaying: bool) -> dict[str, SI]:
    """Give the parameters that replay changes, other than the weight of inhibition."""
    model = experiment.model
    values = {
        "theta": model.theta,
        "theta_dap": model.theta_dap,
        "j_ie": model.weight_onto_inhibition,
    }
    if replaying:
        values |= {n: given for n in values if (given := getattr(experiment.replay, n)) is not None}
    return {
        "theta": MV.si(values["theta"]),
        "theta_dap": PA.si(values["theta_dap"]),
        "j_ie": PA.si(values["j_ie"] / model.connected_share),
    }


def _divided(weight_pA: float, experiment: Experiment, sources: int) -> SI:
    """Divide a single inhibitory neuron's weight among a target's synapses from `sources`."""
    return PA.si(weight_pA / max(1, share_of(sources, experiment.model.connected_share)))
