"""The value that each parameter of the equations has in a stage."""

import numpy as np

from ..experiment import Experiment
from ..experiment.contexts import END, START
from ..experiment.protocol import JITTER_MS, PAUSE_MS, SILENCE_MS, Stage
from ..experiment.sizes import share_of
from ..experiment.units import MS, MV, PA, SI, any_quantity
from ..support.errors import InputError
from .background import background

# Parameters with a value for each neuron, and their units.
PER_NEURON = {"j_ei": "amp", "j_ei_replay": "amp", "z_star": "1", "sampled": "1"}
PER_CONTEXT = {"context": "1", "is_end": "1", "is_cued": "1"}


def per_neuron(stage: Stage) -> dict[str, str]:
    return PER_NEURON | (PER_CONTEXT if stage.experiment.songs else {})


def scalars(stage: Stage) -> dict[str, SI]:
    """Every parameter that has one value for the whole network."""
    experiment, model = stage.experiment, stage.experiment.model
    window = model.steps(experiment.recording.duration)
    first = max(stage.start, stage.stop - window) if stage.kind.trains else stage.start
    first = stage.start if stage.singing else first
    values = (
        model.quantities() | experiment.derived | background(experiment, stage.noise).parameters
    )
    values |= _excitability(experiment, replaying=stage.kind.cued)
    values |= _singing(stage) if experiment.songs else _homeostasis(experiment)
    values |= {
        "j_ii": _divided(model.j_ii or 0, experiment, model.inhibitory_neurons - 1),
        "t_next_sequence": MS.si(stage.stop * model.dt + model.lead),
        "sample_start": MS.si((first - 0.5) * model.dt),
        "sample_stop": MS.si((first + window - 0.5) * model.dt),
    }
    if stage.switches is not None:
        for suffix, replaying in (("cue", False), ("replay", True)):
            values |= {f"{n}_{suffix}": v for n, v in _excitability(experiment, replaying).items()}
        values["j_ei_cue"] = _divided(model.j_ei, experiment, model.inhibitory_neurons)
    if taken := set(model.extra) & {*values, "z_star", *(PER_CONTEXT if experiment.songs else ())}:
        raise InputError(f"model.extra: {taken.pop()!r} is already a parameter; choose a new name")
    values |= {name: any_quantity(value) for name, value in model.extra.items()}
    return {name: value for name, value in values.items() if name not in ("dt", *per_neuron(stage))}


def per_subpopulation(stage: Stage) -> dict[str, np.ndarray]:
    experiment, model, replay = stage.experiment, stage.experiment.model, stage.experiment.replay
    task, names = experiment.task, np.array(experiment.task.elements)
    weights = [model.j_ei] * names.size
    if stage.kind.cued:
        own = [replay.j_ei.get(task.label_of(name), model.j_ei) for name in task.elements]
        weights = own if replay.inhibition else [0.0] * names.size
    j_ei = np.array([_divided(w, experiment, model.inhibitory_neurons)[0] for w in weights])
    if not experiment.songs:
        z_star = np.array(list(experiment.z_star.values()))
        return {"j_ei": j_ei, "j_ei_replay": j_ei, "z_star": z_star}
    cued = stage.singing.state if stage.singing else START
    contexts = {"context": np.arange(names.size), "is_end": names == END, "is_cued": names == cued}
    return {"j_ei": j_ei, **contexts}


def _homeostasis(experiment: Experiment) -> dict[str, SI]:
    return {"tau_h": MS.si(experiment.tau_h), "lambda_h": (experiment.lambda_h, "1")}


def _singing(stage: Stage) -> dict[str, SI]:
    if not stage.singing:
        return {}
    theta = stage.experiment.training.theta if stage.kind.practises else None
    return ({"theta": MV.si(theta)} if theta else {}) | {
        "wanted": (stage.singing.wanted, "1"),
        "counts_elements": (float(stage.kind.practises), "1"),
        "most_steps": (stage.singing.most_steps, "1"),
        "silence": MS.si(SILENCE_MS),
        "pause": MS.si(PAUSE_MS),
        "jitter": MS.si(JITTER_MS * stage.noise.periodic),
    }


def _excitability(experiment: Experiment, replaying: bool) -> dict[str, SI]:
    """What replay changes, but for inhibition."""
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
    """A single inhibitory neuron's weight, among the synapses that a target has from `sources`."""
    return PA.si(weight_pA / max(1, share_of(sources, experiment.model.connected_share)))
