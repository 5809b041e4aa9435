"""Skipping neurons to which provably nothing happens until their next input.

prover.py writes the test of whether a neuron is quiet. templates/sleep.h keeps the blocks of
neurons that pass it, and catches one up before a synapse uses it. All other neurons are stepped.
stand_ins.py extends this to neurons that share their noise.
"""

from typing import Any

from brian2 import CodeRunner, NeuronGroup, Synapses
from brian2.core.functions import DEFAULT_CONSTANTS
from brian2.core.namespace import DEFAULT_UNITS
from brian2.core.variables import Variables
from brian2.synapses.synapses import SynapticPathway
from brian2.utils.stringtools import get_identifiers

from .assembly import Assembly
from .delivery import Delivery
from .prover import UNKNOWN, Prover
from .stand_ins import ProverUnderNoise, with_inputs_as_state

# So many neurons sleep and wake together, as C++. Small subpopulations get the smaller block.
BLOCK, SMALL_BLOCK = "tuning::TWO_VECTORS", "8"
# A smaller group never sleeps, and a subpopulation is small below half of this.
FEWEST_NEURONS = 32


class Sleeper(CodeRunner):
    """Runs the test, just before the group's state update."""

    def __init__(self, group: NeuronGroup, prover: Prover, quiet: str, block: str) -> None:
        propagator, under_noise = prover.propagator, isinstance(prover, ProverUnderNoise)
        inputs = propagator.factors[len(propagator.names) :]
        code = [f"_quiet = {quiet}", *(f"_input_{k} = {b}" for k, b in enumerate(inputs))]
        code += [f"_headroom_{k} = {text}" for k, (text, _) in enumerate(prover.watched)]
        super().__init__(
            group,
            "sleep",
            "\n".join(code),
            user_code="",
            clock=group.clock,
            when="groups",
            order=-1,
            name=f"{group.name}_sleeper",
            check_units=False,
            needed_variables=propagator.names,
            template_kwds={"prover": prover},
        )
        self.variables = Variables(self)
        for name in prover.noisy.values():
            self.variables.add_auxiliary_variable(f"_stand_in_{name}")
        # The variables that are out of date in a sleeping neuron.
        self.moving = propagator.names
        kind = "StandIns" if under_noise else "Sleep"
        # The C++ object that keeps the blocks.
        self.keeper = f"tuning::sleep<&_array_{group.name}_i, tuning::{kind}<{block}>>"


def sleeper_of(owner: Any) -> Sleeper | None:
    """Give a group's sleeper, if it has one."""
    parts = getattr(owner, "contained_objects", ())
    return next((part for part in parts if isinstance(part, Sleeper)), None)


def add_sleepers(assembly: Assembly) -> None:
    """Let each group sleep, if its neurons can ever be proved quiet."""
    # The stimulus has a channel for each subpopulation, and few others.
    subpopulations = len(assembly.groups["stimulus"])
    for group in assembly.groups.values():
        projections = assembly.projections.values()
        own = [s for s in projections if group.name in (s.source.name, s.target.name)]
        if len(group) < FEWEST_NEURONS or not _is_left_alone(group, own):
            continue
        block = SMALL_BLOCK if len(group) < subpopulations * FEWEST_NEURONS / 2 else BLOCK
        match [synapses for synapses in own if synapses.source.name == "background"]:
            case []:
                _add_sleeper(group, None, block)
            # More sources than one of each sign are a pool, which is not wholly shared.
            case [synapses] if len(synapses.source) <= 2 * subpopulations:
                if synapses.target.name == group.name and (noise := Delivery.of(synapses)):
                    _add_sleeper(group, noise, block)


def _add_sleeper(group: NeuronGroup, noise: Delivery | None, block: str) -> None:
    updater, variables = group.method_choice, _variables_of(group)
    equations = with_inputs_as_state(group.equations, noise) if noise else group.equations
    if not (propagator := updater.propagator(equations, variables)):
        return
    prover = (
        ProverUnderNoise(propagator, variables, noise) if noise else Prover(propagator, variables)
    )
    if (quiet := prover.quiet(updater.each_step, updater.watched)) == UNKNOWN:
        return
    sleeper = Sleeper(group, prover, quiet, block)
    group.contained_objects.append(sleeper)
    if noise:
        noise.synapses.pre.template_kwds |= {"noise": noise, "sleeper": sleeper}


def _variables_of(group: NeuronGroup) -> dict[str, Any]:
    updater, equations = group.method_choice, group.equations
    used = get_identifiers("\n".join([updater.each_step, *updater.watched]))
    # The other names are temporaries of the statements, or functions.
    known = used & {*group.variables, *group.namespace, *DEFAULT_UNITS, *DEFAULT_CONSTANTS}
    return dict(group.resolve_all(sorted({"dt", *known, *equations, *equations.identifiers}), {}))


def _is_left_alone(group: Any, projections: list[Synapses]) -> bool:
    """Tell whether only spikes reach the group, beside its own update."""
    integrates = isinstance(group, NeuronGroup) and group.equations.diff_eq_names
    parts = (part for synapses in projections for part in synapses.contained_objects)
    only_spikes = all(isinstance(part, SynapticPathway) for part in parts)
    return bool(integrates and only_spikes and not group.subexpression_updater)
