"""When events begin and end, in seconds: units of time, durations, and starts and stops."""

import itertools
import logging
import math
import re
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from . import cells
from .events import Events
from .names import Role, counts_samples, stated_unit
from .parsed import Column, Table
from .settings import Reading, seconds_in

log = logging.getLogger("brian_tm")

STARTS, STOPS = {"start", "on", "begin", "onset"}, {"stop", "off", "end", "offset"}
# Times without a unit that are typically so far apart are hardly in seconds.
DOUBTFUL_INTERVAL = 20
UNIT_CURE = 'set reading.time_unit to "s", to "ms", or to a rate of samples such as "32 kHz"'


@dataclass
class Times:
    """The onset and the offset of each row. An offset that is not known is NaN."""

    onsets: list[float]
    offsets: list[float]
    # Why they may not be in seconds.
    doubt: str = ""

    def silences(self, rows: Sequence[int]) -> list[float]:
        """Give the silence before each row but the first. Events may overlap."""
        onsets = [self.onsets[row] for row in rows]
        # Beside NaN, max keeps its first argument.
        ends = itertools.accumulate(map(max, onsets, (self.offsets[row] for row in rows)), max)
        return [onset - end for onset, end in zip(onsets[1:], ends, strict=False)]


def time_column(table: Table, role: Role) -> Column | None:
    """Find the column of onsets or offsets, in seconds rather than samples if there are both."""
    columns = [c for c in table.having(role) if _has_times(c)]
    return min(columns, key=lambda column: counts_samples(column.name), default=None)


def _has_times(column: Column) -> bool:
    return any(math.isfinite(cells.seconds(cell)) for cell in (column.first, *column.cells[:100]))


def marks_edges(column: Column) -> bool:
    """Tell whether a column says of each row that it is a start, a stop or a point."""
    words = {value.lower() for value in itertools.islice(column.values, 20)} - {"point"}
    return words <= STARTS | STOPS and bool(words & STARTS) and bool(words & STOPS)


def numbers(table: Table, column: Column, may_lack: bool = False) -> list[float]:
    values = list(map(cells.seconds, column.cells))
    for row in (row for row, value in enumerate(values) if not abs(value) < 1e30):
        if not (may_lack and column.cells[row] in cells.MISSING):
            cause = f"{column.cells[row]!r} in {column} is no number or time; mend it"
            raise table.refusal(cause, row)
    return values


def typical_step(values: Iterable[float]) -> float:
    """Give the median step forwards among the first values."""
    pairs = itertools.pairwise(itertools.islice(values, 10_000))
    return statistics.median([b - a for a, b in pairs if b > a] or [0])


def read(events: Events, onset: Column, reading: Reading) -> Times:
    table = events.table
    onsets, doubt = _seconds(table, onset, reading, None)
    offsets = [math.nan] * len(onsets)
    if end := events.offset or events.duration:
        offsets, doubt_of_end = _seconds(table, end, reading, stated_unit(onset.name), True)
        doubt = doubt or doubt_of_end
    if end and not events.offset:
        offsets = [round(a + b, 9) for a, b in zip(onsets, offsets, strict=True)]
    if early := [row for row, offset in enumerate(offsets) if offset < onsets[row]]:
        log.warning(f"{table.place(early[0])}: this ends before it begins, so its end is not used")
    for row in early:
        offsets[row] = math.nan
    stated = stated_unit(onset.name) or _on_a_clock(onset) or reading.time_unit
    if not (stated or doubt) and reading.silence is None:
        if (step := typical_step(onsets)) >= DOUBTFUL_INTERVAL:
            doubt = (
                f"the times in {onset} are typically {step:g} apart; {UNIT_CURE}. If they are "
                "seconds, raise reading.silence"
            )
    return Times(onsets, offsets, doubt)


def _on_a_clock(column: Column) -> bool:
    return any(":" in cell for cell in column.cells[:100])


def _in_thousands(column: Column, values: list[float]) -> bool:
    """Tell whether times such as 1,200 and 1,400 would be implausibly close as decimals."""
    grouped = all(re.fullmatch(r"\d{1,3}([.,]\d{3})?", cell) for cell in column.cells)
    return grouped and not "".join(column.cells).isdigit() and typical_step(values) < 5


def _seconds(
    table: Table, column: Column, reading: Reading, default: Fraction | None, may_lack: bool = False
) -> tuple[list[float], str]:
    """Convert a column to seconds, or say why that cannot be done."""
    values = numbers(table, column, may_lack)
    stated = Fraction(1) if _on_a_clock(column) else stated_unit(column.name)
    given = seconds_in(reading.time_unit) if reading.time_unit else None
    if stated and given and stated != given:
        raise table.refusal(f"reading.time_unit: {column} states another unit; remove the setting")
    if not (stated or given) and counts_samples(column.name):
        return values, f"the times are whole numbers or samples of an unknown length; {UNIT_CURE}"
    if (stated or given or 1) < 1 and _in_thousands(column, values):
        raise table.refusal(f"{column} may be in thousands; write it without their separator")
    over, under = (stated or given or default or Fraction(1)).as_integer_ratio()
    return (values if over == under else [value * over / under for value in values]), ""


def pair_edges(events: Events, edge: Column, rows: Sequence[int], times: Times) -> list[int]:
    """End each event that starts at the next stop of its label, and give the rows without stops."""
    started: dict[str, list[int]] = defaultdict(list)
    kept, left_out = [], events.table.left_out
    for row in rows:
        word, waiting = edge.cells[row].lower(), started[events.label.cells[row]]
        if word not in STOPS:
            kept.append(row)
            if word in STARTS:
                waiting.append(row)
            elif math.isnan(times.offsets[row]):
                times.offsets[row] = times.onsets[row]
        elif waiting:
            times.offsets[waiting.pop(0)] = times.onsets[row]
        else:
            left_out["stop without a start"] += 1
    if unended := [row for waiting in started.values() for row in waiting]:
        log.warning(f"{events.table.place(min(unended))}: this never stops, so it has no offset")
    return kept
