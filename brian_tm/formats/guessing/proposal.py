"""The settings that would most likely read a doubtful table of events."""

import itertools
from collections.abc import Sequence
from typing import Any

from ..names import edge_of, words_of
from ..table import Column, Table
from .content import (
    MEASURES,
    are_durations,
    first_numbers,
    holds_times,
    is_flag,
    is_like_ids,
    is_multiple,
    keeps_order,
    numbers_elements,
    numbers_rows,
)


def proposal(table: Table, without: Sequence[Column] = ()) -> dict[str, Any]:
    """Give the settings that would most likely read a table with an element a row.

    `without` are the ids that are at fault, unless a further column mends that.
    """
    free = [c for c in table.free if c.first and not numbers_rows(c)]
    free = [c for c in free if MEASURES.isdisjoint(words_of(c.name))] or free
    times, settings = [c for c in free if holds_times(c)], dict[str, Any](form="elements")
    label = table.one("label") or max(free, key=_like_labels, default=None)
    further = [c for c in free if c is not label and c.in_runs and is_like_ids(c)]
    ids = [c for c in table.all("id", "group", "source") if further or c not in without] + further
    if label is None or (without and not any(column.runs > 1 for column in ids)):
        return {}
    if onset := table.one("onset") or min(times, key=_like_onsets, default=None):
        starts, others = (
            first_numbers(onset),
            [c for c in free if c not in (onset, label, *further)],
        )
        later = [c for c in others if all(map(float.__le__, starts, first_numbers(c)))]
        later = [
            c for c in later if keeps_order(c, onset) and not is_multiple(first_numbers(c), starts)
        ]
        lengths = [c for c in others if are_durations(c, onset)]
        ends = table.all("offset") or sorted(later, key=lambda column: sum(first_numbers(column)))
        key = "offset_column" if ends else "duration_column"
        settings |= {"onset_column": onset, key: next(iter(ends + lengths), None)}
        if ids and any(0 < b - a < 0.5 for a, b in itertools.pairwise(starts)):
            settings["silence"] = "0.5 s"
    settings["unused"] = [c for c in without if c not in ids and c in table.all("subject")] or None
    return {k: v for k, v in settings.items() if v} | {"column": label, "id_column": ids}


def _like_labels(column: Column) -> tuple[bool | int, ...]:
    """Rank a column: labels change from row to row and come again, and are no times or verdicts."""
    is_edge = any(map(edge_of, itertools.islice(column.values, 3)))
    plain = not (holds_times(column) or is_flag(column) or is_edge or numbers_elements(column))
    return column.hint == "label", plain, not column.in_runs, not column.numeric, column.runs


def _like_onsets(column: Column) -> tuple[int, float]:
    """Rank a column of times: onsets seldom go back, and are the earliest of those that don't."""
    values = first_numbers(column)
    return sum(b <= a for a, b in itertools.pairwise(values)), sum(values)
