"""Skipping neurons to which provably nothing happens until their next input.

prover.py writes the test of whether a neuron is quiet. templates/sleep.h keeps the blocks of
neurons that pass it, and catches one up before a synapse uses it. All other neurons are stepped.
"""

import contextlib
from typing import Any

from brian2 import CodeRunner, NeuronGroup
from brian2.core.functions import DEFAULT_CONSTANTS
from brian2.core.namespace import DEFAULT_UNITS
from brian2.synapses.synapses import SynapticPathway
from brian2.utils.stringtools import get_identifiers

from .assembly import Assembly
from .integration import Propagator
from .prover import UNKNOWN, Prover

BLOCK = 32  # as in templates/sleep.h


class Sleeper(CodeRunner):
    """Runs the test, just before the group's state update."""

    def __init__(self, group: NeuronGroup, propagator: Propagator, quiet: str) -> None:
        inputs = propagator.factors[len(propagator.names) :]
        code = [f"_quiet = {quiet}", *(f"_input_{k} = {b}" for k, b in enumerate(inputs))]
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
            template_kwds={"propagator": propagator},
        )


def sleeps(owner: Any) -> bool:
    return any(isinstance(part, Sleeper) for part in getattr(owner, "contained_objects", ()))


def add_sleepers(assembly: Assembly) -> None:
    for group in assembly.groups.values():
        if len(group) >= BLOCK and _left_alone(group, assembly):
            # A mistake in the equations is reported later, with its file and block.
            with contextlib.suppress(Exception):
                _add_sleeper(group)


def _add_sleeper(group: NeuronGroup) -> None:
    updater, equations = group.method_choice, group.equations
    used = get_identifiers("\n".join([updater.each_step, *updater.watched]))
    # The other names are temporaries of the statements, or functions.
    known = used & {*group.variables, *group.namespace, *DEFAULT_UNITS, *DEFAULT_CONSTANTS}
    variables = group.resolve_all(sorted({"dt", *known, *equations, *equations.identifiers}), {})
    if propagator := updater.propagator(equations, variables):
        quiet = Prover(propagator, variables).quiet(updater.each_step, updater.watched)
        if quiet != UNKNOWN:
            group.contained_objects.append(Sleeper(group, propagator, quiet))


def _left_alone(group: Any, assembly: Assembly) -> bool:
    """Whether, beside its own update, only spikes reach it. Noise would leave it no time."""
    integrates = isinstance(group, NeuronGroup) and group.equations.diff_eq_names
    if not integrates or group.subexpression_updater:
        return False
    return all(
        synapses.source.name != "background"
        and all(isinstance(part, SynapticPathway) for part in synapses.contained_objects)
        for synapses in assembly.projections.values()
        if group.name in (synapses.source.name, synapses.target.name)
    )
