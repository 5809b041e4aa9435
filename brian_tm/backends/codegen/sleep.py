"""Skipping neurons to which provably nothing happens until their next input.

A neuron is quiet if, for the next HORIZON steps, `each_step` would change nothing and no event's
condition would hold. Its state then follows powers of the propagator, which bound every comparison
that is linear in the state and the time. This module writes that test as a Brian2 expression.
templates/sleep.h keeps the blocks of neurons that pass it, and catches one up before a synapse uses
it. What cannot be proved here is stepped.
"""

import contextlib
import itertools
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from brian2 import CodeRunner, NeuronGroup
from brian2.parsing.statements import parse_statement
from brian2.parsing.sympytools import str_to_sympy, sympy_to_str
from brian2.stateupdaters.base import UnsupportedEquationsException
from brian2.synapses.synapses import SynapticPathway
from brian2.utils.stringtools import get_identifiers
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanAtom

from .assembly import Assembly
from .integration import Propagator, numbers

# As in templates/sleep.h.
HORIZON, BLOCK = 1024, 32
CLOCKS = ("t", "t_in_timesteps")
UNKNOWN = "False"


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
            # SymPy refuses some valid Brian2, in many ways. Real mistakes are reported later.
            with contextlib.suppress(Exception):
                _add_sleeper(group)


def _add_sleeper(group: NeuronGroup) -> None:
    updater, equations = group.method_choice, group.equations
    used = get_identifiers("\n".join([updater.each_step, *updater.watched]))
    known = {name for name in used if name in group.variables or name in group.namespace}
    variables = group.resolve_all(sorted({"dt", *known, *equations, *equations.identifiers}), {})
    if propagator := updater.propagator(equations, variables):
        quiet = Prover(group, propagator, variables).quiet(updater.each_step, updater.watched)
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


@dataclass(frozen=True)
class Prover:
    """Its proofs are expressions of the present state, which hold for the whole horizon if true."""

    group: NeuronGroup
    propagator: Propagator
    variables: dict[str, Any]

    def quiet(self, each_step: str, conditions: list[str]) -> str:
        if any(s.name in CLOCKS for b in self.propagator.inputs for s in b.free_symbols):
            return UNKNOWN
        never = [self.proof(self._read(condition), False) for condition in conditions]
        return _all([self._idle(each_step), *never])

    def proof(self, condition: Any, truth: bool) -> str:
        """That the condition keeps this truth value."""
        if isinstance(condition, sympy.Not):
            return self.proof(condition.args[0], not truth)
        if isinstance(condition, sympy.And | sympy.Or):
            each = isinstance(condition, sympy.And) == truth
            return (_all if each else _any)([self.proof(part, truth) for part in condition.args])
        if not condition.free_symbols & set(self._moving):
            return f"{'' if truth else 'not '}({sympy_to_str(condition)})"
        if linear := self._linear(condition):
            slopes, rest = linear
            return self._below_zero(-slopes, -rest) if truth else self._below_zero(slopes, rest)
        return UNKNOWN

    def _idle(self, each_step: str) -> str:
        """That every timer has run out, if the statements then change nothing."""
        values: dict[Any, Any] = {}
        proofs = []
        for statement in filter(None, map(str.strip, re.split("[;\n]", each_step))):
            name, operator, text, _ = parse_statement(statement)
            text = text if operator == "=" else f"{name} {operator[:-1]} ({text})"
            symbol, value = str_to_sympy(name), self._read(text).xreplace(values)
            timers = self._timers(value)
            proofs += [self.proof(timer, bool(truth)) for timer, truth in timers.items()]
            values[symbol] = value.xreplace(timers).replace(_is_settled, _number)
            if name in self.group.variables and values[symbol] != symbol:
                return UNKNOWN
        return _all(proofs)

    def _timers(self, value: Any) -> dict[Any, Any]:
        """The comparisons that time alone decides, and how they end up."""
        timers = {}
        for comparison in sorted(value.atoms(Relational), key=str):
            linear = self._linear(comparison)
            if linear and not linear[0][: -len(CLOCKS)].any() and (drift := self._drift(linear[0])):
                timers[comparison] = sympy.true if drift > 0 else sympy.false
        return timers

    def _linear(self, comparison: Any) -> tuple[np.ndarray, Any] | None:
        """By how much an inequality holds: the slopes of what moves, and the rest."""
        if not hasattr(comparison, "gts"):
            return None
        try:
            gap = sympy.expand(comparison.gts - comparison.lts)
            slopes, rest = sympy.linear_eq_to_matrix([gap], self._moving)
            return numbers(slopes, self.variables)[0], -rest[0]
        except (ValueError, TypeError, UnsupportedEquationsException):
            return None

    def _below_zero(self, slopes: np.ndarray, rest: Any) -> str:
        """Each factor counts with the most that it adds in any step of the horizon."""
        n = len(self.propagator.names)
        gains = slopes[:n] @ self._powers[:, :n]
        if not np.isfinite(gains).all():
            return UNKNOWN
        terms = [
            f"(int({x} > 0)*{high!r} + int(not {x} > 0)*{low!r})*{x}"
            for x, high, low in zip(
                self.propagator.factors, gains.max(0).tolist(), gains.min(0).tolist(), strict=True
            )
            if high or low
        ]
        terms += [f"{c!r}*{t}" for t, c in zip(CLOCKS, slopes[n:].tolist(), strict=True) if c]
        ahead = max(0.0, HORIZON * self._drift(slopes))
        return f"{' + '.join([*terms, repr(ahead)])} + ({sympy_to_str(rest)}) < 0"

    def _drift(self, slopes: np.ndarray) -> float:
        """What the clock adds in a step."""
        return float(slopes[-2] * self.variables["dt"].get_value()[0] + slopes[-1])

    def _read(self, text: str) -> Any:
        """With its subexpressions spelt out."""
        value, equations = sympy.S(str_to_sympy(text)), self.group.equations
        inner = [symbol for symbol in value.free_symbols if symbol.name in equations.subexpr_names]
        return value.xreplace({s: self._read(equations[s.name].expr.code) for s in inner})

    @cached_property
    def _moving(self) -> list[Any]:
        return [str_to_sympy(name) for name in (*self.propagator.names, *CLOCKS)]

    @cached_property
    def _powers(self) -> np.ndarray:
        step = self.propagator.matrix
        with np.errstate(all="ignore"):
            powers = itertools.accumulate([step] * HORIZON, np.matmul, initial=np.eye(len(step)))
            return np.array(list(powers))


def _is_settled(node: Any) -> bool:
    return type(node).__name__ in ("int", "int_") and isinstance(node.args[0], BooleanAtom)


def _number(gate: Any) -> Any:
    return sympy.Integer(bool(gate.args[0]))


def _all(proofs: list[str]) -> str:
    return UNKNOWN if UNKNOWN in proofs else " and ".join(f"({p})" for p in proofs) or "True"


def _any(proofs: list[str]) -> str:
    return " or ".join(f"({p})" for p in proofs if p != UNKNOWN) or UNKNOWN
