"""Random numbers as a function of neuron and time step, rather than of a generator's state.

A network then gets the same noise alone or in a batch, on C++ or CUDA, in one run or in two.
The functions themselves are in templates/draws.h.
"""

import itertools
import re
from collections.abc import Callable, Collection

import brian2 as b2

DRAW = re.compile(r"\b(randn|rand|poisson)\s*\(\s*(\))?")
# The line in which a stochastic method of Brian2 draws a white noise.
WHITE_NOISE = re.compile(r"^xi\w* = .*$", re.MULTILINE)
# Draws in `model` blocks are numbered apart, so that adding one leaves the others as they are.
FIRST_PLACE_IN_MODELS = 1_000_000
# So are those that pick the perturbed trials.
FIRST_PLACE_OF_TRIALS = 2_000_000


class KeyedDraws:
    """Rewrites `rand()`, `randn()` and `poisson(mean)`, and numbers each place that draws."""

    def __init__(self, projections: Collection[str], first_place: int = 0) -> None:
        self.projections = projections
        self.places = itertools.count(first_place)

    def __call__(self, code: str, owner: str) -> str:
        streams = "stream_pre, stream_post" if owner in self.projections else "stream, 0"

        def keyed(call: re.Match[str]) -> str:
            return (
                f"keyed_{call[1]}({streams}, t_in_timesteps, {next(self.places)}{call[2] or ', '}"
            )

        return DRAW.sub(keyed, code)


def with_white_noise(draws: Callable[[str, str], str], owner: str, code: str) -> str:
    """Rewrite the draws of `xi` in a state update. Brian2 lists them in no fixed order."""
    rewritten = {line: draws(line, owner) for line in sorted(WHITE_NOISE.findall(code))}
    return WHITE_NOISE.sub(lambda line: rewritten[line[0]], code)


def drawn_apart(statements: str) -> str:
    """For Brian2's own generator. Its NumPy code fails on a draw beside a boolean variable."""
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
    for name, arguments in (("keyed_rand", 4), ("keyed_randn", 4), ("keyed_poisson", 5)):
        function = b2.Function(None, arg_units=[1] * arguments, return_unit=1)
        for language in ("cpp", "cuda"):
            function.implementations.add_implementation(language, code=None, name=name)
        functions[name] = function
    return functions
