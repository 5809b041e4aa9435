"""The roles of the columns beside the labels: times, ids, subjects and weights."""

import itertools
import math
from collections.abc import Iterable, Sequence

from ..names import TIMES, counts_samples, edge_of, subject_kind, words_of
from ..table import Column, Table, either
from .content import goes_back
from .cure import proposal

# Even a column with only one value names a sequence, if it is called so.
OF_ONE_SEQUENCE = {"sequence", "seq", "song", "bout", "annotation"}
# A count is more exact than a frequency, and any other name is less sure.
WEIGHTS = ("count", "counts", "frequency", "frequencies", "n", "freq", "probability")


def time_column(table: Table, role: str) -> Column | None:
    """Find the column of these times, in seconds rather than samples if there are both."""
    columns = table.all(role) or [c for c in table.having(role) if c.has_numbers]
    return min(columns, key=lambda column: counts_samples(column.name), default=None)


def assign_times(table: Table) -> None:
    for role in TIMES:
        is_needed = role == "onset" or (table.one("onset") and not table.one("offset"))
        if is_needed and (column := time_column(table, role)):
            table.assign(role, column)


def assign_edges(table: Table) -> None:
    """Find a column that says of each row whether it is a start, a stop or a point."""
    candidates = table.having("label", "remark", None)
    if table.one("label") or candidates[1:]:  # Otherwise it holds the labels.
        if time_column(table, "onset") and not time_column(table, "offset"):
            kinds = ((c, set(map(edge_of, itertools.islice(c.values, 20)))) for c in candidates)
            edges = (c for c, found in kinds if found - {"point"} == {"start", "stop"})
            table.assign("edge", next(edges, None))


def assign_events(table: Table, has_time_unit: bool) -> None:
    """Give their roles to the other columns of a table that has an element a row."""
    ids = id_columns(table)
    order = next((c for c in table.having("order") if c.numeric), None)
    if has_time_unit and not time_column(table, "onset"):
        table.assign("onset", order)
    assign_times(table)
    # An id that changes with each row, as the trials of each subject do, numbers the elements.
    numbering = [c for c in ids if c.hint == "id" and c.runs == len(c.cells) and c.numeric]
    if numbering and "id" not in table.roles and _tell_rows_apart(table, ids, order):
        ids, order = [c for c in ids if c is not numbering[-1]], order or numbering[-1]
    if onset := table.one("onset"):
        table.assign("tier", *[c for c in table.called("tier") if c in table.free][:1])
        if not table.one("offset", "edge"):
            table.assign("duration", next((c for c in table.free if _fills(c, onset)), None))
    else:
        table.assign("order", order)
    if "id" in table.roles:
        return
    if any(c.runs > 1 or c.hint != "group" for c in ids) or table.one("tier"):
        assign_ids(table, ids)
    else:
        _assign_ids_by_content(table, ids)


def id_columns(table: Table) -> list[Column]:
    """Find the columns that tell sequences apart. One that never repeats numbers the elements."""
    if "id" in table.roles:
        return table.all("id")
    return [c for c in table.having("id", "group", "sequence", "source") if c.repeats]


def assign_ids(table: Table, columns: Iterable[Column], sources: Iterable[Column] = ()) -> None:
    """Take each column for the id of a sequence, of a source, or of either, by its name."""
    roles: dict[str, list[Column]] = {"id": [], "group": [], "source": [*sources]}
    for column in columns:
        plain = column.runs > 1 or OF_ONE_SEQUENCE & set(words_of(column.name))
        either_kind = column.hint in ("group", "subject") or not plain
        role = "source" if column.hint == "source" else "group" if either_kind else "id"
        roles[role].append(column)
    for role in ["source"] if "id" in table.roles else roles:
        table.assign(role, *roles[role])


def _tell_rows_apart(table: Table, ids: list[Column], order: Column | None) -> bool:
    columns = [*ids, *table.all("subject"), *table.having("subject")]
    is_unique = len(set(zip(*(c.cells for c in columns), strict=True))) == len(table.lines)
    return is_unique or not (order or table.one("onset"))


