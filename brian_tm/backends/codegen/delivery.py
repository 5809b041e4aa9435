"""What the background's synapses do to their targets, read from their statements.

If this shows that they may, stand_ins.py and `add_pools` each deliver noise in a faster way.
"""

import ast
from dataclasses import dataclass
from typing import Any, Self

from brian2 import Synapses
from brian2.core.variables import ArrayVariable, Constant
from brian2.parsing.statements import parse_statement

from .assembly import Assembly
from .constructs import PURE_FUNCTIONS, factors_of, parse, statements_of

SYNAPSE, SOURCE, TARGET = "_idx", "_presynaptic_idx", "_postsynaptic_idx"


@dataclass(frozen=True)
class Change:
    """One statement that writes to the target, with its temporaries spelt out."""

    variable: ArrayVariable
    # Whether the value is added or subtracted. Otherwise it replaces the variable's.
    adds: bool
    value: ast.expr


@dataclass(frozen=True)
class Delivery:
    """Changes of the target that depend on the source, on the time and on constants alone."""

    synapses: Synapses
    changes: list[Change]
    # All that the statements read, apart from their own temporaries.
    names: set[str]

    @classmethod
    def of(cls, synapses: Synapses) -> Self | None:
        """Read the statements. Give None if the synapses do or use anything else."""
        parts = list(synapses.contained_objects)
        if synapses.source.name != "background" or synapses.event_driven is not None:
            return None
        if parts != [getattr(synapses, "pre", None)]:
            return None
        changes, spelling = [], _SpellingOut()
        for statement in statements_of(synapses.pre.code):
            name, operator, text, _ = parse_statement(statement)
            value, variable = spelling.visit(parse(text)), synapses.variables.get(name)
            if variable is None and operator == "=" and name not in spelling.temporaries:
                spelling.temporaries[name] = value
            elif _is_state_of_target(synapses, name) and operator in ("=", "+=", "-="):
                changes.append(Change(variable, operator != "=", value))
            else:
                return None
        is_plain = all(_is_independent_of_targets(synapses, name) for name in spelling.others)
        return cls(synapses, changes, spelling.others) if is_plain else None

    @property
    def written(self) -> dict[str, ArrayVariable]:
        """The target's variables that change, by the names that they have there."""
        return {change.variable.name: change.variable for change in self.changes}

    @property
    def replaced(self) -> list[str]:
        """Those of them whose earlier value is lost."""
        return sorted({change.variable.name for change in self.changes if not change.adds})

    def arrays_at(self, index: str) -> dict[str, ArrayVariable]:
        """Give the arrays that are read for each synapse, source or target, by their names."""
        variables = self.synapses.variables
        return {
            name: variables[name]
            for name in sorted(self.names & set(variables))
            if isinstance(variables[name], ArrayVariable) and variables.indices[name] == index
        }


def _is_independent_of_targets(synapses: Synapses, name: str) -> bool:
    if name not in synapses.variables:
        known = synapses.resolve_all([name], {})[name]
        return name in PURE_FUNCTIONS or isinstance(known, Constant)
    if isinstance(variable := synapses.variables[name], ArrayVariable):
        index = synapses.variables.indices[name]
        is_fixed = variable.constant and index in (SYNAPSE, TARGET)
        return bool(variable.scalar or index == SOURCE or is_fixed)
    return isinstance(variable, Constant)


def _is_state_of_target(synapses: Synapses, name: str) -> bool:
    variable = synapses.variables.get(name)
    is_array = isinstance(variable, ArrayVariable) and synapses.variables.indices[name] == TARGET
    return is_array and variable.dtype_str == "float64"


class _SpellingOut(ast.NodeTransformer):
    """Puts each temporary's formula in its place, and collects the other names."""

    def __init__(self) -> None:
        self.temporaries: dict[str, ast.expr] = {}
        self.others: set[str] = set()

    def visit_Name(self, node: ast.Name) -> Any:
        if node.id not in self.temporaries:
            self.others.add(node.id)
        return self.temporaries.get(node.id, node)


def add_pools(assembly: Assembly) -> None:
    """Have each projection from the background summed, if its statements allow that.

    Say that each synapse adds its own whole number times a value that is the same for all synapses
    of its source. Sources with equal values then act as one, whose numbers are the sums of theirs.
    templates/pools.h sums them as rows of bytes, and the statements run once for each sum.
    """
    for synapses in assembly.projections.values():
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
