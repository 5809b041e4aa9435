"""An element a row: ids, silences, or a position that restarts tell the sequences apart."""

import itertools
import logging
import math
from collections import defaultdict

from . import cells, timed
from .names import Role, seconds_per_unit
from .parsed import Column, ParsedFile, Row, Table
from .settings import Reading

log = logging.getLogger("brian_tm")

# The rows of each sequence.
Groups = list[list[int]]


def read(table: Table, label: Column, reading: Reading) -> ParsedFile:
    ids, onset = id_columns(table, label, reading), time_column(table, "onset")
    order = onset or next((c for c in table.having("order") if c.numeric), None)
    times = _times(table, order) if order else None
    if not ids and (times is None or _goes_back(times)):
        ids = _guessed_ids(table, label)
    if ids:
        groups = _by_ids(table, ids, times, guessed=not reading.id_column)
        how = f", ids in {' and '.join(map(str, ids))}"
    else:
        groups, how = _without_ids(table, order, times, bool(onset), reading)
    # A bird or a file holds many sequences.
    whole = reading.id_column or any(column.role != "source" for column in ids)
    if onset and (reading.silence is not None or not whole):
        rows = _at_silences(table, label, onset, groups, reading)
        how += f", times in {onset}, {timed.rule(reading)}"
    else:
        weight = _weight_column(table, groups, reading)
        rows = _sequences(table, label, groups, weight)
        how += f", in the order of {order}" if ids and order else ""
        how += f", weights in {weight}" if weight else ""
    return ParsedFile(
        "an element a row", rows, table.where, f"labels in {label}{how}", table.left_out
    )


def id_columns(table: Table, label: Column, reading: Reading) -> list[Column]:
    """Find the columns that tell sequences apart. One that never repeats numbers the elements."""
    if reading.id_column is not None:
        return [table.named(name, "id_column") for name in reading.id_column]
    named = table.having("id", "sequence", "source")
    return [column for column in named if column is not label and column.repeats]


def time_column(table: Table, role: Role) -> Column | None:
    """Find the column of onsets or offsets, in seconds rather than samples if there are both."""
    columns = [c for c in table.having(role) if math.isfinite(cells.seconds(min(c.values)))]
    return min(columns, key=lambda c: seconds_per_unit(c.name) is None, default=None)


def _times(table: Table, column: Column) -> list[float]:
    times = list(map(cells.seconds, column.cells))
    for row, time in enumerate(times):
        if not math.isfinite(time):
            raise table.refusal(
                f"{column.cells[row]!r} in {column} is no number or time; mend it", row
            )
    return times


def _goes_back(times: list[float]) -> int:
    """Find the first row that is earlier than the one above. Give 0 if there is none."""
    return next((row for row in range(1, len(times)) if times[row] < times[row - 1]), 0)


def _guessed_ids(table: Table, label: Column) -> list[Column]:
    """Find the one column, of any name, that has its values in runs, as ids do."""
    others = (c for c in table.having(None, "remark", "index") if c is not label)
    in_runs = [c for c in others if 1 < c.runs == len(set(c.cells)) <= len(c.cells) / 1.5]
    if len(in_runs) > 1:
        names = " or ".join(map(str, in_runs))
        raise table.refusal(f"{names} may tell the sequences apart; set reading.id_column")
    return in_runs


def _by_ids(table: Table, ids: list[Column], times: list[float] | None, guessed: bool) -> Groups:
    keys = list(zip(*(_filled(table, column) for column in ids), strict=True))
    groups = defaultdict(list)
    for row, key in enumerate(keys):
        groups[key].append(row)
    runs = 1 + sum(map(tuple.__ne__, keys, keys[1:]))
    # Sequences may be interleaved or shuffled. But an id that returns after a run may be another's.
    mixed = times and (runs > len(keys) / 2 or not _goes_back(times))
    # And beside ids in runs, a column that comes and goes is rather a class of elements.
    no_id = guessed and any(1 < column.runs == len(column.values) for column in ids)
    if runs > len(groups) and (no_id or not mixed):
        row = next(b for rows in groups.values() for a, b in itertools.pairwise(rows) if b > a + 1)
        raise table.refusal(
            f"the id {' '.join(keys[row])!r} comes again after others; sort the rows by id, or "
            "set reading.id_column to just the columns that tell sequences apart",
            row,
        )
    for rows in groups.values() if times else ():
        _sort(table, rows, times or [])
    return list(groups.values())


