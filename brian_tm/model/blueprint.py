"""The structure of a model: all that is compiled in, and nothing that is not.

Seeds, connections, stimuli, durations and most parameters are inputs of the compiled program,
so that changing them needs no new compilation.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ..experiment.presets import Preset
from ..support.units import MS, SI
from ..support.version import digest
from . import circuit
from .equation_files import Block
from .equations import EquationFiles
from .numbering import counting_within_a_network, offered_numbers
from .perturber import PERTURBER_MONITORS
from .stage import Stage
from .values import per_neuron, scalars
from .variables import NEURONS, Monitor, Variable, declared


@dataclass(frozen=True)
class Blueprint:
    blocks: list[Block]
    sizes: dict[str, int]
    # The source and the target of each.
    projections: dict[str, tuple[str, str]]
    dt: float
    constants: dict[str, SI]
    # For each group, the parameters that are read at run time: their unit, and whether shared.
    parameters: dict[str, dict[str, tuple[str, bool]]]
    monitors: dict[str, Monitor]
    # The parts whose state the program writes at its end.
    saved: list[str]
    # A variable that counts down. The program ends early once it is 0 or less for every neuron.
    countdown: str | None = None
    # The variables of synapses that are recorded, as `owner.name`.
    snapshots: dict[str, str] = field(default_factory=dict)
    # The projections that the stage has added to its preset.
    added: list[str] = field(default_factory=list)
    # The numbers and formulas that the equation files define by name.
    named: dict[str, str] = field(default_factory=dict)

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> Self:
        blocks = [Block(**block) for block in content["blocks"]]
        monitors = {name: Monitor(*monitor) for name, monitor in content["monitors"].items()}
        return cls(**{**content, "blocks": blocks, "monitors": monitors})

    @property
    def digest(self) -> str:
        content = {**vars(self), "blocks": [(b.owner, b.key, b.code) for b in self.blocks]}
        return digest(content, [*self.sizes, *self.projections])  # whose order numbers the draws

    @property
    def delays(self) -> dict[str, int]:
        """The delay of each projection in steps."""
        named = {block.owner: block.code for block in self.blocks if block.key == "delay"}
        seconds = {n: self.constants.get(named.get(n, ""), (0, ""))[0] for n in self.projections}
        return {name: round(delay / self.dt) for name, delay in seconds.items()}

    @property
    def longest_delays(self) -> dict[str, int]:
        """For each group whose spikes take time to arrive, the most steps that they take."""
        steps: dict[str, int] = {}
        for name, delay in self.delays.items():
            for group, pathway in zip(self.projections[name], ("on_pre", "on_post"), strict=True):
                if self.of(name, pathway) and group != "stimulus":
                    steps[group] = max(steps.get(group, 0), delay)
        return {group: most for group, most in steps.items() if most > 0}

    def of(self, owner: str, key: str) -> list[Block]:
        return [block for block in self.blocks if (block.owner, block.key) == (owner, key)]


def make_blueprint(
    stages: Sequence[Stage], equations: EquationFiles, asked: Collection[str] | None
) -> Blueprint:
    """Describe one network that holds these stages side by side. They must share a structure.

    It records what is `asked`, and what a stage's tables need. With None it is for the user's own
    Brian2: it records nothing, and has an electrode.
    """
    first, preset = stages[0], stages[0].preset
    record = [] if asked is None else _to_record(first, equations, asked)
    monitors = circuit.monitors(first, record, asked or ())
    blocks = equations.select(circuit.mechanisms(first, record), preset)
    blocks += _electrode(blocks, equations, preset) if asked is None else []
    blocks += _voltmeters(blocks, monitors)
    values = [scalars(stage) for stage in stages]
    varying = {name for name in values[0] if any(v[name] != values[0][name] for v in values)}
    # Brian2 needs delays in advance, and folding an ODE's coefficients is what makes it fast.
    compiled = set().union(*(_coefficients(b) for b in blocks if b.is_compiled_in)) - varying
    units = {name: unit for name, (_, unit) in values[0].items() if name not in compiled}
    owners = {block.owner for block in blocks}
    sizes = {
        n: size for n, size in circuit.group_sizes(first).items() if n in {*owners, "stimulus"}
    }
    projections = {n: (p.source, p.target) for n, p in preset.projections.items() if n in owners}
    saved = owners - set(preset.saved.transient) if first.plastic else ()
    individual = per_neuron(first) | dict.fromkeys(offered_numbers(first, blocks), "integer")
    return Blueprint(
        blocks=[
            counting_within_a_network(block, sizes, projections.get(block.owner), len(stages) > 1)
            for block in blocks
        ],
        sizes={name: size * len(stages) for name, size in sizes.items()},
        projections=projections,
        dt=MS.si(first.experiment.model.dt)[0],
        constants={name: value for name, value in values[0].items() if name in compiled},
        parameters=_place(blocks, projections, units | individual, varying | set(individual)),
        monitors=monitors,
        saved=[name for name in preset.parts if name in saved],
        countdown=first.countdown,
        snapshots=circuit.snapshots(first, record),
        added=[name for addition in first.additions for name in addition.links],
        named=dict(equations.constants),
    )


def _coefficients(block: Block) -> set[str]:
    """Give the names in a block, except those of the variables that it declares."""
    return block.names - {variable.name for variable in declared([block]).values()}


def recordable(stage: Stage, equations: EquationFiles) -> dict[str, Variable]:
    """Give the variables that can be recorded. A synapse's subexpressions have no array to read."""
    preset = stage.preset
    variables = declared(equations.select(circuit.mechanisms(stage, ()), preset))
    return {name: v for name, v in variables.items() if v.stored or v.owner in preset.groups}


