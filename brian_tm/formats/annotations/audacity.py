"""Audacity's labels: a start, an end and a label on each line. Others write them with spaces."""

import itertools
import re
from collections.abc import Sequence

from ...support.errors import InputError
from .. import cells
from ..delimited import lines_of
from ..document import Document
from ..table import Table
from .base import Event, WritableFormat, decimal, plain_table

TIME = r'"?(-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)"?'
WITH_TABS = re.compile(rf"{TIME}\t{TIME}(?:\t([^\t]*))?\t*")
# A third decimal number would be another column.
WITH_SPACES = re.compile(r" *(\d+\.\d+|0) +(\d+\.\d+) +(?!.*\d\.\d)(.*)")
QUOTED = re.compile(r'"((?:[^"]|"")*+)"')


class Audacity(WritableFormat):
    name, key, suffix, has_ids = "Audacity labels", "audacity", ".txt", False
    program = "audacity"

    def recognises(self, document: Document) -> bool:
        if document.header or document.reading.form not in (None, "elements"):
            return False
        sample = [_cells(line) for _, line in _without_frequencies(document.head)[:50]]
        rows = [row for row in sample if row]
        return 2 * len(rows) > len(sample) and _are_times(rows)

    def table(self, document: Document) -> Table:
        lines = _without_frequencies(lines_of(document.text, document.where))
        rows = [_cells(line) for _, line in lines]
        if not all(rows):
            number = lines[rows.index(())][0]
            raise InputError(
                f"{document.where} {number}: give a start, an end and a label, as other rows do"
            )
        # Audacity writes seconds with six decimals. Other programs may mean another unit.
        own = document.reading.format or re.fullmatch(r"-?\d+[.,]\d{6,}", rows[0][0])
        unit = "s" if own and not document.reading.time_unit else ""
        return plain_table(rows, [number for number, _ in lines], document.where, unit)

    def text(self, events: Sequence[Event]) -> str:
        return "".join(
            f"{decimal(e.onset)}\t{decimal(e.offset)}\t{_protected(e.label)}\n" for e in events
        )


def _without_frequencies(table: Table) -> list[tuple[int, str]]:
    lines = zip(table.lines, table.columns[0].cells, strict=True)
    return [(number, line) for number, line in lines if not line.startswith("\\\t")]


def _cells(line: str) -> tuple[str, ...]:
    if not (found := WITH_TABS.fullmatch(line) or WITH_SPACES.fullmatch(line)):
        return ()
    label = (found[3] or "").strip()
    quoted = QUOTED.fullmatch(label)  # as R and spreadsheets save it
    return found[1], found[2], quoted[1].replace('""', '"') if quoted else label


def _protected(label: str) -> str:
    """Quote a label only if its own quotes would be taken for a spreadsheet's."""
    return '"{}"'.format(label.replace('"', '""')) if label.startswith('"') else label


def _are_times(rows: list[tuple[str, ...]]) -> bool:
    """Tell whether the first two cells are times, rather than elements that are numbers."""
    written = " ".join(cell for row in rows for cell in row[:2])
    if not re.search("[.,]", written):
        return False
    if re.search(r"[.,]\d{3}", written):
        return True
    if not all(cells.is_number(word) for row in rows for word in row[2].split()):
        return True
    spans = [(cells.seconds(row[0]), cells.seconds(row[1])) for row in rows]
    rising = all(a[0] < b[0] for a, b in itertools.pairwise(spans))
    return len(rows) > 1 and rising and all(start <= end for start, end in spans)
