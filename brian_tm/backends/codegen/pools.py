"""Noise from pools of many sources, whose spikes are summed before they are delivered.

Say that each synapse adds its own whole number times a value that is the same for all synapses of
its source. Sources with equal values then act as one, whose numbers are the sums of theirs.
templates/pools.h sums them as rows of bytes, and the statements run once for each sum.
"""

import ast
import contextlib

from brian2.core.variables import ArrayVariable

from .assembly import Assembly
from .constructs import factors_of
from .delivery import SYNAPSE, Delivery


def add_pools(assembly: Assembly) -> None:
    """Have each projection from the background summed, if its statements allow that."""
    for synapses in assembly.projections.values():
        # A mistake in the equations is reported later, with its file and block.
        with contextlib.suppress(Exception):
            if (noise := Delivery.of(synapses)) and (summed := _whole_factor(noise)) is not None:
                synapses.pre.template_kwds["summed"] = summed


def _whole_factor(noise: Delivery) -> ArrayVariable | None:
    """Find the synapses' only variable, if it is an integer and a factor of all that they add."""
    own = noise.arrays_at(SYNAPSE)
    if len(own) != 1:
        return None
    ((name, variable),) = own.items()
    is_factor = (
        change.adds
        and name in map(ast.unparse, factors_of(change.value))
        and [ast.unparse(node) for node in ast.walk(change.value)].count(name) == 1
        for change in noise.changes
    )
    is_declared = name in noise.synapses.equations.names
    return variable if is_declared and variable.is_integer and all(is_factor) else None
