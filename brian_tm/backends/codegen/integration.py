"""A Brian2 state updater: exact integration with the propagator worked out in advance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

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

    def __call__(self, equations: Equations, variables: dict[str, Any], options: Any = None) -> str:
        alerts = [f"_alert_{k} = {condition}" for k, condition in enumerate(self.watched)]
        return "\n".join([self._integrate(equations, variables), self.each_step, *alerts])

    def _integrate(self, equations: Equations, variables: dict[str, Any]) -> str:
        if self.method in (None, "exact"):
            try:
                return propagate(equations, variables)
            except UnsupportedEquationsException:
                pass
        method = self.method or ("heun" if equations.is_stochastic else "rk4")
        return str(StateUpdateMethod.stateupdaters[method](equations, variables))


def propagate(equations: Equations, variables: dict[str, Any]) -> str:
    """The step of x' = A x + b, for constant A, and b constant over the step.

    Brian2's `exact` finds the same propagator as formulas, which it evaluates in every step, and
    which divide by zero when two time constants are equal.
    """
    if equations.is_stochastic:
        raise UnsupportedEquationsException("stochastic")
    names, matrix, inputs = get_linear_system(equations, variables)
    if any(symbol.name == "t" for symbol in inputs.free_symbols):
        raise UnsupportedEquationsException("the input varies within a step")
    n, dt = len(names), float(variables["dt"].get_value()[0])
    augmented = np.block([[_numbers(matrix, variables), np.eye(n)], [np.zeros((n, 2 * n))]])
    factors = [*names, *(f"({sympy_to_str(b)})" if b != 0 else None for b in inputs)]
    updates = []
    for name, row in zip(names, _exponential(augmented * dt)[:n].tolist(), strict=True):
        terms = [f"{c!r}*{factor}" for c, factor in zip(row, factors, strict=True) if c and factor]
        updates.append(f"_{name} = {' + '.join(terms) or '0.0'}")
    return "\n".join([*updates, *(f"{name} = _{name}" for name in names)])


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
