"""Events as sequences. The settings of `[reading]` act here, so they act alike in every format."""

import itertools
import math
import statistics
from collections.abc import Iterable, Iterator, Sequence

from ..support.errors import log
from . import cells
from .events import Events, pair_edges, silences, typical_step
from .grouping import Groups, grouped
from .guessing.columns import assign_weights_of_groups, is_listed_by_label
from .settings import Reading
from .table import Row

# Within a sequence, a silence is suspect if it is over so many seconds and typical intervals.
LONG_SILENCE_S, LONG_SILENCE_INTERVALS = 3, 10


def split(events: Events, reading: Reading) -> list[Row]:
    """Join the events of each group into sequences."""
    groups, labels = grouped(events, reading) if events.labels else [], events.labels
    assign_weights_of_groups(events.table, groups)
    heard = groups if all(labels) else [[row for row in rows if labels[row]] for rows in groups]
    parts = _in_time(events, heard, reading) if events.onsets else ([rows] for rows in heard)
    return list(_rows(events, zip(groups, parts, strict=True)))


def _in_time(events: Events, groups: Groups, reading: Reading) -> Iterable[Groups]:
    """Give the sequences of each group."""
    onset_of, offset_of = events.onsets.__getitem__, events.offsets.__getitem__
    if edge := events.table.one("edge"):
        groups = [pair_edges(events, edge, rows) for rows in groups]
    gaps = [silences(list(map(onset_of, rows)), map(offset_of, rows)) for rows in groups]
    if reading.silence is None and _ids_name_sequences(events, gaps, reading):
        _warn_of_long_silence(events, groups, gaps)
        return ([rows] for rows in groups)
    if events.doubt:
        raise events.table.refusal(events.doubt, time_unit=events.likely_unit)
    _warn_of_tracks(events, groups, gaps)
    longest, parts = reading.silence_s, []
    for rows, before in zip(groups, gaps, strict=True):
        starts = [k for k, silence in enumerate(before, 1) if silence > longest]
        parts.append([rows[a:b] for a, b in itertools.pairwise([0, *starts, len(rows)])])
    events.table.choices.append(f"split at silences over {round(longest, 6):g} s")
    return parts


def _ids_name_sequences(events: Events, gaps: list[list[float]], reading: Reading) -> bool:
    """Tell whether each id is one sequence. A group is, if silences would leave single events."""
    ids, groups = events.table.all("id"), events.table.all("group")
    if ids or not groups:
        return bool(ids)
    typical = statistics.median([silence for before in gaps for silence in before] or [0])
    return any(c.runs > 1 for c in groups) if events.doubt else typical > reading.silence_s


def _warn_of_long_silence(events: Events, groups: Groups, gaps: list[list[float]]) -> None:
    onsets = (events.onsets[row] for rows in groups for row in rows)
    limit = max(LONG_SILENCE_S, LONG_SILENCE_INTERVALS * typical_step(onsets))
    longest = max(itertools.chain.from_iterable(gaps), default=0)
    if longest > limit and not events.doubt:
        rows, before = next(pair for pair in zip(groups, gaps, strict=True) if longest in pair[1])
        log.warning(
            f"{events.table.place(rows[before.index(longest) + 1])}: a silence of {longest:.4g} s "
            "lies within one sequence, as its id stays the same; to end sequences at silences, "
            'set reading.silence to "0.5 s"'
        )


def _warn_of_tracks(events: Events, groups: Groups, gaps: list[list[float]]) -> None:
    """Warn where rows were out of order, as if two tracks or recordings had been joined."""
    table = events.table
    for rows, before in zip(groups, gaps, strict=True):
        back = next((a for a, b in itertools.pairwise(rows) if b < a), None)
        if back is not None and (
            min(before) < 0 or not (table.in_any_order or is_listed_by_label(table, sorted(rows)))
        ):
            log.warning(
                f"{table.place(back)}: time goes back, as between tracks or recordings; "
                "all are merged by time, unless reading.id_column tells them apart"
            )
            return


def _rows(events: Events, groups: Iterator[tuple[Sequence[int], Groups]]) -> Iterator[Row]:
    """Make a sequence of each part of each group."""
    table, labels, onsets, offsets = events.table, events.labels, events.onsets, events.offsets
    if events.doubt:
        table.left_out["time without a unit (see reading.time_unit)"] += len(onsets)
        onsets = offsets = []
    elif all(math.isnan(b) or a == b for a, b in zip(onsets, offsets, strict=True)):
        offsets = []  # Points have no ends.
    weight = table.one("weight")
    for group, parts in groups:
        cell = weight and max(weight.cells[row] for row in group)
        count = cells.weight(cell, table.place(group[0]), not table.typed) if cell else 1
        for rows in filter(None, parts):
            yield Row(
                table.lines[rows[0]],
                tuple([labels[row] for row in rows]),
                count,
                [onsets[row] for row in rows] if onsets else (),
                [offsets[row] for row in rows] if offsets else (),
            )