def _to_record(stage: Stage, equations: EquationFiles, asked: Collection[str]) -> list[str]:
    """List what the user and the stage need. A variable that only other stages have is left out."""
    record = [name for name in asked if "." not in name or name in recordable(stage, equations)]
    return [*record, *(PERTURBER_MONITORS if stage.perturbations else ()), *stage.needed_monitors()]


def _electrode(blocks: list[Block], equations: EquationFiles, preset: Preset) -> list[Block]:
    """Select the electrode, unless edited equations have no potential or a current of its name."""
    integrated = any(b.owner == NEURONS and b.key == "model" and "dv/dt" in b.code for b in blocks)
    taken = any("i_injected" in block.names for block in blocks)
    return equations.select(["injection"], preset) if integrated and not taken else []


def _voltmeters(blocks: list[Block], monitors: dict[str, Monitor]) -> list[Block]:
    """Let other groups be sampled under the condition of the excitatory one."""
    others = {m.group for m in monitors.values() if m.event == "sample"} - {NEURONS}
    conditions = [b for b in blocks if (b.owner, b.key) == (NEURONS, "sample.condition")]
    return [replace(block, owner=group) for group in sorted(others) for block in conditions]


def _place(
    blocks: list[Block],
    projections: dict[str, tuple[str, str]],
    units: dict[str, str],
    individual: set[str],
) -> dict[str, dict[str, tuple[str, bool]]]:
    """Put each parameter into the group that uses it. A synapse finds it in its target.

    As in Brian2, `_pre` or `_post` after a name says which end is meant.
    """
    homes = [projections[b.owner][1] if b.owner in projections else b.owner for b in blocks]
    placed: dict[str, dict[str, tuple[str, bool]]] = {home: {} for home in homes}
    for block, home in zip(blocks, homes, strict=True):
        ends = zip(("_pre", "_post"), projections.get(block.owner, ()), strict=False)
        for suffix, group in (("", home), *ends):
            for name in sorted(name for name in units if name + suffix in block.names):
                placed.setdefault(group, {})[name] = (units[name], name not in individual)
    for block, home in zip(blocks, homes, strict=True):
        if block.key == "model":
            # A variable of the equations' own hides a parameter of the same name.
            for ode, other in re.findall(r"^(?:d(\w+)/dt|(\w+))\s*[=:]", block.code, re.MULTILINE):
                placed[home].pop(ode or other, None)
    return placed
