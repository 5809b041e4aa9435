"""What every fit shares: where its curve is read, and each subject's row of the table."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ..analysis.likelihood import LEVEL, Estimate
from ..support.errors import InputError
from .counting import Amounts
from .parameter import Parameter

# The curve is smoothed over about so many steps between tried values; a whole number's, over none.
SMOOTHING, NO_SMOOTHING = 1.75, 0.3
# The curve ends where the network decides fewer trials than this share.
LEAST_DECIDED = 0.05
# A subject gets a note if at least so many of its choices are worth one independent choice.
NOTED_DEPENDENCE = 2
COLUMNS = ["subject", "estimate", "low", "high", "p_value", "sequences", "undecided", "note"]
COLUMNS += ["choices", "sequences_left_out", "choices_left_out", "dependence"]


class FitTables(NamedTuple):
    """The tables of a `Fit`."""

    table: pd.DataFrame
    curve: pd.DataFrame
    observed: pd.DataFrame

    @classmethod
    def of(cls, rows: list[dict[str, Any]], curve: pd.DataFrame, counts: list[Any]) -> Self:
        observed = pd.DataFrame(counts, columns=["subject", "situation", "choice", "count"])
        return cls(pd.DataFrame(rows, columns=COLUMNS), curve, observed)


@dataclass(frozen=True)
class CurveRange:
    """The values at which the network decides often enough, and the share that it does not."""

    varied: Parameter
    values: np.ndarray
    undecided: np.ndarray

    @classmethod
    def of(cls, varied: Parameter, undecided_at: np.ndarray) -> Self:
        """Find them from the share of undecided trials at each value that was tried."""
        values = varied.fine_values
        undecided = np.interp(varied.on_axis(values), varied.on_axis(varied.values), undecided_at)
        if not (enough := undecided <= 1 - LEAST_DECIDED).any():
            raise InputError(
                f"at no value of {varied.key} does the network replay one sequence in "
                f"{LEAST_DECIDED:.0%} of its trials; give another --range, or train it for longer"
            )
        return cls(varied, values[enough], undecided[enough])

    @property
    def smoothing(self) -> tuple[np.ndarray, float]:
        """The values on the parameter's axis, and the width over which to smooth there."""
        varied = self.varied
        steps = np.diff(varied.on_axis(varied.values))
        # The curve of a whole number may jump from one value to the next.
        all_are_tried = varied.is_whole and varied.fine_values.size == varied.values.size
        width = NO_SMOOTHING * steps.min() if all_are_tried else SMOOTHING * np.median(steps)
        return varied.on_axis(self.values), width

    def row(
        self, name: str, found: Estimate | None, amounts: Amounts, *notes: str
    ) -> dict[str, Any]:
        """Give a subject's row of the table."""
        note = "; ".join([*notes, *_notes(found, self.values.size, amounts)])
        numbers = _numbers(found, self.values, self.undecided) if found else {}
        return {"subject": name, "note": note} | amounts._asdict() | numbers

    def table(
        self, names: list[tuple[str, str]], probabilities: np.ndarray, errors: np.ndarray
    ) -> pd.DataFrame:
        """Give the curve, from each choice's (columns) probability at each value (rows)."""
        situations, choices = (np.tile(own, self.values.size) for own in zip(*names, strict=True))
        return pd.DataFrame(
            {
                "value": self.values.repeat(len(names)),
                "situation": situations,
                "choice": choices,
                "probability": probabilities.ravel(),
                "error": errors.ravel(),
                "undecided": self.undecided.repeat(len(names)),
            }
        )


def _numbers(found: Estimate, values: np.ndarray, undecided: np.ndarray) -> dict[str, float]:
    """Give a subject's numbers. An interval that reaches an end of the curve is open there."""
    return {
        "estimate": values[found.best],
        "low": -math.inf if found.first == 0 and values[0] else values[found.first],
        "high": math.inf if found.last == values.size - 1 and values[-1] else values[found.last],
        "p_value": found.p_value,
        "undecided": undecided[found.best],
        "dependence": found.dependence,
    }


def _notes(found: Estimate | None, places: int, amounts: Amounts) -> Iterator[str]:
    if found is None:
        yield "no sequence to fit"
        return
    if found.p_value < LEVEL:
        yield "no value explains these choices"
    ends = {"below": found.first == 0, "above": found.last == places - 1}
    if sides := [side for side, is_open in ends.items() if is_open]:
        yield f"the interval is open {' and '.join(sides)}"
    if found.dependence >= NOTED_DEPENDENCE:
        yield f"its choices repeat or drift, so that {found.dependence:.0f} count as one"
    if amounts.choices_left_out:
        total = amounts.choices + amounts.choices_left_out
        yield f"{amounts.choices_left_out:,} of {total:,} choices are left out"