def _filled(table: Table, column: Column) -> list[str]:
    """Copy each id into the empty cells below it, since people write it only once."""
    above = ""
    ids = [above := cell or above for cell in column.cells]
    if lost := [row for row, cell in enumerate(ids) if cell in cells.MISSING]:
        raise table.refusal(f"the id in {column} is missing; fill it in", lost[0])
    return ids


def _sort(table: Table, rows: list[int], times: list[float]) -> None:
    ordered = sorted(rows, key=times.__getitem__)
    if ordered != rows and len({times[row] for row in rows}) < len(rows):
        raise table.refusal(
            "positions or times repeat within this sequence; set reading.id_column to all the "
            "columns that tell sequences apart",
            rows[0],
        )
    rows[:] = ordered


def _without_ids(
    table: Table, order: Column | None, times: list[float] | None, is_time: bool, reading: Reading
) -> tuple[Groups, str]:
    rows, lines = range(len(table.lines)), table.lines
    if times and is_time:
        if back := _goes_back(times):
            raise table.refusal(
                "time goes back here; sort the rows, or set reading.id_column", back
            )
        return [list(rows)], ""
    if times and _goes_back(times):
        starts = [r for r in rows[1:] if times[r] <= times[r - 1]]
        how = f"split where {order} restarts"
    else:
        starts, how = [r for r in rows[1:] if lines[r] > lines[r - 1] + 1], "split at blank lines"
    if not (starts or reading.start_symbol or reading.form):
        raise table.refusal(
            "each row is one element, but nothing tells the sequences apart; put blank lines "
            "between them, or set reading.id_column or reading.start_symbol; "
            'reading.form = "elements" makes all one sequence'
        )
    bounds = itertools.pairwise([0, *starts, len(rows)])
    return [list(rows[a:b]) for a, b in bounds], f", {how}" if starts else ""


def _at_silences(
    table: Table, label: Column, onset: Column, groups: Groups, reading: Reading
) -> list[Row]:
    onsets = offsets = _in_seconds(table, onset)
    if offset := time_column(table, "offset"):
        offsets = _in_seconds(table, offset)
    elif duration := time_column(table, "duration"):
        offsets = [a + b for a, b in zip(onsets, _in_seconds(table, duration), strict=True)]
    texts = _texts(table, label)
    labels = (
        (timed.Label(onsets[r], offsets[r], texts[r], table.lines[r]) for r in g) for g in groups
    )
    return [
        row for each in labels for row in timed.split_at_silences(each, reading, table.left_out)
    ]


def _in_seconds(table: Table, column: Column) -> list[float]:
    if (unit := seconds_per_unit(column.name)) is None:
        raise table.refusal(f"{column} is not in seconds; convert it, or set reading.id_column")
    return [time * unit for time in _times(table, column)]


def _texts(table: Table, label: Column) -> list[str]:
    texts = ["" if cell in cells.MISSING else cell for cell in label.cells]
    if missing := texts.count(""):
        table.left_out["row without a label"] += missing
    return texts


def _weight_column(table: Table, groups: Groups, reading: Reading) -> Column | None:
    """Find the column of the sequences' weights, and warn of one that only has such a name.

    The name may as well mean a pitch, which varies within a sequence, or a length.
    """
    asked = reading.count_column and table.named(reading.count_column, "count_column")
    for column in [asked] if asked else table.having("weight"):
        constant = all(len({column.cells[row] for row in rows} - {""}) == 1 for rows in groups)
        lengths = all(column.cells[rows[0]] == str(len(rows)) for rows in groups)
        if constant and (asked or not lengths):
            return column
        if asked:
            raise table.refusal(f"reading.count_column: give {column} one value for each sequence")
        reason = "holds the lengths" if constant else "varies within a sequence"
        log.warning(f"{table.where} {table.lines[0]}: {column} {reason}, and is not used")
    return None


def _sequences(table: Table, label: Column, groups: Groups, weight: Column | None) -> list[Row]:
    texts = _texts(table, label)
    names, sequences = cells.labels(set(texts)), []
    for rows in groups:
        line = table.lines[rows[0]]
        elements = tuple(names[texts[row]] for row in rows if texts[row])
        cell = weight and max(weight.cells[row] for row in rows)
        count = cells.weight(cell, f"{table.where} {line}", not table.typed) if cell else 1
        sequences.append(Row(line, elements, count))
    return sequences
