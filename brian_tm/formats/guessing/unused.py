"""What columns without a role look like: whether they could change the reading, and how."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from .. import cells
from ..names import TIMES, edge_of, words_of
from ..settings import Reading
from ..table import Column, Table

SAMPLE_ROWS = 500
# Numbers, numbered names such as `song 12`, and names of files.
ID = re.compile(r"(?:[^\W\d]+[ _#-]?)?\d+|.*\.[a-zA-Z]\w{1,7}")
VERDICT = re.compile(
    r"(?i)[01](\.0)?|[tfyn]|true|false|yes|no|ok|good|bad|(in)?valid|keep|kept|noise"
    r"|(accept|reject|includ|exclud|discard|delet)(e|ed)?"
)
# Names of what is measured or remarked, and so is no time, id or flag.
MEASURES = set(
    "amplitude amp pitch freq frequency hz khz db power rms entropy score confidence probability "
    "likelihood speed rt reward comment comments notes".split()
)


def counts_up(texts: Sequence[str]) -> bool:
    """Tell whether the texts are consecutive numbers, from 0 or from 1."""
    return all(text == str(number) for number, text in enumerate(texts, int(texts[0] == "1")))


def _sample(column: Column) -> list[float]:
    return list(map(cells.seconds, column.cells[:SAMPLE_ROWS]))


def holds_times(column: Column, surely: bool = False) -> bool:
    """Tell whether a column looks like onsets or offsets: numbers that mostly differ and rise."""
    texts = [cell for cell in column.cells[:SAMPLE_ROWS] if cell not in cells.MISSING]
    values = list(map(cells.seconds, texts))
    if len(set(values)) < 2 or not all(map(math.isfinite, values)):
        return False
    if column.hint in ("onset", "offset"):
        return True
    steps = [b - a for a, b in itertools.pairwise(values)]
    rising = sum(step > 0 for step in steps) / len(steps)
    is_varied, written = 2 * len(set(values)) > len(values), any(map(cells.TIME.fullmatch, texts))
    if not all(map(cells.is_number, texts)):  # on a clock, or with a unit
        return (is_varied or not surely) and (written or ":" not in texts[0])
    is_fine = written and not all(value.is_integer() for value in values)
    if surely:
        return is_fine and rising == 1 and len(values) > 5
    is_counting = all(step <= 1 for step in steps) and not is_fine
    return not is_counting and (rising > 0.6 or is_varied) and (is_fine or max(values) >= 20)


def goes_back(places: Iterable[float]) -> int:
    """Find the first row that is earlier than the one above. Give 0 if there is none."""
    return next((row for row, (a, b) in enumerate(itertools.pairwise(places), 1) if b < a), 0)


def numbers_rows(column: Column, least_rows: int = 1) -> bool:
    """Tell whether a column is the first, and only counts the rows."""
    return column.place == 0 and len(column.cells) >= least_rows and counts_up(column.cells)


def suspicions(table: Table, columns: list[Column], form: str, reading: Reading) -> dict[str, str]:
    """Say of each of these unused columns how it could change the reading, if it could."""
    columns = [c for c in columns if c.first and not numbers_rows(c) and c not in table.all("keep")]
    looks = {str(column): _look(table, column, form, reading) for column in columns}
    return {name: look for name, look in looks.items() if look}


def _look(table: Table, column: Column, form: str, reading: Reading) -> str:
    words, label = set(words_of(column.name)), table.one("label")
    if words & {"modifier", "modifiers"}:
        return "holds modifiers, which do not become part of the labels"
    # Beside sequences that are called so, times cannot mean that each row is an element.
    may_be_events = form == "elements" or (label and label.hint not in ("sequence", "labels"))
    is_measured = words & MEASURES and column.hint not in ("id", "group", *TIMES)
    if may_be_events and not (is_measured or column.hint == "weight") and _are_times(table, column):
        of_labels = "" if form == "elements" else f", as if {label} held single labels"
        return f"looks like times{of_labels} (reading.onset_column, offset_column, duration_column)"
    if not table.one("weight") and not table.in_any_order:
        is_weighable = table.one("id") or not table.one("onset")
        if form == "elements" and column.hint == "weight" and is_weighable:
            return "holds the lengths, or varies within a sequence, and so is no count"
        counts = column.hint in (None, "remark") and column.numeric and not _is_flag(column)
        if form != "elements" and (counts or column.hint == "weight" or words == {"times"}):
            return "may hold counts, but each row counts once (reading.count_column)"
    if is_measured or len(set(column.cells[:SAMPLE_ROWS])) > SAMPLE_ROWS * 0.9:
        return ""
    edges = {edge_of(word) for cell in list(column.values)[:20] for word in words_of(cell)}
    if ("stop" in edges and 1 < len(column.values) < 6) or _is_flag(column):
        return "may mark starts and stops, or rows to reject (reading.keep)"
    if _is_like_ids(column) and not _follows_from_others(table, column, form):
        return "may tell sequences or subjects apart (reading.id_column or subject_column)"
    is_sure = reading.column or table.in_any_order or (label and label.hint in ("label", "labels"))
    if label and may_be_events and not is_sure and column.repeats and column.hint not in TIMES:
        if (column.runs > 1 or _is_like_ids(label)) and not _counts(column):
            return f"may hold the labels, rather than {label} (reading.column)"
    return ""


def _counts(column: Column) -> bool:
    """Tell whether a column numbers the elements of each sequence."""
    steps = itertools.pairwise(_sample(column))
    return all(b == a + 1 or b == cells.seconds(column.first) < a for a, b in steps)


def _is_flag(column: Column) -> bool:
    judges = any(len(word) > 3 and VERDICT.fullmatch(word) for word in words_of(column.name))
    is_verdict = column.values == {"x"} or all(map(VERDICT.fullmatch, column.values))
    could_reject = column.runs > 1 or column.first.lower() in ("false", "rejected")
    return (judges or is_verdict) and could_reject and len(set(column.cells)) < 4


def _is_like_ids(column: Column) -> bool:
    """Tell whether a column's values stand in runs, are written once, or are numbered names."""
    if column.runs == 1 or not column.repeats:
        return False
    is_written_once = column.cells[0] and column.cells.count("") > len(column.cells) / 2
    if is_written_once or column.runs <= len(column.cells) / (1.3 if column.in_runs else 2):
        return True
    return column.hint is None and not column.numeric and all(map(ID.fullmatch, column.values))


