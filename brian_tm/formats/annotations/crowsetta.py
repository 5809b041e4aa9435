"""The table that crowsetta calls generic-seq, and that vak writes."""

from collections.abc import Sequence

from ...support.spreadsheets import as_text, from_text
from ..document import Document
from ..events import Events
from ..parsed import Column
from ..times import time_column
from .base import Event, WritableFormat, decimal, delimited, label_column

SOURCES, BOUTS = ("notated_path", "annot_path"), ("sequence", "annotation")
NO_FILES = ("unknown", "unknown")


class Crowsetta(WritableFormat):
    name, key, suffix, has_ids = "a table of crowsetta", "csv", ".csv", True

    def recognises(self, document: Document) -> bool:
        return document.has_columns("label", "annot_path", *BOUTS)

    def events(self, document: Document) -> Events:
        table = document.cells
        label = label_column(document, table, table.called("label"))
        return Events(
            table,
            Column(label.name, label.place, list(map(from_text, label.cells))),
            time_column(table, "onset"),
            time_column(table, "offset"),
            sources=table.called(*SOURCES),
            bouts=table.called(*BOUTS),
            in_any_order=True,
        )

    def text(self, events: Sequence[Event]) -> str:
        # crowsetta takes one sequence for each annotation, and wants the names of two files.
        rows = (
            [as_text(e.label), decimal(e.onset), decimal(e.offset), *NO_FILES, 0, e.sequence]
            for e in events
        )
        return delimited([["label", "onset_s", "offset_s", *SOURCES, *BOUTS], *rows], ",")
