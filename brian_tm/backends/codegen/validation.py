"""Mistakes in equation files, reported with the file and the block that holds them."""

import contextlib
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import brian2 as b2
from brian2.codegen.translation import analyse_identifiers
from brian2.equations.unitcheck import check_dimensions, check_units_statements
from brian2.parsing.expressions import is_boolean_expression
from brian2.stateupdaters.base import StateUpdateMethod

from ...model.equation_files import Block
from ...support.errors import InputError
from ...support.version import EQUATIONS, PACKAGE


class Mistake(ValueError):
    """We have found something wrong in the equations."""


@contextlib.contextmanager
def blame(blocks: list[Block]) -> Iterator[None]:
    """Name the file if Brian2 or we refuse its text. Of several files, suspect the user's.

    Brian2 refuses with errors of many types. Any other error that arises in our code is our bug.
    """
    try:
        yield
    except (InputError, OSError, MemoryError):
        raise
    except Exception as error:
        while isinstance(error, b2.BrianObjectException) and isinstance(error.__cause__, Exception):
            error = error.__cause__
        origin = Path(traceback.extract_tb(error.__traceback__)[-1].filename)
        if origin.is_relative_to(PACKAGE) and not isinstance(error, Mistake):
            raise
        suspects = [b for b in blocks if not Path(b.file).is_relative_to(EQUATIONS)] or blocks
        where = ", ".join(dict.fromkeys(block.file for block in suspects))
        if len(suspects) == 1:
            where += f", {suspects[0].owner}.{suspects[0].key}"
        raise InputError(f"{where}: {_reason(error)}") from None


def _reason(error: BaseException) -> str:
    text = " ".join(str(error.args[0] if isinstance(error, KeyError) else error).split())
    if isinstance(error, b2.DimensionMismatchError):
        return f"the units do not match; correct them. {text}"
    if isinstance(error, KeyError):
        return f"{text} Correct the name, or give it a value in [model.extra]."
    return f"correct this: {text}"


def check_units(owner: Any, blocks: list[Block], namespace: dict[str, Any]) -> None:
    """Check block by block what Brian2 would check all at once, without knowing the file."""
    for place, block in enumerate(blocks):
        with blame([block]):
            if block.key == "model":
                _check_model(owner, block, namespace)
            elif block.key.startswith("added."):
                _check_equation(owner, owner.equations[block.key.partition(".")[2]], namespace)
            elif block.key == "method":
                if block.code not in StateUpdateMethod.stateupdaters:
                    raise Mistake(f"{block.code!r} is not a method of Brian2; try rk4")
            elif block.key.endswith(".condition"):
                variables = _check_statements(owner, f"_cond = {block.code}", namespace)
                if not is_boolean_expression(block.code, variables):
                    raise Mistake("a condition must be true or false")
            elif block.key != "delay" and not block.key.startswith(("initial.", "final.")):
                # A statement may use the temporaries of the files before it.
                so_far = (other.code for other in blocks[: place + 1] if other.key == block.key)
                _check_statements(owner, "\n".join(so_far), namespace)


def _check_model(owner: Any, block: Block, namespace: dict[str, Any]) -> None:
    for equation in b2.Equations(block.code).ordered:
        in_use = owner.equations.get(equation.varname)
        if equation.expr is not None and in_use is not None and in_use.expr == equation.expr:
            _check_equation(owner, equation, namespace)


def _check_equation(owner: Any, equation: Any, namespace: dict[str, Any]) -> None:
    variables = owner.resolve_all(equation.expr.identifiers, namespace)
    per = b2.second.dim if equation.type == "differential equation" else b2.Quantity(1).dim
    check_dimensions(equation.expr.code, equation.dim / per, variables)


def _check_statements(owner: Any, code: str, namespace: dict[str, Any]) -> dict[str, Any]:
    _, known, unknown = analyse_identifiers(code, owner.variables, recursive=True)
    variables: dict[str, Any] = owner.resolve_all(known | unknown, namespace)
    check_units_statements(code, variables)
    return variables
