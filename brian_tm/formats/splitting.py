"""Events as sequences. The settings of `[reading]` act here, so they act alike in every format."""

import itertools
import logging
import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from . import cells, grouping, times
from .events import Events
from .grouping import Groups
from .parsed import Column, ParsedFile, Row, choose
from .settings import Reading
from .times import Times

log = logging.getLogger("brian_tm")

# Within a sequence, a silence is suspect if it is over so many seconds and typical intervals.
LONG_SILENCE_S, LONG_SILENCE_INTERVALS = 3, 10


def split(events: Events, form: str, reading: Reading) -> ParsedFile:
    table = events.table
    if not table.lines:
        return ParsedFile(form, [], table.where, left_out=table.left_out)
    if reading.id_column is not None:
        named = [table.named(name, "id_column") for name in reading.id_column]
        events = replace(events, bouts=named, groups=[])
    timing = times.read(events, events.onset, reading) if events.onset else None
    groups, how = _grouped(events, timing, reading)
    weight = _weight_column(events, groups, reading)
    labels, tier = _labels(events, reading)
    heard = groups if all(labels) else [[row for row in rows if labels[row]] for rows in groups]
    parts, rule = _in_time(events, heard, timing, reading) if timing else (_whole(heard), "")
    rows = list(_rows(events, zip(groups, parts, strict=True), labels, timing, weight))
    details = [events.how, tier, *how, rule, f"weights in {weight}" if weight else ""]
    obeyed = {"column", "id_column", "count_column"}
    obeyed |= {"silence", "time_unit"} if timing else set()
    obeyed |= {"tier"} if events.tier else set()
    obeyed |= {"form"} if reading.form == "elements" else set()
    said = ", ".join(filter(None, details))
    return ParsedFile(form, rows, table.where, said, table.left_out, obeyed, rows_are="elements")


def _grouped(events: Events, timing: Times | None, reading: Reading) -> tuple[Groups, list[str]]:
    """Give the rows of each id in their order, and say how they were found."""
    places = timing.onsets if timing else None
    if events.order and not timing:
        places = times.numbers(events.table, events.order)
    ids = [*events.bouts, *(c for c in (*events.groups, *events.sources) if c.runs > 1)]
    how = [f"ids in {' and '.join(map(str, ids))}"] if ids else []
    how += [f"in the order of {events.order}"] if places and not timing else []
    if timing or ids or events.groups or events.sources:
        return grouping.by_ids(events, places, reading), how
    groups, rule = grouping.without_ids(events, places, reading)
    return groups, [rule] if rule else how


def _labels(events: Events, reading: Reading) -> tuple[list[str], str]:
    """Give each row's element, or "" if it is blank, ignored or of another tier; and the tier."""
    texts, left_out, said = events.label.cells, events.table.left_out, ""
    if events.tier:
        tiers = list(dict.fromkeys(events.tier.cells))
        filled = set(itertools.compress(events.tier.cells, texts))
        source = events.table.place()
        tier = tiers[choose("tier", reading.tier, tiers, [t in filled for t in tiers], source)]
        texts = [
            text if t == tier else "" for text, t in zip(texts, events.tier.cells, strict=True)
        ]
        said = f"tier {tier!r}"
    left_out["row without a label"] += sum(map(events.label.cells.count, events.blank))
    names = cells.labels(set(texts) - events.blank)
    labels = [names.get(text, "") for text in texts]
    ignored = set(cells.labels(reading.ignore).values())
    left_out.update(f"ignored {label!r}" for label in labels if label in ignored)
    return ["" if label in ignored else label for label in labels], said


def _whole(groups: Groups) -> Iterator[Groups]:
    return ([rows] for rows in groups)


def _in_time(
    events: Events, groups: Groups, timing: Times, reading: Reading
) -> tuple[Iterable[Groups], str]:
    """Give the sequences of each group, and the rule by which they were split."""
    if events.edge:
        groups = [times.pair_edges(events, events.edge, rows, timing) for rows in groups]
    silences = [timing.silences(rows) for rows in groups]
    if reading.silence is None and _ids_name_sequences(events, timing, silences, reading):
        _warn_of_long_silence(events, groups, silences, timing)
        return _whole(groups), ""
    if timing.doubt:
        raise events.table.refusal(timing.doubt)
    _warn_of_tracks(events, groups, silences)
    longest = reading.silence_s
    parts = []
    for rows, before in zip(groups, silences, strict=True):
        starts = [k for k, silence in enumerate(before, 1) if silence > longest]
        parts.append([rows[a:b] for a, b in itertools.pairwise([0, *starts, len(rows)])])
    return parts, f"split at silences over {round(longest, 6):g} s"