def _follows_from_others(table: Table, column: Column, form: str) -> bool:
    """Tell whether a column only repeats what the ids or labels say, or is a trait of subjects."""
    if column.hint == "source" and form != "elements":
        return True
    for others in (table.all("id", "group", "source", "subject"), table.all("label")):
        groups = len(set(zip(*(c.cells for c in others), strict=True)))
        if len(set(zip(column.cells, *(c.cells for c in others), strict=True))) == groups:
            is_coarser = groups > len(set(column.cells)) and (others[0].in_runs or column.in_runs)
            return not is_coarser or column.hint == "source" or bool(table.one("subject"))
    return False


def _are_times(table: Table, column: Column) -> bool:
    """Tell whether a column looks like times, other than those that are read, in any unit."""
    if not (onset := table.one("onset")):
        return holds_times(column) or (column.hint in TIMES and column.has_numbers)
    onsets, end = _sample(onset), table.one("offset", "duration")
    pairs = list(zip(onsets, _sample(end), strict=True)) if end else []
    known = [onsets, *([b + k * a for a, b in pairs] for k in (0, 1, -1) if end)]
    if any(_is_multiple(_sample(column), times) for times in known):
        return False
    if holds_times(column) and (column.hint in TIMES[:2] or _keeps_order(column, onset)):
        return True
    return not (end or table.one("edge")) and _are_durations(column, onset)


def _is_multiple(values: list[float], times: list[float]) -> bool:
    pairs = [(v, t) for v, t in zip(values, times, strict=True) if math.isfinite(v + t)]
    top, scale = max(pairs, default=(0, 0))
    # Rounding moves each by up to a ms, or by one step of whole numbers.
    step = 1.1 if top >= 100 and all(v.is_integer() for v, _ in pairs) else 0.0021
    return bool(scale) and all(abs(v - t * top / scale) <= step for v, t in pairs)


def _keeps_order(column: Column, onset: Column) -> bool:
    """Tell whether a column nearly always rises where the onsets do."""
    pairs = itertools.pairwise(zip(_sample(onset), _sample(column), strict=True))
    rises = [later[1] > earlier[1] for earlier, later in pairs if later[0] > earlier[0]]
    return sum(rises) >= 0.9 * len(rises)


def _are_durations(column: Column, onset: Column) -> bool:
    """Tell whether a column is called so, or mostly fits between the onsets."""
    steps = (b - a for a, b in itertools.pairwise(_sample(onset)))
    fits = [0 < v <= 1.001 * step for v, step in zip(_sample(column), steps, strict=False)]
    is_named = column.hint == "duration" and column.has_numbers
    return is_named or (2 * sum(fits) > len(fits) and not (_is_flag(column) or _counts(column)))


def proposal(table: Table, without: Sequence[Column] = ()) -> dict[str, Any]:
    """Give the settings that would most likely read a table with an element a row.

    `without` are the ids that are at fault, unless a further column mends that.
    """
    free = [c for c in table.free if c.first and not numbers_rows(c)]
    free = [c for c in free if MEASURES.isdisjoint(words_of(c.name))] or free
    times, settings = [c for c in free if holds_times(c)], dict[str, Any](form="elements")
    label = table.one("label") or max(free, key=_like_labels, default=None)
    further = [c for c in free if c is not label and c.in_runs and _is_like_ids(c)]
    ids = [c for c in table.all("id", "group", "source") if further or c not in without] + further
    if label is None or (without and not any(column.runs > 1 for column in ids)):
        return {}
    if onset := table.one("onset") or min(times, key=_like_onsets, default=None):
        starts, others = _sample(onset), [c for c in free if c not in (onset, label, *further)]
        later = [c for c in others if all(map(float.__le__, starts, _sample(c)))]
        later = [
            c for c in later if _keeps_order(c, onset) and not _is_multiple(_sample(c), starts)
        ]
        lengths = [c for c in others if _are_durations(c, onset)]
        ends = table.all("offset") or sorted(later, key=lambda column: sum(_sample(column)))
        key = "offset_column" if ends else "duration_column"
        settings |= {"onset_column": onset, key: next(iter(ends + lengths), None)}
        if ids and any(0 < b - a < 0.5 for a, b in itertools.pairwise(starts)):
            settings["silence"] = "0.5 s"
    settings["unused"] = [c for c in without if c not in ids and c in table.all("subject")] or None
    return {k: v for k, v in settings.items() if v} | {"column": label, "id_column": ids}


def _like_labels(column: Column) -> tuple[bool | int, ...]:
    """Rank a column: labels change from row to row and come again, and are no times or verdicts."""
    is_edge = any(map(edge_of, itertools.islice(column.values, 3)))
    plain = not (holds_times(column) or _is_flag(column) or is_edge or _counts(column))
    return column.hint == "label", plain, not column.in_runs, not column.numeric, column.runs


def _like_onsets(column: Column) -> tuple[int, float]:
    """Rank a column of times: onsets seldom go back, and are the earliest of those that don't."""
    values = _sample(column)
    return sum(b <= a for a, b in itertools.pairwise(values)), sum(values)
