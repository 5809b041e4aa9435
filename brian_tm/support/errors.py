"""The errors that the product raises on purpose, and the log that gets its warnings."""

import difflib
import logging
from collections.abc import Iterable
from dataclasses import FrozenInstanceError

log = logging.getLogger("brian_tm")


class BrianTMError(Exception):
    """The base of all errors that brian-tm raises. The message names the cause and the cure."""


class InputError(BrianTMError, ValueError):
    """A setting, file or argument is wrong. The command exits with status 2."""


class WrongType(InputError, TypeError):
    """An argument is of the wrong type, or unknown."""


class Frozen(InputError, FrozenInstanceError):
    """Something was assigned to that cannot change."""


class SimulationError(BrianTMError, RuntimeError):
    """Compiling or running failed. The command exits with status 1."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Suggest the nearest known name for a misspelt one, or else list them all."""
    names = list(known)
    nearest = difflib.get_close_matches(word.lower(), [name.lower() for name in names], n=1)
    if nearest:
        return f"did you mean {next(n for n in names if n.lower() == nearest[0])!r}?"
    return "choose from " + ", ".join(names[:30])


def listed(names: Iterable[str], most: int = 12) -> str:
    distinct = list(dict.fromkeys(names))
    more = [f"and {len(distinct) - most} more"] if len(distinct) > most else []
    return ", ".join(distinct[:most] + more)
