"""ELAN's export as tab-delimited text: a row for each annotation, or a column for each tier."""

import math
import re

from .. import cells
from ..document import Document
from ..guessing.columns import assign_times
from ..guessing.nameless import assign_label
from ..table import Column, Table, choose
from .base import Format

TIME_NAME = re.compile(r"(begin time|end time|duration) - .*", re.IGNORECASE)
FILES = ("file", "file path")


class Elan(Format):
    name, program = "an export of ELAN", "elan"
    own = TIME_NAME
    obeys = frozenset({"header", "tier"})

    def recognises(self, document: Document) -> bool:
        if document.header and any(TIME_NAME.fullmatch(c.name) for c in document.table.columns):
            return True
        sample = document.nameless_sample
        return sample is not None and _places(sample) is not None

    def assign(self, table: Table, document: Document) -> None:
        table.in_any_order, sample = True, document.nameless_sample
        if places := sample and _places(sample):
            _assign_by_place(table, *places[:3], "" if document.reading.time_unit else places[3])
        else:
            _assign_by_name(table, document)


def _assign_by_name(table: Table, document: Document) -> None:
    assign_times(table)
    table.assign("tier", *table.called("tier")[:1])
    table.assign("source", *table.called(*FILES, "participant"))
    asked, tiers = document.reading.tier, [c for c in table.free if c.name]
    tiers = [column for column in tiers if not TIME_NAME.fullmatch(column.name)]
    if asked and table.one("label") and not table.one("tier"):
        raise table.refusal("reading.tier and reading.column both choose the tier; give one")
    if tiers and table.one("onset") and not table.one("tier", "label"):
        names, sizes = [c.name for c in tiers], [sum(map(bool, c.cells)) for c in tiers]
        table.assign("label", tiers[choose("tier", asked, names, sizes, document.name)])
        table.assign("unused", *(column for column in tiers if column in table.free))
    if table.one("onset"):
        assign_label(table, tiers)


def _assign_by_place(table: Table, begin: int, end: int, last: int, unit: str) -> None:
    """Read rows of a tier, perhaps a participant, the times, the label, and perhaps the file."""
    columns, free = table.columns, table.free
    columns[begin].unit = columns[end].unit = unit
    table.assign("onset", columns[begin])
    table.assign("offset", columns[end])
    table.assign("label", columns[last])
    # A setting may say that the first column tells recordings apart, or holds the labels.
    table.assign("tier", columns[0] if columns[0] in free else None)
    sources = [c for c in columns[1:begin] if not _holds_times(c)] + columns[last + 1 :]
    table.assign("source", *sources)


def _places(sample: Table) -> tuple[int, int, int, str] | None:
    """Give the places of the begin, the end and the label, and the unit, if the rows are ELAN's."""
    columns = list(sample.columns)
    while columns[1:] and _follows_the_label(*columns[-2:]) and not _with_durations(columns[-4:-1]):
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
        if written[1:] and all(map(float.__le__, written[0].numbers, written[1].numbers)):
            return written[0].place, written[1].place, columns[-1].place, unit
    return None


def _follows_the_label(before: Column, last: Column) -> bool:
    blank = not any(last.cells) and not all(map(cells.TIME.fullmatch, before.cells))
    return blank or any(cell.endswith(".eaf") for cell in last.cells)


def _with_durations(columns: list[Column]) -> bool:
    rows = zip(*(column.numbers for column in columns), strict=True)
    return len(columns) == 3 and all(end - begin == length > 9 for begin, end, length in rows)


def _holds_times(column: Column) -> bool:
    return all(map(math.isfinite, column.numbers))
