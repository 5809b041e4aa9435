"""Times and labels in columns without names, which are known by their content alone."""

import itertools

from .. import cells
from ..document import Document
from ..events import Events
from ..parsed import Column, Table
from .base import Format, label_column


class Nameless(Format):
    name = "times and labels"

    def recognises(self, document: Document) -> bool:
        sample = document.nameless_sample
        return sample is not None and bool(_time_columns(sample))

    def events(self, document: Document) -> Events:
        table = document.cells
        found = _time_columns(document.nameless_sample or table)
        times = [table.columns[column.place] for column in found]
        others = [c for c in table.columns if c not in times and c.values and not _is_index(c)]
        files = [column for column in others if cells.FILE_NAME.fullmatch(column.cells[0])]
        label = label_column(document, table, [c for c in others if c not in files])
        how = f"labels in {label}, times in {' and '.join(map(str, times))}"
        for column, name in zip(times, ("onset", "offset"), strict=False):
            column.name = name if any(map(_has_fractions, found)) else f"{name} in samples"
        return Events(
            table, label, times[0], times[1] if times[1:] else None, sources=files, how=how
        )


def _time_columns(sample: Table) -> list[Column]:
    """Find the onsets and the offsets after them, or else onsets alone beside the labels."""
    columns = [column for column in sample.columns if column.values and not _is_index(column)]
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
    starts, ends = (list(map(cells.seconds, column.cells)) for column in (onset, offset))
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
    return column.repeats or short or cells.are_words(column.values)


def _rises(column: Column) -> bool:
    return all(a < b for a, b in itertools.pairwise(map(cells.seconds, column.cells)))


def _has_fractions(column: Column) -> bool:
    return any(map(cells.TIME.fullmatch, column.cells))


def _is_index(column: Column) -> bool:
    return column.place == 0 and len(column.cells) > 2 and column.counts_up
