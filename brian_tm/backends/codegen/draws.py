"""Random numbers as a function of neuron and time step, rather than of a generator's state.

A network then gets the same noise alone or in a batch, on C++ or CUDA, in one run or in two.
The functions themselves are in templates/draws.h and templates/difference.h.
"""

import itertools
import re
from collections.abc import Callable, Collection
from functools import partial

import brian2 as b2

DRAW = r"\b(?P<function>randn|rand|poisson)\s*\(\s*(?P<end>\))?"
# `(poisson(mean) - poisson(mean))` in a neuron is one draw. Its parentheses make that safe.
DIFFERENCE = r"(?<=\()\s*poisson\((?P<mean>[^()]+)\)\s*-\s*poisson\((?P=mean)\)(?=\s*\))"
# The line in which a stochastic method of Brian2 draws a white noise.
WHITE_NOISE = re.compile(r"^xi\w* = .*$", re.MULTILINE)
# Draws in `model` blocks are numbered apart, so that adding one leaves the others as they are.
FIRST_PLACE_IN_MODELS = 1_000_000
# So are those of each projection that a stage adds, such as the one that picks perturbed trials.
FIRST_PLACE_IF_ADDED = 2_000_000


class KeyedDraws:
    """Rewrites `rand()`, `randn()` and `poisson(mean)`, and numbers each place that draws."""

    def __init__(self, projections: Collection[str], first_place: int = 0) -> None:
        self.projections = projections
        self.places = itertools.count(first_place)

    def __call__(self, code: str, owner: str) -> str:
        if owner in self.projections:
            return re.sub(DRAW, partial(self._keyed, "stream_pre, stream_post"), code)
        return re.sub(f"{DIFFERENCE}|{DRAW}", partial(self._keyed, "stream, 0"), code)

    def _keyed(self, streams: str, call: re.Match[str]) -> str:
        keys = f"{streams}, t_in_timesteps, {next(self.places)}"
        if call["function"]:
            return f"keyed_{call['function']}({keys}{call['end'] or ', '}"
        next(self.places)  # the later draws keep the places that they have beside two counts
        return f"keyed_difference({keys}, {call['mean']})"


def with_white_noise(draws: Callable[[str, str], str], owner: str, code: str) -> str:
    """Rewrite the draws of `xi` in a state update. Brian2 lists them in no fixed order."""
    rewritten = {line: draws(line, owner) for line in sorted(WHITE_NOISE.findall(code))}
    return WHITE_NOISE.sub(lambda line: rewritten[line[0]], code)


def drawn_apart(statements: str) -> str:
    """Give each draw a line of its own. Brian2's NumPy code fails on one beside a boolean."""
    lines: list[str] = []

    def apart(call: re.Match[str]) -> str:
        lines.append(f"drawn_{len(lines)} = {call[0]}")
        return f"drawn_{len(lines) - 1}"

    for line in statements.splitlines():
        line = re.sub(r"\brandn?\s*\(\s*\)", apart, line)
        lines.append(line)
    return "\n".join(lines)


def keyed_functions() -> dict[str, b2.Function]:
    functions = {}
    for draw, arguments in (("rand", 4), ("randn", 4), ("poisson", 5), ("difference", 5)):
        name = f"keyed_{draw}"
        function = b2.Function(None, arg_units=[1] * arguments, return_unit=1)
        for language in ("cpp", "cuda"):
            function.implementations.add_implementation(language, code=None, name=name)
        functions[name] = function
    return functions