def _ids_name_sequences(
    events: Events, timing: Times, silences: list[list[float]], reading: Reading
) -> bool:
    """Tell whether each id is one sequence. A group is, if silences would leave single events."""
    if events.bouts or not events.groups:
        return bool(events.bouts)
    typical = statistics.median([s for before in silences for s in before] or [0])
    several = any(column.runs > 1 for column in events.groups)
    return several if timing.doubt else typical > reading.silence_s


def _warn_of_long_silence(
    events: Events, groups: Groups, silences: list[list[float]], timing: Times
) -> None:
    onsets = (timing.onsets[row] for rows in groups for row in rows)
    limit = max(LONG_SILENCE_S, LONG_SILENCE_INTERVALS * times.typical_step(onsets))
    long = [
        (silence, row)
        for rows, before in zip(groups, silences, strict=True)
        for row, silence in zip(rows[1:], before, strict=True)
        if silence > limit
    ]
    if long and not timing.doubt:
        silence, row = max(long)
        log.warning(
            f"{events.table.place(row)}: a silence of {silence:.4g} s lies within one sequence, "
            'as its id stays the same; to end sequences at silences, set reading.silence to "0.5 s"'
        )


def _warn_of_tracks(events: Events, groups: Groups, silences: list[list[float]]) -> None:
    """Warn where rows were out of order, as if two tracks or recordings had been joined."""
    for rows, before in zip(groups, silences, strict=True):
        back = next((a for a, b in itertools.pairwise(rows) if b < a), None)
        if back is not None and (not events.in_any_order or min(before) < 0):
            log.warning(
                f"{events.table.place(back)}: time goes back, as between tracks or recordings; "
                "all are merged by time, unless reading.id_column tells them apart"
            )
            return


def _weight_column(events: Events, groups: Groups, reading: Reading) -> Column | None:
    """Find the column of the sequences' weights, and warn of one that only has such a name.

    The name may as well mean a pitch, which varies within a sequence, or a length.
    """
    table = events.table
    asked = reading.count_column and table.named(reading.count_column, "count_column")
    guessed = table.having("weight") if events.bouts or not events.onset else []
    for column in [asked] if asked else [c for c in guessed if not events.in_any_order]:
        constant = all(len({column.cells[row] for row in rows} - {""}) == 1 for rows in groups)
        lengths = all(column.cells[rows[0]] == str(len(rows)) for rows in groups)
        if constant and (asked or not lengths):
            return column
        if asked:
            raise table.refusal(f"reading.count_column: give {column} one value for each id")
        reason = "holds the lengths" if constant else "varies within a sequence"
        log.warning(f"{table.place()}: {column} {reason}, and is not used")
    return None


def _rows(
    events: Events,
    groups: Iterator[tuple[Sequence[int], Groups]],
    labels: list[str],
    timing: Times | None,
    weight: Column | None,
) -> Iterator[Row]:
    """Make a sequence of each part of each group."""
    table = events.table
    onsets, offsets = (timing.onsets, timing.offsets) if timing else ([], [])
    if timing and timing.doubt:
        table.left_out["time without a unit (see reading.time_unit)"] += len(onsets)
        onsets = offsets = []
    elif all(math.isnan(b) or a == b for a, b in zip(onsets, offsets, strict=True)):
        offsets = []  # Points have no ends.
    for group, parts in groups:
        cell = weight and max(weight.cells[row] for row in group)
        count = cells.weight(cell, table.place(group[0]), not table.typed) if cell else 1
        for rows in filter(None, parts):
            yield Row(
                table.lines[rows[0]],
                tuple(labels[row] for row in rows),
                count,
                [onsets[row] for row in rows] if onsets else (),
                [offsets[row] for row in rows] if offsets else (),
            )
