"""Any table with an element a row, whose columns are known only by their names and content."""

from dataclasses import replace

from . import cells, splitting, times
from .events import Events
from .grouping import goes_back
from .parsed import Column, ParsedFile, Table
from .settings import Reading
from .times import time_column

FORM = "an element a row"


def read(table: Table, label: Column, reading: Reading) -> ParsedFile:
    found = splitting.split(events_of(table, label, reading), FORM, reading)
    return replace(found, declared=label.role == "label")


def events_of(table: Table, label: Column, reading: Reading) -> Events:
    order = next((c for c in table.having("order") if c.numeric and c is not label), None)
    onset = time_column(table, "onset") or (order if reading.time_unit else None)
    events = Events(table, label, order=order, how=f"labels in {label}")
    if not table.typed:
        events.blank = frozenset(cells.MISSING)
    if onset:
        events.onset, events.how = onset, f"{events.how}, times in {onset}"
        events.offset = time_column(table, "offset")
        events.duration = time_column(table, "duration")
        events.edge = next((c for c in table.having("edge") if c is not label), None)
        events.tier = next((c for c in table.called("tier") if c is not label), None)
    if reading.id_column is None:
        events.identified_by(id_columns(table, label, reading))
    if not (reading.id_column or events.bouts or events.groups or events.sources):
        _guess_ids(events)
    return events


def id_columns(table: Table, label: Column, reading: Reading) -> list[Column]:
    """Find the columns that tell sequences apart. One that never repeats numbers the elements."""
    if reading.id_column is not None:
        return [table.named(name, "id_column") for name in reading.id_column]
    named = table.having("id", "group", "sequence", "source")
    return [column for column in named if column is not label and column.repeats]


def _guess_ids(events: Events) -> None:
    """Unless the rows are in one order, take the one column that has its values in runs as ids."""
    table, order = events.table, events.onset or events.order
    back = goes_back(times.numbers(table, order)) if order else 0
    if (order and not back) or events.tier:
        return
    others = (c for c in table.having(None, "remark", "index") if c is not events.label)
    events.bouts = [c for c in others if c.in_runs and 1 < c.runs <= len(c.cells) / 1.5]
    if events.bouts[1:]:
        names = " or ".join(map(str, events.bouts))
        raise table.refusal(f"{names} may tell the sequences apart; set reading.id_column")
    if events.onset and not events.bouts:
        raise table.refusal("time goes back here; sort the rows, or set reading.id_column", back)
