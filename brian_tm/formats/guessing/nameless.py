"""Times and labels in columns without names, which are known by their content alone."""

import itertools

from .. import cells
from ..table import Column, Table, either
from .content import numbers_rows
from .cure import proposal
from .separators import are_words


def assign(table: Table, found: list[Column]) -> None:
    """Give the columns their roles, once `time_columns` has found the times in the first rows."""
    times = [table.columns[column.place] for column in found]
    for column in times:
        column.unit = "" if any(map(_has_fractions, found)) else "samples"
    table.assign("onset", times[0])
    table.assign("offset", *times[1:])
    others = [c for c in table.free if c.first and not numbers_rows(c, 3)]
    table.assign("source", *(c for c in others if cells.FILE_NAME.fullmatch(c.cells[0])))
    assign_label(table, [column for column in others if column in table.free])


def assign_label(table: Table, candidates: list[Column]) -> None:
    """Take the only candidate for the labels, unless `reading.column` has given them."""
    if len(candidates) != 1 and not table.one("label"):
        message = f"{either(candidates)} may hold the labels; set reading.column"
        raise table.refusal(message, **proposal(table))
    table.assign("label", *candidates)


def time_columns(sample: Table | None) -> list[Column]:
    """Find the onsets and the offsets after them, or else onsets alone beside the labels."""
    columns = [c for c in sample.columns if c.first and not numbers_rows(c, 3)] if sample else []
    for place, (onset, offset) in enumerate(itertools.pairwise(columns)):
        others = columns[:place] + columns[place + 2 :]
        if others and _are_spans(onset, offset, others) and (not place or _are_labels(others[0])):
            return [onset, offset]
    for onset, label in itertools.permutations(columns) if len(columns) == 2 else ():
        if _has_fractions(onset) and _rises(onset) and not _has_fractions(label):
            letters = all(len(value) == 1 and not value.isdigit() for value in label.values)
            if label.cells[1:] and (letters or (label.repeats and label.cells[3:])):
                return [onset]
    return []


def _are_spans(onset: Column, offset: Column, others: list[Column]) -> bool:
    """Tell whether each row ends after it begins, and most before the next one does."""
    starts, ends = onset.numbers, offset.numbers
    if not all(start <= end for start, end in zip(starts, ends, strict=True)):
        return False
    if 2 * sum(end <= start for end, start in zip(ends, starts[1:], strict=False)) < len(ends) - 1:
        return False
    if _has_fractions(onset) or _has_fractions(offset):
        return not all(map(_has_fractions, others))
    # Whole numbers may be elements, so it takes more to believe them.
    large, many = ends[-1] >= 100 and len(ends) > 2, len(ends) > 4 and not others[-1].numeric
    counting = all(end - start <= 1 for start, end in zip(starts, ends, strict=True))
    return _rises(onset) and len(others) < 3 and (large or many) and not counting


def _are_labels(column: Column) -> bool:
    """Tell whether a column holds labels or ids, rather than sequences before their frequencies."""
    short = max(map(len, column.values)) < 3
    return column.repeats or short or are_words(column.values)


def _rises(column: Column) -> bool:
    return all(a < b for a, b in itertools.pairwise(column.numbers))


def _has_fractions(column: Column) -> bool:
    return any(map(cells.TIME.fullmatch, column.cells))
