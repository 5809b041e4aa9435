"""Which rows of events belong together: by ids, by a position that restarts, or by blank lines."""

import itertools
from collections.abc import Sequence

from . import cells
from .events import Events
from .parsed import Column, Table
from .settings import Reading

# The rows of each group, in the order of their events.
Groups = Sequence[Sequence[int]]


def goes_back(places: list[float]) -> int:
    """Find the first row that is earlier than the one above. Give 0 if there is none."""
    return next((row for row in range(1, len(places)) if places[row] < places[row - 1]), 0)


def by_ids(events: Events, places: list[float] | None, reading: Reading) -> Groups:
    """Group the rows by all their ids, and sort each group by its times or positions."""
    table, ids = events.table, [*events.bouts, *events.groups, *events.sources]
    columns = [c.cells if events.in_any_order else _filled(table, c) for c in ids]
    keys = zip(*columns, strict=True) if ids else itertools.repeat((), len(table.lines))
    groups: dict[tuple[str, ...], range | list[int]] = {}
    runs = row = 0
    for key, run in itertools.groupby(keys):
        rows = range(row, row := row + len(list(run)))
        if (known := groups.setdefault(key, rows)) is not rows:
            groups[key] = known = known if isinstance(known, list) else list(known)
            known += rows
        runs += 1
    if runs > len(groups) and not _may_be_mixed(events, runs, places, reading):
        row = next(b for rows in groups.values() for a, b in itertools.pairwise(rows) if b > a + 1)
        again = " ".join(column[row] for column in columns)
        raise table.refusal(
            f"the id {again!r} comes again after others; sort the rows by id, or "
            "set reading.id_column to just the columns that tell sequences apart",
            row,
        )
    return [_sorted(events, rows, places) if places else rows for rows in groups.values()]


def _may_be_mixed(events: Events, runs: int, places: list[float] | None, reading: Reading) -> bool:
    """Tell whether the groups are interleaved or shuffled, rather than an id used twice."""
    if events.in_any_order:
        return True
    # Beside ids in runs, a column that comes and goes is rather a class of elements.
    ids = [*events.bouts, *events.groups] or ([] if events.onset else events.sources)
    if not reading.id_column and any(column.runs > 1 and column.in_runs for column in ids):
        return False
    return places is not None and (runs > len(places) / 2 or not goes_back(places))


def _filled(table: Table, column: Column) -> list[str]:
    ids = column.filled
    if lost := [row for row, cell in enumerate(ids) if cell in cells.MISSING]:
        raise table.refusal(f"the id in {column} is missing; fill it in", lost[0])
    return ids


def _sorted(events: Events, rows: Sequence[int], places: list[float]) -> Sequence[int]:
    ordered = sorted(rows, key=places.__getitem__)
    if ordered == list(rows):
        return rows
    if not events.in_any_order and len({places[row] for row in rows}) < len(rows):
        raise events.table.refusal(
            "positions or times repeat within this sequence; set reading.id_column to all the "
            "columns that tell sequences apart",
            rows[0],
        )
    return ordered


def without_ids(events: Events, places: list[float] | None, reading: Reading) -> tuple[Groups, str]:
    """Group rows that have neither ids nor times, and say how."""
    table = events.table
    rows, lines = range(len(table.lines)), table.lines
    if places and goes_back(places):
        starts = [row for row in rows[1:] if places[row] <= places[row - 1]]
        how = f"split where {events.order} restarts"
    else:
        gaps = (row for row in rows[1:] if lines[row] > lines[row - 1] + 1)
        starts = [row for row in gaps if lines[row] - 1 not in table.continued]
        how = "split at blank lines"
    if not (starts or places or reading.start_symbol or reading.form):
        raise table.refusal(
            f"each row is one element ({' '.join(events.label.cells[:5])[:60]} ...), but nothing "
            "tells the sequences apart; put blank lines between them, name a column of times "
            "'onset', or set reading.id_column or reading.start_symbol. "
            'reading.form = "elements" makes all one sequence, and "sequences" one of each row'
        )
    bounds = itertools.pairwise([0, *starts, len(rows)])
    return [rows[a:b] for a, b in bounds], how if starts else ""
