"""Whether the columns without a role could change the reading, and how."""

from ..names import TIMES, edge_of, words_of
from ..settings import Reading
from ..table import Column, Table
from . import content


def suspicions(table: Table, columns: list[Column], form: str, reading: Reading) -> dict[str, str]:
    """Say of each of these unused columns how it could change the reading, if it could."""
    columns = [
        c for c in columns if c.first and not content.numbers_rows(c) and c not in table.all("keep")
    ]
    looks = {str(column): _look(table, column, form, reading) for column in columns}
    return {name: look for name, look in looks.items() if look}


def _look(table: Table, column: Column, form: str, reading: Reading) -> str:
    words, label = set(words_of(column.name)), table.one("label")
    if words & {"modifier", "modifiers"}:
        return "holds modifiers, which do not become part of the labels"
    # Beside sequences that are called so, times cannot mean that each row is an element.
    may_be_events = form == "elements" or (label and label.hint not in ("sequence", "labels"))
    is_measured = words & content.MEASURES and column.hint not in ("id", "group", *TIMES)
    if may_be_events and not (is_measured or column.hint == "weight") and _are_times(table, column):
        of_labels = "" if form == "elements" else f", as if {label} held single labels"
        return f"looks like times{of_labels} (reading.onset_column, offset_column, duration_column)"
    if not table.one("weight") and not table.in_any_order:
        is_weighable = table.one("id") or not table.one("onset")
        if form == "elements" and column.hint == "weight" and is_weighable:
            return "holds the lengths, or varies within a sequence, and so is no count"
        counts = column.hint in (None, "remark") and column.numeric and not content.is_flag(column)
        if form != "elements" and (counts or column.hint == "weight" or words == {"times"}):
            return "may hold counts, but each row counts once (reading.count_column)"
    if is_measured or len(set(column.cells[: content.SAMPLE_ROWS])) > content.SAMPLE_ROWS * 0.9:
        return ""
    edges = {edge_of(word) for cell in list(column.values)[:20] for word in words_of(cell)}
    if ("stop" in edges and 1 < len(column.values) < 6) or content.is_flag(column):
        return "may mark starts and stops, or rows to reject (reading.keep)"
    if content.is_like_ids(column) and not _follows_from_others(table, column, form):
        return "may tell sequences or subjects apart (reading.id_column or subject_column)"
    is_sure = reading.column or table.in_any_order or (label and label.hint in ("label", "labels"))
    if label and may_be_events and not is_sure and column.repeats and column.hint not in TIMES:
        if (column.runs > 1 or content.is_like_ids(label)) and not content.numbers_elements(column):
            return f"may hold the labels, rather than {label} (reading.column)"
    return ""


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
        return content.holds_times(column) or (column.hint in TIMES and column.has_numbers)
    onsets, end = content.first_numbers(onset), table.one("offset", "duration")
    pairs = list(zip(onsets, content.first_numbers(end), strict=True)) if end else []
    known = [onsets, *([b + k * a for a, b in pairs] for k in (0, 1, -1) if end)]
    if any(content.is_multiple(content.first_numbers(column), times) for times in known):
        return False
    if content.holds_times(column) and (
        column.hint in TIMES[:2] or content.keeps_order(column, onset)
    ):
        return True
    return not (end or table.one("edge")) and content.are_durations(column, onset)
