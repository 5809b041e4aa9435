"""The table that crowsetta calls generic-seq, and that vak writes."""

from collections.abc import Sequence

from ...support.spreadsheets import as_text, from_text
from ..document import Document
from ..guessing.columns import assign_times
from ..table import Table
from .base import Event, WritableFormat, decimal, delimited

SOURCES, BOUTS = ("notated_path", "annot_path"), ("sequence", "annotation")
NO_FILES = ("unknown", "unknown")


class Crowsetta(WritableFormat):
    name, key, suffix, has_ids = "a table of crowsetta", "csv", ".csv", True
    program = "crowsetta"

    def recognises(self, document: Document) -> bool:
        return document.has_columns("label", "annot_path", *BOUTS)

    def assign(self, table: Table, document: Document) -> None:
        table.in_any_order = True
        table.assign("label", *table.called("label")[:1])
        for column in table.all("label"):
            column.cells = list(map(from_text, column.cells))
        assign_times(table)
        table.assign("source", *table.called(*SOURCES))
        table.assign("id", *table.called(*BOUTS))

    def text(self, events: Sequence[Event]) -> str:
        # crowsetta takes one sequence for each annotation, and wants the names of two files.
        rows = (
            [as_text(e.label), decimal(e.onset), decimal(e.offset), *NO_FILES, 0, e.sequence]
            for e in events
        )
        return delimited([["label", "onset_s", "offset_s", *SOURCES, *BOUTS], *rows], ",")