def _fills(column: Column, onset: Column) -> bool:
    """Tell whether each cell is just the time until the next onset, as a run's length is."""
    if not (column.cells[3:] and column.first.isdigit() and column.runs > 1):
        return False
    steps = (b - a for a, b in itertools.pairwise(onset.numbers))
    return all(map(math.isclose, steps, column.numbers))


def _assign_ids_by_content(table: Table, named: list[Column]) -> None:
    """Unless the rows are in one order, take the one column that has its values in runs as ids."""
    order, subjects = table.one("onset", "order"), table.all("subject")
    back = goes_back(order.numbers) if order else 0
    if (order and not back) or any(column.runs > 1 for column in subjects):
        return assign_ids(table, named)
    others = table.having("subject", None, "remark", "index")
    runs = [c for c in others if 1 < c.runs <= len(c.cells) / 1.5 and c.in_runs]
    ids = [c for c in runs if c.hint == "subject"] or runs
    if ids[1:] and ids[0].hint != "subject":
        message = f"{either(ids)} may tell the sequences apart; set reading.id_column"
        raise table.refusal(message, **proposal(table))
    has_ids = ids or named or any(column.runs > 1 for column in table.having("subject"))
    if table.one("onset") and not (has_ids or is_listed_by_label(table, range(len(table.lines)))):
        message = f"time goes back here, in {order}; sort the rows, or set reading.id_column"
        raise table.refusal(message, back, **proposal(table))
    return assign_ids(table, named + ids)


def is_listed_by_label(table: Table, rows: Sequence[int]) -> bool:
    """Tell whether all events of a label stand together, as some programs list them."""
    labels = table.all("label")[0].cells
    runs = [label for label, _ in itertools.groupby(labels[row] for row in rows)]
    return len(set(runs)) == len(runs) < len(rows)


def assign_subjects(table: Table, rows_are_sequences: bool) -> None:
    """Find the columns of subjects and conditions. These may be ids as well."""
    ids = table.all("id", "group", "source")
    # Beside whole sequences, an id that repeats can be no sequence's.
    plain = [c for c in table.having("id") if words_of(c.name) == ["id"]] + table.all("id")
    repeated = [c for c in plain if c.repeats] if rows_are_sequences else []
    free = set(table.free)
    found = [c for c in {*free, *ids} if (subject_kind(c.name) and c.first) or c in repeated]
    if not rows_are_sequences:  # `group` may be a class of elements, unless it is used as an id.
        found = [c for c in found if words_of(c.name) != ["group"] or c in ids or c.in_runs]
    table.assign("subject", *sorted(found, key=lambda column: column.place))
    # Even beside stated subjects, no song is joined across them, unless they are set as unused.
    others = [c.place for c in found if c in free and not rows_are_sequences]
    table.roles.setdefault("source", []).extend(others)


def assign_weights(table: Table) -> None:
    """Find the column that weighs each row."""

    def rank(column: Column) -> int:
        word = "".join(words_of(column.name)[:1])
        return WEIGHTS.index(word) if word in WEIGHTS else len(WEIGHTS)

    named = sorted((column for column in table.free if column.hint == "weight"), key=rank)
    if named and "weight" not in table.roles:
        best = [column for column in named if rank(column) == rank(named[0])]
        table.assign("weight", table.only(best, "weights", "count_column"))


def assign_weights_of_groups(table: Table, groups: Sequence[Sequence[int]]) -> None:
    """Find the column that weighs each group of events. Its name may mean a pitch or a length."""

    def is_constant(column: Column) -> bool:
        return all(len({column.cells[row] for row in rows} - {""}) == 1 for rows in groups)

    if (stated := table.one("weight")) and not is_constant(stated):
        raise table.refusal(f"reading.count_column: give {stated} one value for each id")
    if not table.in_any_order and (table.one("id") or not table.one("onset")):
        for column in filter(is_constant, table.having("weight")):
            if not all(column.cells[rows[0]] == str(len(rows)) for rows in groups):
                table.assign("weight", column)
