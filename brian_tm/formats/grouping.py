"""Which rows belong together: by ids and subjects, by a position that restarts, or by gaps."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

from . import cells
from .events import Events, numbers
from .guessing.content import goes_back
from .guessing.cure import proposal
from .names import subject_kind
from .settings import Reading
from .table import Column, Table

# The rows of each group, in the order of their events.
Groups = Sequence[Sequence[int]]
BLANK = "(blank)"


def grouped(events: Events, reading: Reading) -> Groups:
    """Give the rows of each id in their order. No group holds two subjects."""
    table, order = events.table, events.table.one("order")
    places = events.onsets or (numbers(table, order) if order else [])
    ids = table.all("id", "group", "source")
    others = any(column not in ids and column.runs > 1 for column in table.all("subject"))
    whose = subject_names(table)[0] if others else []
    if events.onsets or ids:
        columns = [c.cells if table.in_any_order else _filled(table, c) for c in ids]
        return _by_ids(table, [*columns, whose] if whose else columns, places, reading)
    runs, groups = _without_ids(table, places, reading), defaultdict(list)
    for rows in runs if whose else ():
        for row in rows:
            groups[rows[0], whose[row]].append(row)
    return list(groups.values()) or runs


def _by_ids(table: Table, ids: list[list[str]], places: list[float], reading: Reading) -> Groups:
    keys = zip(*ids, strict=True) if ids else itertools.repeat((), len(table.lines))
    groups: dict[tuple[str, ...], range | list[int]] = {}
    runs = row = 0
    for key, run in itertools.groupby(keys):
        rows = range(row, row := row + len(list(run)))
        if (known := groups.setdefault(key, rows)) is not rows:
            groups[key] = known = known if isinstance(known, list) else list(known)
            known += rows
        runs += 1
    if runs > len(groups) and not _may_be_mixed(table, runs, places, reading):
        row = next(b for rows in groups.values() for a, b in itertools.pairwise(rows) if b > a + 1)
        mixed = [c for c in table.all("id", "group", "source", "subject") if not c.in_runs]
        raise table.refusal(
            f"the id {' '.join(column[row] for column in ids)!r} comes again after others; sort "
            "the rows by id, or set reading.id_column to just the columns that tell them apart",
            row,
            **proposal(table, without=mixed),
        )
    if not goes_back(places):
        return list(groups.values())
    return [_sorted(table, rows, places) for rows in groups.values()]


def _may_be_mixed(table: Table, runs: int, places: list[float], reading: Reading) -> bool:
    """Tell whether the groups are interleaved or shuffled, rather than an id used twice."""
    if table.in_any_order:
        return True
    # Beside ids in runs, a column that comes and goes is rather a class of elements.
    ids = table.all("id", "group") or ([] if table.one("onset") else table.all("source"))
    if not reading.id_column and any(column.runs > 1 and column.in_runs for column in ids):
        return False
    return bool(places) and (runs > len(places) / 2 or not goes_back(places))


def _filled(table: Table, column: Column) -> list[str]:
    """Give the ids, each copied into the empty cells below it: people write an id only once."""
    above = ""
    ids = [above := cell or above for cell in column.cells]
    if not cells.MISSING.isdisjoint(ids):
        row = next(row for row, cell in enumerate(ids) if cell in cells.MISSING)
        raise table.refusal(f"the id in {column} is missing; fill it in", row)
    return ids


def _sorted(table: Table, rows: Sequence[int], places: list[float]) -> Sequence[int]:
    ordered = sorted(rows, key=places.__getitem__)
    if ordered == list(rows):
        return rows
    if not table.in_any_order and len({places[row] for row in rows}) < len(rows):
        raise table.refusal(
            "positions or times repeat within this sequence; set reading.id_column to all the "
            "columns that tell sequences apart",
            rows[0],
            **proposal(table),
        )
    return ordered


def _without_ids(table: Table, places: list[float], reading: Reading) -> Groups:
    """Group rows that have neither ids nor times."""
    rows, lines = range(len(table.lines)), table.lines
    if goes_back(places):
        starts = [row for row in rows[1:] if places[row] <= places[row - 1]]
        table.choices.append(f"split where {table.one('order')} restarts")
    else:
        gaps = (row for row in rows[1:] if lines[row] > lines[row - 1] + 1)
        starts = [
            r for r in gaps if not table.skipped.issuperset(range(lines[r - 1] + 1, lines[r]))
        ]
        table.choices += ["split at blank lines"] * bool(starts)
    has_subjects = any(column.runs > 1 for column in table.all("subject"))
    if not (starts or places or has_subjects or reading.start_symbol or reading.stated_form):
        first = f"{table.one('label')}: {' '.join(table.all('label')[0].cells[:5])[:60]}"
        raise table.refusal(
            f"each row is one element ({first} ...), but nothing tells the sequences apart; put "
            "blank lines between them, or set reading.onset_column, reading.id_column or "
            'reading.start_symbol. reading.form = "elements" makes all one sequence, and '
            '"sequences" one of each row',
            **proposal(table),
        )
    return [rows[a:b] for a, b in itertools.pairwise([0, *starts, len(rows)])]


def subject_names(table: Table) -> tuple[list[str], list[str]]:
    """Give each row's subject, which is an individual under a condition, and the individual."""
    columns, nobody = table.all("subject"), [""] * len(table.lines)
    names = {c: _completed(c, nobody) for c in columns if subject_kind(c.name) != "condition"}
    individuals = _joined(list(names.values())) or nobody
    for column in (column for column in columns if column not in names):
        names[column] = _completed(column, individuals)
        if names[column].count(BLANK) < column.cells.count(""):
            table.choices.append(f"empty cells of {column} repeating the one above")
    return _joined([names[column] for column in columns]), individuals


def _completed(column: Column, individuals: list[str]) -> list[str]:
    """Give a name for each row. An empty cell repeats the one above if names are written once.

    They are not if a name follows itself. Nor does a name ever pass to another individual.
    """
    written = (pair for pair in zip(individuals, column.cells, strict=True) if pair[1])
    if any(a == b for a, b in itertools.pairwise(written)):
        return [cell or BLANK for cell in column.cells]
    completed, above = [], ("", BLANK)
    for individual, cell in zip(individuals, column.cells, strict=True):
        above = (individual, cell or (above[1] if above[0] == individual else BLANK))
        completed.append(above[1])
    return completed


def _joined(columns: list[list[str]]) -> list[str]:
    return list(map(" ".join, zip(*columns, strict=True)))
