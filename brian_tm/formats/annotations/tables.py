"""The formats that are tables with named columns: those of Raven, BORIS and crowsetta."""

import re
from collections.abc import Sequence

from ...support.spreadsheets import as_text, from_text
from ..document import Document
from ..guessing.columns import assign_ids, assign_times
from ..guessing.nameless import assign_label
from ..table import Column, Table
from .base import Event, Format, WritableFormat, decimal, delimited

TIMES = ("Begin Time (s)", "End Time (s)")
SOURCES = ("begin path", "begin file", "channel")
# Raven's own columns, and its measurements, whose names end with a unit.
OWN = re.compile(r"selection|view|channel|(begin|end) .*|.*\(.*\)", re.IGNORECASE)
REMARKS = ("note", "notes", "comment", "comments")
# A selection needs a band, and we know none. This one covers what people hear.
BAND = {"Low Freq (Hz)": "0.0", "High Freq (Hz)": "20000.0"}
# Its later versions have the second name.
EDGES = ("status", "behavior type")
PATHS, BOUTS = ("notated_path", "annot_path"), ("sequence", "annotation")
NO_FILES = ("unknown", "unknown")


class Raven(WritableFormat):
    name, key, suffix, has_ids = "a Raven table", "raven", ".selections.txt", True
    program, own = "raven", OWN

    def recognises(self, document: Document) -> bool:
        return document.has_columns("selection", *map(str.lower, TIMES))

    def table(self, document: Document) -> Table:
        return _one_row_each(document.table, list(document.reading.keep or ()))

    def assign(self, table: Table, document: Document) -> None:
        table.in_any_order = True
        table.assign("onset", *table.called(TIMES[0].lower())[:1])
        table.assign("offset", *table.called(TIMES[1].lower())[:1])
        added = [column for column in table.free if column.name and not OWN.fullmatch(column.name)]
        ids = [column for column in added if _holds_ids(column)]
        filled = [column for column in added if any(column.cells) and column not in ids]
        # Beside an empty column of labels, a bird's name is no label.
        if not (candidates := filled or (ids if ids == added else [])):
            candidates = [Column("", len(table.columns), [""] * len(table.lines))]
            table.columns = table.columns + candidates * (not table.one("label"))
        assign_label(table, _labels(candidates))
        assign_ids(table, (c for c in ids if c in table.free), table.called(*SOURCES))

    def text(self, events: Sequence[Event]) -> str:
        header = ["Selection", "View", "Channel", *TIMES, *BAND, "Annotation", "Sequence"]
        rows = (
            [number, "Spectrogram 1", 1, decimal(e.onset), decimal(e.offset), *BAND.values()]
            + [e.label, e.sequence]
            for number, e in enumerate(events, 1)
        )
        return delimited([header, *rows], "\t")


def _one_row_each(table: Table, chosen_by: list[str]) -> Table:
    """Keep one row of each selection, which has one for each view and channel that shows it."""
    naming = table.called("selection", TIMES[0].lower(), "begin path", "begin file")
    naming += [table.named(name, "keep") for name in chosen_by]
    rows: dict[tuple[str, ...], int] = {}
    filled = [sum(map(bool, row)) for row in zip(*(c.cells for c in table.columns), strict=True)]
    for row, key in enumerate(zip(*(column.cells for column in naming), strict=True)):
        if filled[row] > filled[rows.setdefault(key, row)]:
            rows[key] = row
    return table.select(sorted(rows.values())) if table.called("selection") else table


def _holds_ids(column: Column) -> bool:
    if not (column.repeats and all(column.cells)) or column.name.lower() == "annotation":
        return False
    in_runs = column.in_runs and column.hint in ("id", "sequence", "group")
    return column.hint == "source" or in_runs


def _labels(columns: list[Column]) -> list[Column]:
    """Narrow down the columns that people have added, for as long as some remain."""
    tests = (
        lambda c: c.hint == "label",
        lambda c: c.name.lower() not in REMARKS,
        lambda c: c.name.lower() == "annotation" or not c.numeric or c.hint == "remark",
        lambda c: c.name.lower() == "annotation" or len(c.values) > 1,
    )
    numbered = [c for c in columns if c.runs > 1 and all(map(str.isdigit, c.values))]
    for test in tests:
        columns = list(filter(test, columns)) or columns
    # One text for all is a poor label beside numbers that vary.
    unnamed = all(c.hint is None and len(c.values) == 1 for c in columns)
    return columns + [c for c in numbered if c.repeats and c not in columns] if unnamed else columns


class Boris(Format):
    """The tabular and aggregated exports. An observation of one subject is one sequence."""

    name, program = "an export of BORIS", "boris"
    own = re.compile(r"(?i)(?!modifier).*")

    def recognises(self, document: Document) -> bool:
        return any(
            document.has_columns("subject", "behavior", edge, *times)
            for edge in EDGES
            for times in (["time"], ["start (s)", "stop (s)"])
        )

    def assign(self, table: Table, document: Document) -> None:
        table.in_any_order = True
        table.assign("label", *table.called("behavior")[:1])
        table.assign("onset", *table.called("start (s)", "time")[:1])
        table.assign("offset", *table.called("stop (s)")[:1])
        table.assign("id", *table.called("observation id", "subject"))
        if not table.called("start (s)"):
            table.assign("edge", *table.called(*EDGES)[:1])
            for column in table.called("time"):
                column.unit = "" if document.reading.time_unit else "s"


class Crowsetta(WritableFormat):
    """The table that crowsetta calls generic-seq, and that vak writes."""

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
        table.assign("source", *table.called(*PATHS))
        table.assign("id", *table.called(*BOUTS))

    def text(self, events: Sequence[Event]) -> str:
        # crowsetta takes one sequence for each annotation, and wants the names of two files.
        rows = (
            [as_text(e.label), decimal(e.onset), decimal(e.offset), *NO_FILES, 0, e.sequence]
            for e in events
        )
        return delimited([["label", "onset_s", "offset_s", *PATHS, *BOUTS], *rows], ",")
