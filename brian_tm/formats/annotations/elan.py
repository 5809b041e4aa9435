"""ELAN's export as tab-delimited text: a row for each annotation, or a column for each tier."""

import math
import re

from .. import cells
from ..document import Document
from ..events import Events
from ..parsed import Column, Table, choose
from ..times import time_column
from .base import Format, label_column

TIME_NAME = re.compile(r"(begin time|end time|duration) - .*", re.IGNORECASE)
FILES = ("file", "file path")


class Elan(Format):
    name = "an export of ELAN"
    obeys = frozenset({"header", "tier"})

    def recognises(self, document: Document) -> bool:
        if document.table and any(TIME_NAME.fullmatch(c.name) for c in document.table.columns):
            return True
        sample = document.nameless_sample
        return sample is not None and _places(sample) is not None

    def events(self, document: Document) -> Events:
        sample = document.nameless_sample
        places = _places(sample) if sample else None
        return _by_row(document, *places) if places else _by_column(document)


def _by_column(document: Document) -> Events:
    table, reading = document.cells, document.reading
    tier, sources = table.called("tier"), table.called(*FILES, "participant")
    tiers = [c for c in table.columns if not TIME_NAME.fullmatch(c.name) and c.name]
    tiers = [column for column in tiers if column not in tier + sources]
    if tiers and not (tier or reading.column):
        names, filled = [c.name for c in tiers], [any(c.cells) for c in tiers]
        tiers = [tiers[choose("tier", reading.tier, names, filled, document.name)]]
    elif reading.tier and not tier:
        raise table.refusal("reading.tier and reading.column both choose the tier; give one")
    label, onset = label_column(document, table, tiers), time_column(table, "onset")
    if table.lines and not onset:
        raise table.refusal("the begin times are missing or count frames; export them as ss.msec")
    return Events(
        table,
        label,
        onset,
        time_column(table, "offset"),
        time_column(table, "duration"),
        tier=tier[0] if tier else None,
        sources=sources,
        in_any_order=True,
        how="" if tier else f"tier {label}",
    )


def _by_row(document: Document, begin: int, end: int, last: int, unit: str) -> Events:
    """Read rows of a tier, perhaps a participant, the times, the label, and perhaps the file."""
    table = document.cells
    columns = table.columns
    for column, name in ((columns[begin], "onset"), (columns[end], "offset")):
        column.name = name if document.reading.time_unit else f"{name} {unit}".strip()
    sources = [c for c in columns[1:begin] if not _holds_times(c)] + columns[last + 1 :]
    return Events(
        table,
        label_column(document, table, [columns[last]]),
        columns[begin],
        columns[end],
        tier=None if _is_claimed(document, columns[0]) else columns[0],
        sources=sources,
        in_any_order=True,
    )


def _is_claimed(document: Document, column: Column) -> bool:
    """Tell whether a setting says that the column tells recordings apart, or holds the labels."""
    names = [*(document.reading.id_column or ()), *filter(None, [document.reading.column])]
    return any(document.cells.named(name, "id_column") is column for name in names)


def _places(sample: Table) -> tuple[int, int, int, str] | None:
    """Give the places of the begin, the end and the label, and the unit, if the rows are ELAN's."""
    columns = list(sample.columns)
    while columns[1:] and _follows_the_label(*columns[-2:]):
        columns.pop()
    if len(columns) < 4 or _holds_times(columns[0]) or not all(columns[0].cells):
        return None
    if cells.FILE_NAME.fullmatch(columns[0].cells[0]):
        return None
    times = columns[1 if _holds_times(columns[1]) else 2 : -1]
    label_is_time = all(map(cells.TIME.fullmatch, columns[-1].cells))
    if label_is_time or not all(map(_holds_times, times)):
        return None
    # Each time may be written in several ways. Whole numbers are in ms, if they are ELAN's.
    clocks = [c for c in times if ":" in c.cells[0]]
    seconds = [c for c in times if c not in clocks and any(map(cells.TIME.fullmatch, c.cells))]
    whole = [c for c in times if c not in clocks + seconds]
    if any(columns[1].cells) and not _with_durations(whole):
        whole = []
    for written, unit in ((seconds, "s"), (clocks, ""), (whole, "ms")):
        if written[1:] and all(map(_is_in_order, written[0].cells, written[1].cells)):
            return written[0].place, written[1].place, columns[-1].place, unit
    return None


def _follows_the_label(before: Column, last: Column) -> bool:
    blank = not any(last.cells) and not all(map(cells.TIME.fullmatch, before.cells))
    return blank or any(cell.endswith(".eaf") for cell in last.cells)


def _with_durations(columns: list[Column]) -> bool:
    rows = zip(*(map(cells.seconds, column.cells) for column in columns), strict=True)
    return len(columns) == 3 and all(end - begin == length > 9 for begin, end, length in rows)


def _holds_times(column: Column) -> bool:
    return all(math.isfinite(cells.seconds(cell)) for cell in column.cells)


def _is_in_order(begin: str, end: str) -> bool:
    return cells.seconds(begin) <= cells.seconds(end)
