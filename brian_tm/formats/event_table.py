"""Sequences as a DataFrame with a row an element, read from any source."""

import itertools
import math
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from ..support.errors import InputError, WrongType, log, suggestion
from .limits import check_cells
from .observed import observe
from .settings import Reading
from .table import Row


def read_sequences(source: Any, **reading: Any) -> pd.DataFrame:
    """Read sequences in any form, with their times.

    Parameters
    ----------
    source : path of a file or folder, glob, list, dict, Series, DataFrame or array
        In any form of docs/reading.md.
    **reading
        The settings of `[reading]`, such as `silence="1 s"` or `ignore=["SIL"]`.

    Returns
    -------
    DataFrame
        A row for each element: the number of its `sequence` from 0, its `label` as text, and
        `onset_s` and `offset_s` where the source has them. A counted sequence comes as often as
        its count says, and one with a fractional frequency has it as its `weight`. Unlike in a
        task, a sequence of one element is kept.

    Examples
    --------
    >>> import brian_tm as tm
    >>> tm.read_sequences([(0.1, 0.2, "a"), (0.3, 0.4, "b"), (2.0, 2.1, "a")])
       sequence label  onset_s  offset_s
    0         0     a      0.1       0.2
    1         0     b      0.3       0.4
    2         1     a      2.0       2.1
    """
    observed = observe(source, reading_from(reading), keep_singles=True)
    if omissions := observed.omissions():
        log.warning(f"left out of {observed.name}: {omissions}")
    rows = observed.rows
    counted = all(row.weight == int(row.weight) for row in rows) and any(r.weight for r in rows)
    if counted:
        check_cells(sum(row.weight * len(row.elements) for row in rows), observed.name)
        rows = [row for row in rows for _ in range(int(row.weight))]
    return _frame(rows, weighted=not counted)


def reading_from(settings: dict[str, Any]) -> Reading:
    """Check the settings of `[reading]` that a function got as keywords."""
    if unknown := [key for key in settings if key not in Reading.model_fields]:
        raise WrongType(
            f"unknown setting {unknown[0]!r}; {suggestion(unknown[0], Reading.model_fields)}"
        )
    try:
        return Reading(**settings)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(f"{'.'.join(['reading', *map(str, first['loc'][:1])])}: {cause}") from None


def _frame(rows: list[Row], weighted: bool) -> pd.DataFrame:
    lengths = [len(row.elements) for row in rows]
    labels = [element for row in rows for element in row.elements]
    frame = pd.DataFrame({"sequence": np.repeat(range(len(rows)), lengths), "label": labels})
    for name in ("onset", "offset"):
        times = [getattr(row, f"{name}s") for row in rows]
        if any(times):
            filled = (given or [math.nan] * n for given, n in zip(times, lengths, strict=True))
            frame[f"{name}_s"] = list(itertools.chain.from_iterable(filled))
    if weighted:
        frame["weight"] = np.repeat([float(row.weight) for row in rows], lengths)
    return frame
