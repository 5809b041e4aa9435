"""The test of whether a neuron is quiet, written as a Brian2 expression of its present state.

A neuron is quiet if, for the next HORIZON steps, `each_step` would change nothing and no event's
condition would hold. Its state then follows powers of the propagator, which bound every comparison
that is linear in the state and the time. constructs.py lists what a proof may be built from.
"""

import ast
import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from brian2.parsing.statements import parse_statement

from .constructs import CLOCKS, Constructs, Linear, parse, statements_of, without_constant_gates
from .integration import Propagator

HORIZON = 1024  # as in templates/sleep.h
# The proof that never succeeds.
UNKNOWN = "False"


class Prover:
    """Writes proofs: expressions that are true only if something holds for the whole horizon."""

    def __init__(self, propagator: Propagator, variables: Mapping[str, Any]) -> None:
        self.propagator, self.variables = propagator, variables
        self.constructs = Constructs(variables, (*propagator.names, *CLOCKS))
        self.powers = _powers(propagator.matrix)
        # What the powers act on, as expressions.
        self.factors = propagator.factors
        # The variables that feel a shared noise, by their places in the propagator.
        self.noisy: dict[int, str] = {}
        # For each comparison that feels it: its headroom, and the slopes that give a stand-in's
        # part of its margin one step later. See stand_ins.py.
        self.watched: list[tuple[str, list[float]]] = []

    def quiet(self, each_step: str, conditions: Sequence[str]) -> str:
        """Prove that the inputs stay constant, `each_step` rests, and no event happens."""
        inputs = self.propagator.factors[len(self.propagator.names) :]
        if not all(self.constructs.is_steady(parse(text)) for text in inputs):
            return UNKNOWN
        no_events = [self.keeps(parse(condition), False) for condition in conditions]
        return all_of([self._changes_nothing(each_step), *no_events])

    def keeps(self, condition: ast.expr, truth: bool) -> str:
        """Prove that the condition keeps this truth value."""
        if self.constructs.is_steady(condition):
            return f"{'' if truth else 'not '}({ast.unparse(condition)})"
        match condition:
            case ast.UnaryOp(ast.Not(), operand):
                return self.keeps(operand, not truth)
            case ast.BoolOp(joint, parts):
                proofs = [self.keeps(part, truth) for part in parts]
                return all_of(proofs) if isinstance(joint, ast.And) == truth else _any(proofs)
            case ast.Name(name) if formula := self.constructs.definition(name, bool):
                return self.keeps(formula, truth)
        if margin := self.constructs.margin(condition):
            return self.stays_negative(margin.times(-1.0) if truth else margin)
        return UNKNOWN

    def timer_ends_as(self, comparison: ast.expr) -> bool | None:
        """Give the final truth value of a comparison that time alone decides, or else None."""
        margin = self.constructs.margin(comparison)
        if not margin or margin.slopes[: -len(CLOCKS)].any() or not self._drift(margin):
            return None
        return self._drift(margin) > 0

    def _changes_nothing(self, each_step: str) -> str:
        """Prove that every timer has run out, if the statements then leave all as it is."""
        settled = _AfterTimers(self)
        for statement in statements_of(each_step):
            name, operator, text, _ = parse_statement(statement)
            text = text if operator == "=" else f"{name} {operator[:-1]} ({text})"
            value = settled.visit(parse(text))
            if name in self.variables:
                if ast.unparse(value) != name:
                    return UNKNOWN
            elif name in settled.temporaries:
                return UNKNOWN  # its second value would be converted to the type of its first
            else:
                settled.temporaries[name] = value
        return all_of(settled.proofs)

    def stays_negative(self, margin: Linear) -> str:
        """Prove that the margin of a comparison stays below 0."""
        return f"{bound} < 0" if (bound := self.bound(margin)) else UNKNOWN

    def bound(self, margin: Linear) -> str | None:
        """Bound the margin: each factor counts with the most that it adds in any step."""
        n = len(self.propagator.names)
        gains = margin.slopes[:n] @ self.powers[:, :n]
        if not np.isfinite(gains).all():
            return None
        extremes = gains.max(0).tolist(), gains.min(0).tolist()
        terms = [
            f"(int({x} > 0)*{high!r} + int(not {x} > 0)*{low!r})*{x}"
            for x, high, low in zip(self.factors, *extremes, strict=True)
            if high or low
        ]
        clocks = zip(CLOCKS, margin.slopes[n:].tolist(), strict=True)
        terms += [f"{slope!r}*{clock}" for clock, slope in clocks if slope]
        # A time may fall exactly on a step. Half a step more keeps rounding out of that case.
        drift = self._drift(margin)
        ahead = max(0.0, HORIZON * drift) + abs(drift) / 2
        return " + ".join([*terms, repr(ahead), margin.rest])

    def _drift(self, margin: Linear) -> float:
        """Give what the clocks add to a margin in one step."""
        per_second, per_step = margin.slopes[-len(CLOCKS) :]
        return float(per_second * self.variables["dt"].get_value()[0] + per_step)


class _AfterTimers(ast.NodeTransformer):
    """Rewrites expressions as they are after their timers, and proves that those have run out."""

    def __init__(self, prover: Prover) -> None:
        self.prover = prover
        self.temporaries: dict[str, ast.expr] = {}
        self.proofs: list[str] = []

    def visit(self, node: Any) -> Any:
        if isinstance(node, ast.Name):
            formula = self.prover.constructs.definition(node.id, bool)
            return self.visit(formula) if formula else self.temporaries.get(node.id, node)
        node = self.generic_visit(node)
        # A switch, such as that of a silenced neuron, is taken to be off, and that is proved too.
        is_switch = isinstance(node, ast.Compare) and self.prover.constructs.is_steady(node)
        if (truth := False if is_switch else self.prover.timer_ends_as(node)) is None:
            return without_constant_gates(node)
        self.proofs.append(self.prover.keeps(node, truth))
        return ast.Constant(truth)


def _powers(step: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        powers = itertools.accumulate([step] * HORIZON, np.matmul, initial=np.eye(len(step)))
        return np.array(list(powers))


def all_of(proofs: Collection[str]) -> str:
    return UNKNOWN if UNKNOWN in proofs else " and ".join(f"({p})" for p in proofs) or "True"


def _any(proofs: Collection[str]) -> str:
    return " or ".join(f"({p})" for p in proofs if p != UNKNOWN) or UNKNOWN
