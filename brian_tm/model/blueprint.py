"""The structure of a model: all that is compiled in, and nothing that is not.

Seeds, connections, stimuli, durations and most parameters are inputs of the compiled program,
so that changing them needs no new compilation.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from ..errors import InputError
from ..experiment.units import MS, MV, PA, SI, any_quantity
from ..protocol import Stage
from ..version import digest
from .background import background
from .equations import PROJECTIONS, Block, EquationFiles

# Each monitor's group and event, and the variables that it keeps.
MONITORS: dict[str, tuple[str, str, tuple[str, ...]]] = {
    "spikes": ("excitatory", "spike", ("i", "t")),
    "inhibitory_spikes": ("inhibitory", "spike", ("i", "t")),
    "daps": ("excitatory", "dap", ("i", "t")),
    "voltage": ("excitatory", "sample", ("i", "t", "v")),
    "samples": ("readout", "spike", ("i", "spikes", "plateaus")),
}
# Parameters with a value for each neuron, and their units.
PER_NEURON = {"j_ei": "amp", "z_star": "1", "sampled": "1"}


@dataclass(frozen=True)
class Blueprint:
    blocks: list[Block]
    sizes: dict[str, int]
    dt: float
    constants: dict[str, SI]
    # For each group, the parameters that are read at run time: their unit, and whether shared.
    parameters: dict[str, dict[str, tuple[str, bool]]]
    monitors: list[str]
    plastic: bool

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> Self:
        return cls(**{**content, "blocks": [Block(**block) for block in content["blocks"]]})

    @property
    def digest(self) -> str:
        return digest({**asdict(self), "blocks": [(b.owner, b.key, b.code) for b in self.blocks]})

    def of(self, owner: str, key: str) -> list[Block]:
        return [block for block in self.blocks if (block.owner, block.key) == (owner, key)]


def make_blueprint(
    stages: Sequence[Stage], equations: EquationFiles, record: Collection[str]
) -> Blueprint:
    """One network that holds the given stages side by side. They must share a structure."""
    first = stages[0]
    blocks = equations.select(_mechanisms(first, record))
    values = [scalars(stage) for stage in stages]
    varying = {name for name in values[0] if any(v[name] != values[0][name] for v in values)}
    # Brian2 needs delays in advance, and folding an ODE's coefficients is what makes it fast.
    compiled = set().union(*(b.names for b in blocks if b.key in ("model", "delay"))) - varying
    units = {name: unit for name, (_, unit) in values[0].items() if name not in compiled}
    owners = {"stimulus", *(block.owner for block in blocks)}
    sizes = {name: n * len(stages) for name, n in group_sizes(first).items() if name in owners}
    return Blueprint(
        blocks=blocks,
        sizes=sizes,
        dt=MS.si(first.experiment.model.dt)[0],
        constants={name: value for name, value in values[0].items() if name in compiled},
        parameters=_place(blocks, units | PER_NEURON, varying | set(PER_NEURON)),
        monitors=_monitors(first, record),
        plastic=first.plastic,
    )


def group_sizes(stage: Stage) -> dict[str, int]:
    experiment = stage.experiment
    return {
        "excitatory": experiment.neurons,
        "inhibitory": 1,
        "stimulus": len(experiment.task.elements) + 1,
        "background": background(experiment, stage.noise).sources,
        "readout": len(experiment.task.elements),
    }


def scalars(stage: Stage) -> dict[str, SI]:
    """Every parameter that has one value for the whole network."""
    experiment, model = stage.experiment, stage.experiment.model
    window = model.steps(experiment.recording.duration)
    first = max(stage.start, stage.stop - window) if stage.name == "training" else stage.start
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


def _mechanisms(stage: Stage, record: Collection[str]) -> list[str]:
    """The files in the order in which their statements run, and their definitions override."""
    noise = background(stage.experiment, stage.noise).file
    chosen = [
        "neuron",
        "dendrite",
        "stimulus",
        "inhibition",
        f"inhibition_{stage.experiment.model.inhibition}",
        stage.plastic and "plasticity",
        "synapse",
        noise,
        stage.name != "replay" and "readout",
        "voltage" in record and "voltmeter",
    ]
    return [name for name in chosen if name]


def _monitors(stage: Stage, record: Collection[str]) -> list[str]:
    wanted = {*record, "spikes" if stage.name == "replay" else "samples"}
    return sorted(wanted | ({"inhibitory_spikes"} if "spikes" in record else set()))


def _place(
    blocks: list[Block], units: dict[str, str], individual: set[str]
) -> dict[str, dict[str, tuple[str, bool]]]:
    """A parameter lives in the group that uses it; a synapse finds it in its target."""
    homes = [PROJECTIONS[b.owner][1] if b.owner in PROJECTIONS else b.owner for b in blocks]
    placed: dict[str, dict[str, tuple[str, bool]]] = {home: {} for home in homes}
    for block, home in zip(blocks, homes, strict=True):
        for name in sorted(block.names & set(units)):
            placed[home][name] = (units[name], name not in individual)
    for block, home in zip(blocks, homes, strict=True):
        if block.key == "model":
            # A variable of the equations' own hides a parameter of the same name.
            for ode, other in re.findall(r"^(?:d(\w+)/dt|(\w+))\s*[=:]", block.code, re.MULTILINE):
                placed[home].pop(ode or other, None)
    return placed
