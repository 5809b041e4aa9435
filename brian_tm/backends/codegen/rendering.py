"""Brian2 statements as C++ that compilers vectorise, and that CUDA gets word for word."""

import ast
from typing import Any

import numpy as np
from brian2.codegen.generators.base import CodeGenerator
from brian2.parsing.rendering import CPPNodeRenderer
from brian2.utils.stringtools import word_substitute

from .constructs import factors_of

# The C++ class that makes these draws for a whole group at once.
BATCHES = {"keyed_poisson": "PoissonBatch", "keyed_difference": "DifferenceBatch"}


class SelectRenderer(CPPNodeRenderer):
    """Writes `int(c)*a` as `c ? a : 0`, and `int(c)*a + int(not c)*b` as `c ? a : b`.

    A divisor goes with `a`. In a vectorised loop that is one masked move; elsewhere it skips
    the work of computing `a`, as for an empty synapse.
    With `scalars`, Poisson draws whose mean is one of them are left to a batch, in `batched`.
    """

    expression_ops = CPPNodeRenderer.expression_ops | {"And": "&", "Or": "|"}

    def __init__(self, booleans: set[str], scalars: set[str], **options: Any) -> None:
        super().__init__(**options)
        self.booleans, self.scalars = booleans, scalars
        self.batched: dict[str, tuple[str, str]] = {}

    def choice(self, node: Any) -> tuple[str, str, str] | None:
        """Give the condition and both values, if the expression is a choice."""
        if gated := self._gated(node):
            return *gated, "0"
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
            left, right = self._gated(node.left), self._gated(node.right)
            for one, other in ((left, right), (right, left)):
                if one and other and other[0] == f"(! {one[0]})":
                    return *one, other[1]
        return None

    def render_BinOp(self, node: ast.BinOp) -> str:
        choice = self.choice(node)
        return "(({}) ? ({}) : ({}))".format(*choice) if choice else super().render_BinOp(node)

    def render_BoolOp(self, node: ast.BoolOp) -> str:
        """Write `and` and `or` without branches. Brian2 allows only booleans here."""
        operator = self.expression_ops[type(node.op).__name__]
        return f" {operator} ".join(f"({self.render_node(value)})" for value in node.values)

    def render_Call(self, node: ast.Call) -> str:
        batch = BATCHES.get(ast.unparse(node.func))
        if batch and ast.unparse(node.args[-1]) in self.scalars:
            place, mean = map(ast.unparse, node.args[-2:])
            self.batched[place] = batch, mean
            return f"double(_drawn_{place}.counts[_idx])"
        return str(super().render_Call(node))

    def _gated(self, node: Any) -> tuple[str, str] | None:
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
            gated, divisor = self._gated(node.left), self.render_element_parentheses(node.right)
            return gated and (gated[0], f"1.0f*({gated[1]})/{divisor}")
        factors: list[Any] = factors_of(node)
        gates = [factor for factor in factors if self._is_gate(factor)]
        if len(gates) in (0, len(factors)):
            return None
        condition = " & ".join(self.render_element_parentheses(gate.args[0]) for gate in gates)
        value = " * ".join(self.render_element_parentheses(f) for f in factors if f not in gates)
        return condition, value

    def _is_gate(self, node: Any) -> bool:
        if not (isinstance(node, ast.Call) and ast.unparse(node.func) == "int_"):
            return False
        test = node.args[0]
        if isinstance(test, ast.UnaryOp):
            return isinstance(test.op, ast.Not)
        return isinstance(test, ast.Compare | ast.BoolOp) or ast.unparse(test) in self.booleans


class SelectingGenerator(CodeGenerator):
    """Writes statements with a `SelectRenderer`.

    Brian2's own generators make a branch for each value of a boolean, in which `b + b` is true
    rather than 2.
    """

    def prepare_renderer(self, statements: list[Any], scalars: set[str]) -> None:
        booleans = {s.var for s in statements if np.dtype(s.dtype) == bool}
        self.renderer = SelectRenderer(booleans, scalars, auto_vectorise=self.auto_vectorise)

    def translate_statement(self, statement: Any) -> str:
        name, operator, expression = statement.var, statement.op, statement.expr
        if operator == "*=":  # spelt out, for the renderer to see both factors
            operator, expression = "=", f"{name} * ({expression})"
        if operator == ":=":
            # Brian2's booleans are chars, of which a vector holds eight times as many as doubles.
            c_type = "bool" if name in self.renderer.booleans else self.c_data_type(statement.dtype)
            name, operator = f"{c_type} {name}", "="
        return f"{name} {operator} {self.translate_expression(expression)};"

    def translate_expression(self, expression: str) -> str:
        return str(
            self.renderer.render_expr(word_substitute(expression, self.func_name_replacements))
        )
