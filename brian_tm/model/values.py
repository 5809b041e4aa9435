"""The value that each parameter of the equations has in a stage."""

import numpy as np

from ..experiment.protocol import Stage
from ..experiment.units import MS, MV, PA, SI, any_quantity
from ..support.errors import InputError
from .background import background

# Parameters with a value for each neuron, and their units.
PER_NEURON = {"j_ei": "amp", "z_star": "1", "sampled": "1"}


def scalars(stage: Stage) -> dict[str, SI]:
    """Every parameter that has one value for the whole network."""
    experiment, model = stage.experiment, stage.experiment.model
    window = model.steps(experiment.recording.duration)
    first = max(stage.start, stage.stop - window) if stage.kind.trains else stage.start
    values = model.quantities() | background(experiment, stage.noise).parameters
    values |= {
        "theta": MV.si(stage.theta),
        "tau_h": MS.si(experiment.tau_h),
        "lambda_h": (experiment.lambda_h, "1"),
        "j_ie": PA.si(model.weight_onto_inhibition),
        "sample_start": MS.si((first - 0.5) * model.dt),
        "sample_stop": MS.si((first + window - 0.5) * model.dt),
    }
    if taken := set(model.extra) & set(values):
        raise InputError(f"model.extra: {taken.pop()!r} is already a parameter; choose a new name")
    values |= {name: any_quantity(value) for name, value in model.extra.items()}
    return {name: value for name, value in values.items() if name not in ("dt", *PER_NEURON)}


def per_subpopulation(stage: Stage) -> dict[str, np.ndarray]:
    experiment = stage.experiment
    j_ei = [stage.j_ei.get(element, experiment.model.j_ei) for element in experiment.task.elements]
    return {
        "j_ei": np.array([PA.si(weight)[0] for weight in j_ei]),
        "z_star": np.array(list(experiment.z_star.values())),
    }
