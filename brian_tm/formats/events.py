"""A table with an element a row, as events: a label each, and perhaps its times in seconds."""

import itertools
import math
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from ..support.errors import log
from . import cells
from .names import counts_samples, edge_of, stated_unit, words_of
from .settings import Reading, seconds_in
from .table import Column, Table, choose

# Times without a unit that are typically so far apart are hardly in seconds.
DOUBTFUL_INTERVAL = 20
UNIT_CURE = 'set reading.time_unit to "s", to "ms", or to a rate of samples such as "32 kHz"'


@dataclass
class Events:
    """An event for each row of the table."""

    table: Table
    # It is "" for a row that is blank, ignored or of another tier.
    labels: list[str]
    # Both are empty if there are no times. An offset that is not known is NaN.
    onsets: list[float] = field(default_factory=list)
    offsets: list[float] = field(default_factory=list)
    # Why the times may not be in seconds, and a unit that would fit them.
    doubt: str = ""
    likely_unit: str = ""


def events_of(table: Table, reading: Reading, blank: set[str]) -> Events:
    """Read the columns by their roles. The cells in `blank` are no labels."""
    table = _without_unused_names(table)
    events = Events(table, _labels(table, reading, blank))
    if table.lines and (onset := table.one("onset")):
        _read_times(events, onset, reading)
    return events


def _without_unused_names(table: Table) -> Table:
    """Leave out the labels that never have a time. Programs list them, though they never occur."""
    onset, labels = table.one("onset"), table.all("label")[0].cells
    if not onset or cells.MISSING.isdisjoint(onset.cells):
        return table
    times = zip(*(column.cells for column in table.all("onset", "offset")), strict=True)
    timed = [not cells.MISSING.issuperset(pair) for pair in times]
    heard = set(itertools.compress(labels, timed)) - {""}
    rows = [row for row, label in enumerate(labels) if timed[row] or label in heard]
    return table.select(rows, "name without times")


def _labels(table: Table, reading: Reading, blank: set[str]) -> list[str]:
    texts = table.all("label")[0].cells
    table.left_out["row without a label"] += sum(map(texts.count, blank))
    if texts and (column := table.one("tier")):
        tiers = [*dict.fromkeys(column.cells)]
        sizes = Counter(itertools.compress(column.cells, texts))
        place = choose("tier", reading.tier, tiers, [sizes[tier] for tier in tiers], table.place())
        texts = [text * (t == tiers[place]) for text, t in zip(texts, column.cells, strict=True)]
        table.choices.append(f"tier {tiers[place]!r}")
    names = cells.labels(set(texts) - blank)
    labels = [names.get(text, "") for text in texts]
    if ignored := set(cells.labels(reading.ignore).values()):
        table.left_out.update(f"ignored {label!r}" for label in labels if label in ignored)
        labels = ["" if label in ignored else label for label in labels]
    return labels


def _read_times(events: Events, onset: Column, reading: Reading) -> None:
    table, unit = events.table, stated_unit(onset.unit or onset.name)
    events.onsets = onsets = _seconds(events, onset, reading)
    events.offsets = [math.nan] * len(onsets)
    if end := table.one("offset", "duration"):
        ends = _seconds(events, end, reading, unit, may_lack=True)
        sums = (round(a + b, 9) for a, b in zip(onsets, ends, strict=True))
        events.offsets = list(ends if table.one("offset") else sums)
        if early := [row for row, offset in enumerate(events.offsets) if offset < onsets[row]]:
            place = table.place(early[0])
            log.warning(f"{place}: this ends before it begins, so its end is not used")
        for row in early:
            events.offsets[row] = math.nan
    if not (unit or _states_unit(onset) or reading.time_unit or events.doubt):
        if reading.silence is None and (step := typical_step(onsets)) >= DOUBTFUL_INTERVAL:
            events.likely_unit = "ms"
            events.doubt = (
                f"the times in {onset} are typically {step:g} apart; {UNIT_CURE}. If they are "
                "seconds, raise reading.silence"
            )


def _seconds(
    events: Events,
    column: Column,
    reading: Reading,
    default: Fraction | None = None,
    may_lack: bool = False,
) -> list[float]:
    """Convert a column to seconds, or note as the events' doubt why that cannot be done."""
    table, name = events.table, column.unit or column.name
    values = numbers(table, column, may_lack)
    stated = Fraction(1) if _states_unit(column) else stated_unit(name)
    given = seconds_in(reading.time_unit) if reading.time_unit else None
    if stated and given and stated != given:
        raise table.refusal(f"reading.time_unit: {column} states another unit; remove the setting")
    if not (stated or given) and counts_samples(name):
        events.doubt = f"the times in {column} count steps of an unknown length; {UNIT_CURE}"
        frames = {"frame", "frames"} & set(words_of(name))
        events.likely_unit = "30 Hz" if frames else "32 kHz" if typical_step(values) > 999 else "ms"
        return values
    if (stated or given or 1) < 1 and _in_thousands(column, values):
        raise table.refusal(f"{column} may be in thousands; write it without their separator")
    over, under = (stated or given or default or Fraction(1)).as_integer_ratio()
    return values if over == under else [value * over / under for value in values]


def _states_unit(column: Column) -> bool:
    """Tell whether the cells are times on a clock, or end in their unit."""
    return any(":" in cell or cells.WITH_UNIT.fullmatch(cell) for cell in column.cells[:100])


def _in_thousands(column: Column, values: list[float]) -> bool:
    """Tell whether times such as 1,200 and 1,400 would be implausibly close as decimals."""
    grouped = all(re.fullmatch(r"\d{1,3}([.,]\d{3})?", cell) for cell in column.cells)
    return grouped and not "".join(column.cells).isdigit() and typical_step(values) < 5


def numbers(table: Table, column: Column, may_lack: bool = False) -> list[float]:
    """Give the numbers of a column, and refuse any other cell."""
    for row in (row for row, value in enumerate(column.numbers) if not abs(value) < 1e30):
        if not (may_lack and column.cells[row] in cells.MISSING):
            cause = f"{column.cells[row]!r} in {column} is no number or time; mend it"
            raise table.refusal(cause, row)
    return column.numbers


def typical_step(values: Iterable[float]) -> float:
    """Give the median step forwards among the first values."""
    pairs = itertools.pairwise(itertools.islice(values, 10_000))
    return statistics.median([b - a for a, b in pairs if b > a] or [0])


def silences(onsets: Sequence[float], offsets: Iterable[float]) -> list[float]:
    """Give the silence before each event but the first. Events may overlap."""
    # Beside NaN, max keeps its first argument.
    ends = itertools.accumulate(map(max, onsets, offsets), max)
    return [onset - end for onset, end in zip(onsets[1:], ends, strict=False)]


def pair_edges(events: Events, edge: Column, rows: Sequence[int]) -> list[int]:
    """End each event that starts at the next stop of its label, and give the rows without stops."""
    started: dict[str, list[int]] = defaultdict(list)
    kept = []
    for row in rows:
        kind, waiting = edge_of(edge.cells[row]), started[events.labels[row]]
        if kind != "stop":
            kept.append(row)
            if kind == "start":
                waiting.append(row)
            elif math.isnan(events.offsets[row]):
                events.offsets[row] = events.onsets[row]
        elif waiting:
            events.offsets[waiting.pop(0)] = events.onsets[row]
        else:
            events.table.left_out["stop without a start"] += 1
    if unended := [row for waiting in started.values() for row in waiting]:
        log.warning(f"{events.table.place(min(unended))}: this never stops, so it has no offset")
    return kept
