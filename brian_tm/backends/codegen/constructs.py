"""The short list of constructs from which a neuron can be proved quiet.

Expressions are read as Python syntax trees, exactly as they are written. A computer algebra system
would rewrite them by assumptions that Brian2 does not share, such as that a truth value is never 1.
Whatever is not on this list gives None or False here, and is then stepped.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from brian2.core.variables import ArrayVariable, Constant, Subexpression

CLOCKS = ("t", "t_in_timesteps")
# The value of these functions follows from their arguments alone.
PURE_FUNCTIONS = frozenset(
    "abs arccos arcsin arctan ceil clip cos cosh exp expm1 exprel floor int log log10 log1p sign "
    "sin sinh sqrt tan tanh timestep".split()
)
ARITHMETIC: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}


@dataclass(frozen=True)
class Linear:
    """A slope for each moving variable, plus `rest`, which is the text of a steady expression."""

    slopes: np.ndarray
    rest: str

    def times(self, factor: float) -> "Linear":
        return Linear(self.slopes * factor, f"{factor!r}*({self.rest})")

    def plus(self, other: "Linear") -> "Linear":
        return Linear(self.slopes + other.slopes, f"{self.rest} + {other.rest}")


@dataclass(frozen=True)
class Constructs:
    """Recognises the safe constructs in the expressions of one group."""

    # Brian2's description of each name that the expressions use.
    variables: Mapping[str, Any]
    # What changes while a neuron sleeps: the integrated variables, and then the clocks.
    moving: tuple[str, ...]

    def is_steady(self, node: ast.expr) -> bool:
        """Tell whether the expression keeps its value until a spike reaches the neuron."""
        match node:
            case ast.Constant():
                return True
            case ast.Name(name):
                return self._is_steady_name(name)
            case ast.UnaryOp(_, operand):
                return self.is_steady(operand)
            case ast.BinOp(left, _, right) | ast.Compare(left, _, [right]):
                return self.is_steady(left) and self.is_steady(right)
            case ast.BoolOp(_, values):
                return all(map(self.is_steady, values))
            case ast.Call(ast.Name(function), arguments) if function in PURE_FUNCTIONS:
                return all(map(self.is_steady, arguments))
        return False

    def margin(self, node: ast.expr) -> Linear | None:
        """Give the amount by which a linear inequality holds. It is negative if that is false."""
        match node:
            case ast.Compare(larger, [ast.Gt() | ast.GtE()], [smaller]):
                return self._linear(ast.BinOp(larger, ast.Sub(), smaller))
            case ast.Compare(smaller, [ast.Lt() | ast.LtE()], [larger]):
                return self._linear(ast.BinOp(larger, ast.Sub(), smaller))
        return None

    def definition(self, name: str, dtype: type) -> ast.expr | None:
        """Give the formula of a subexpression, if it is of this type and so is not converted."""
        variable = self.variables.get(name)
        if isinstance(variable, Subexpression) and np.dtype(variable.dtype) == dtype:
            return parse(variable.expr)
        return None

    def _is_steady_name(self, name: str) -> bool:
        variable = self.variables.get(name)
        if name in self.moving:
            return False
        if isinstance(variable, Subexpression):
            return self.is_steady(parse(variable.expr))
        if isinstance(variable, ArrayVariable):
            # A variable that all neurons share could be changed by one that is awake.
            return bool(variable.constant or not variable.scalar)
        return isinstance(variable, Constant)

    def _linear(self, node: ast.expr) -> Linear | None:
        if self.is_steady(node):
            return Linear(np.zeros(len(self.moving)), f"({ast.unparse(node)})")
        match node:
            case ast.Name(name) if name in self.moving:
                return Linear(np.eye(len(self.moving))[self.moving.index(name)], "0")
            case ast.Name(name) if formula := self.definition(name, float):
                return self._linear(formula)
            case ast.UnaryOp(ast.USub(), operand):
                return self._scaled(operand, -1.0)
            case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
                first = self._linear(left)
                second = self._scaled(right, 1.0 if isinstance(sign, ast.Add) else -1.0)
                return first.plus(second) if first and second else None
            case ast.BinOp(left, ast.Mult(), right):
                scaled_left = self._scaled(left, self._number(right))
                return scaled_left or self._scaled(right, self._number(left))
            case ast.BinOp(left, ast.Div(), right) if divisor := self._number(right):
                return self._scaled(left, 1 / divisor)
        return None

    def _scaled(self, node: ast.expr, factor: float | None) -> Linear | None:
        if factor is None or not math.isfinite(factor):
            return None
        linear = self._linear(node)
        return linear.times(factor) if linear else None

    def _number(self, node: ast.expr) -> float | None:
        """Give the value of an expression that is known when the code is generated."""
        match node:
            case ast.Constant(int() | float() as value):
                return float(value)
            case ast.Name("dt"):
                return float(self.variables["dt"].get_value()[0])
            case ast.Name(name) if isinstance(self.variables.get(name), Constant):
                return float(self.variables[name].value)
            case ast.UnaryOp(ast.USub(), operand):
                return self._number(ast.BinOp(ast.Constant(0), ast.Sub(), operand))
            case ast.BinOp(left, sign, right) if type(sign) in ARITHMETIC:
                first, second = self._number(left), self._number(right)
                if first is not None and second is not None:
                    return _calculate(ARITHMETIC[type(sign)], first, second)
        return None


def parse(text: str) -> ast.expr:
    return ast.parse(text.strip(), mode="eval").body


def statements_of(code: str) -> list[str]:
    """Split Brian2 code into its statements, without their comments."""
    parts = re.split("[;\n]", re.sub("#.*", "", code))
    return [statement for part in parts if (statement := part.strip())]


def factors_of(node: ast.expr) -> list[ast.expr]:
    """List the factors of a product. Anything else is its own only factor."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        return factors_of(node.left) + factors_of(node.right)
    return [node]


def without_constant_gates(node: ast.expr) -> ast.expr:
    """Simplify one operation that has a constant operand, such as `int(True)`, `0*x` or `x + 0`."""
    match node:
        case ast.UnaryOp(ast.Not(), ast.Constant(value)):
            return ast.Constant(not value)
        case ast.Call(ast.Name("int"), [ast.Constant(bool() as value)]):
            return ast.Constant(int(value))
        case ast.BoolOp(joint, values):
            decisive = isinstance(joint, ast.Or)
            known = [bool(value.value) for value in values if isinstance(value, ast.Constant)]
            if decisive in known or len(known) == len(values):
                return ast.Constant(decisive if decisive in known else not decisive)
        case ast.BinOp(left, ast.Mult(), right) if _equals(left, 0) or _equals(right, 0):
            return ast.Constant(0)
        case ast.BinOp(left, ast.Mult(), right) if _equals(left, 1) or _equals(right, 1):
            return right if _equals(left, 1) else left
        case ast.BinOp(left, ast.Add(), right) if _equals(left, 0):
            return right
        case ast.BinOp(left, ast.Add() | ast.Sub(), right) if _equals(right, 0):
            return left
        case ast.BinOp(ast.Constant(1), ast.Sub(), ast.Constant(1)):
            return ast.Constant(0)
    return node


def _equals(node: ast.expr, number: int) -> bool:
    return isinstance(node, ast.Constant) and node.value == number


def _calculate(
    operation: Callable[[float, float], float], first: float, second: float
) -> float | None:
    try:
        return operation(first, second)
    except (ArithmeticError, ValueError):
        return None
