"""A Brian2 state updater: exact integration with the propagator worked out in advance."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy.linalg
from brian2 import Equations
from brian2.core.variables import Constant
from brian2.parsing.sympytools import sympy_to_str
from brian2.stateupdaters.base import StateUpdateMethod, UnsupportedEquationsException
from brian2.stateupdaters.exact import get_linear_system


@dataclass(frozen=True, eq=False)
class StateUpdater:
    """Integration, then `each_step`, then the `watched` conditions, in one pass."""

    method: str | None
    each_step: str
    watched: Sequence[str]
    # Rewrites the draws of `xi` in the code that a method of Brian2 gives.
    with_draws: Callable[[str], str]

    def __call__(self, equations: Equations, variables: dict[str, Any], options: Any = None) -> str:
        alerts = [f"_alert_{k} = {condition}" for k, condition in enumerate(self.watched)]
        return "\n".join([self._integrate(equations, variables), self.each_step, *alerts])

    def propagator(self, equations: Equations, variables: dict[str, Any]) -> "Propagator | None":
        if self.method in (None, "exact"):
            with contextlib.suppress(UnsupportedEquationsException):
                return Propagator.of(equations, variables)
        return None

    def _integrate(self, equations: Equations, variables: dict[str, Any]) -> str:
        if propagator := self.propagator(equations, variables):
            return propagator.code()
        method = self.method or ("heun" if equations.is_stochastic else "rk4")
        return self.with_draws(StateUpdateMethod.stateupdaters[method](equations, variables))


@dataclass(frozen=True)
class Propagator:
    """The step of x' = A x + b, for constant A, and b constant over the step.

    Brian2's `exact` finds the same propagator as formulas, which it evaluates in every step, and
    which divide by zero when two time constants are equal.
    """

    names: list[str]
    # The entries of b that are not 0, as SymPy expressions.
    inputs: list[Any]
    # From the variables and then the inputs, to the same one step later.
    matrix: np.ndarray

    @classmethod
    def of(cls, equations: Equations, variables: dict[str, Any]) -> Self:
        if equations.is_stochastic:
            raise UnsupportedEquationsException("stochastic")
        names, matrix, inputs = get_linear_system(equations, variables)
        if any(symbol.name == "t" for symbol in inputs.free_symbols):
            raise UnsupportedEquationsException("the input varies within a step")
        n, dt = len(names), float(variables["dt"].get_value()[0])
        augmented = np.block([[_numbers(matrix, variables), np.eye(n)], [np.zeros((n, 2 * n))]])
        used = np.array([True] * n + [b != 0 for b in inputs])
        step = _exponential(augmented * dt)[used][:, used]
        return cls(list(names), [b for b in inputs if b != 0], step)

    @property
    def factors(self) -> list[str]:
        return [*self.names, *(f"({sympy_to_str(b)})" for b in self.inputs)]

    def code(self) -> str:
        updates, factors = [], self.factors
        for name, row in zip(self.names, self.matrix.tolist(), strict=False):
            terms = [f"{c!r}*{factor}" for c, factor in zip(row, factors, strict=True) if c]
            updates.append(f"_{name} = {' + '.join(terms) or '0.0'}")
        return "\n".join([*updates, *(f"{name} = _{name}" for name in self.names)])


def _numbers(matrix: Any, variables: dict[str, Any]) -> np.ndarray:
    constants = {name: float(v.value) for name, v in variables.items() if isinstance(v, Constant)}
    if any(symbol.name not in constants for symbol in matrix.free_symbols):
        raise UnsupportedEquationsException("the coefficients are not constant")
    return np.array(matrix.subs({s: constants[s.name] for s in matrix.free_symbols}), dtype=float)


def _exponential(matrix: np.ndarray) -> np.ndarray:
    # In SI units the entries span many decades. Balancing keeps the small ones accurate.
    balanced, (scale, _) = scipy.linalg.matrix_balance(matrix, permute=False, separate=True)
    result = scipy.linalg.expm(balanced) * scale[:, None] / scale
    # Variables that cannot reach one another get a true zero, and so no term.
    reachable = np.linalg.matrix_power((matrix != 0) | np.eye(len(matrix), dtype=bool), len(matrix))
    return np.where(reachable, result, 0.0)
