"""Which form a table has, and where its labels are. If two readings are possible, it is refused."""

import re

from .. import cells
from ..names import counts_samples, hint_of, positions, words_of
from ..notation import split_letters, split_words
from ..settings import Reading
from ..table import Column, Table, either
from .columns import assign_edges, assign_events, assign_weights, id_columns, time_column
from .content import ID, counts_up, holds_times, numbers_rows
from .cure import proposal
from .separators import JOINED, are_numbers, are_words

# Under `song1, song2`, a column is a sequence.
TURNED = ("song", "bout", "trial")


def assign(table: Table, reading: Reading) -> str:
    """Give the columns the roles that no setting has given, and name the form of the table."""
    if reading.states_every_column:
        table.assign("weight")  # to no column, so that none is guessed later
        return str(reading.format)
    assign_edges(table)
    form = _form(table, reading)
    if form == "elements":
        assign_events(table, reading.time_unit is not None)
    elif form != "turned":
        assign_weights(table)
    return form


def _form(table: Table, reading: Reading) -> str:
    if stated := table.one("label"):
        return _of_column(table, stated, reading)
    form, free = reading.stated_form, set(table.free)
    stem, places = positions([column.name for column in table.columns])
    numbered = [table.columns[place] for place in places if table.columns[place] in free]
    if form == "columns":
        table.assign("element", *(numbered or _unknown(table) or _no_labels(table)))
        return form
    label = _label_column(table, numbered)
    if form != "elements" and (whole := _sequence_column(table, label, numbered)):
        timed_motifs = not form and _in_order(table) and _holds_names(table, whole)
        table.assign("label", whole)
        return "elements" if timed_motifs else "sequences"
    if numbered and form != "elements" and not (label and label.hint in ("label", "labels")):
        return _of_numbered(table, numbered, stem, reading)
    if label is None:
        return _of_unnamed(table, reading)
    if label.hint in ("label", "labels"):
        rivals = [c for c in table.having(label.hint) if c.numeric == label.numeric]
        table.only(sorted(rivals, key=lambda column: -column.runs), "labels", "column")
    return _of_column(table, label, reading)


def _unknown(table: Table) -> list[Column]:
    columns = [c for c in table.free if c.hint in (None, "remark", "label") or not c.name]
    return [c for c in columns if c.first and not numbers_rows(c, 2)]


def _no_labels(table: Table) -> list[Column]:
    message = "no column holds labels or sequences; set reading.column"
    raise table.refusal(message, **proposal(table))


def _label_column(table: Table, numbered: list[Column]) -> Column | None:
    """Find the column that would hold the labels, if each row were an element."""
    for candidates in (table.having("label"), table.having("labels")):
        if candidates := [c for c in candidates if not c.numeric] or candidates:
            return candidates[0]
    others = table.having("remark", *(() if numbered else (None, "index")))
    texts = [column for column in others if not column.numeric]
    return texts[0] if len(texts) == 1 else None


def _sequence_column(table: Table, label: Column | None, numbered: list[Column]) -> Column | None:
    columns = [c for c in table.having("sequence") if not _is_id(table, c, label, bool(numbered))]
    plainly = [c for c in columns if words_of(c.name)[0].startswith("sequence")]
    found = plainly or [c for c in columns if not c.numeric] or columns
    return table.only(found, "sequences", "column") if found else None


def _is_id(table: Table, column: Column, label: Column | None, numbered: bool) -> bool:
    """Tell whether a column such as `song` names its sequence, rather than spells it."""
    plainly = words_of(column.name)[0].startswith("sequence")
    like_ids = column.numeric or all(map(ID.fullmatch, column.values))
    if not like_ids and _spelt_out(column):
        return False
    if numbered:
        return like_ids or not plainly
    if like_ids and (counts_up(column.cells) or not plainly):
        return bool(label or table.one("id") or table.having("sequence", None)[1:])
    if label is None:
        return False
    varies = len(set(zip(column.cells, label.cells, strict=True))) > len(set(column.cells))
    if like_ids:
        return varies or (label.hint == "label" and not _has_weights(table))
    return varies and not plainly and (label.hint == "label" or _single_letters(label))


def _has_weights(table: Table) -> bool:
    return any(column.hint == "weight" and column.first for column in table.columns)


def _spelt_out(column: Column) -> bool:
    """Tell whether most cells have several elements, with something between them."""
    is_time = column.hint != "sequence" and holds_times(column, surely=True)
    if is_time or are_numbers(column.values):
        return False
    several = (split_words(v)[1:] or JOINED.fullmatch(v) for v in column.values)
    return 2 * sum(map(bool, several)) > len(column.values)


def _single_letters(column: Column) -> bool:
    return all(len(split_letters(value[:9])) == 1 for value in column.values)


def _in_order(table: Table) -> bool:
    """Tell whether the rows have times, frames, or positions within their sequences."""
    places = (c.repeats or counts_samples(c.name) for c in table.having("order"))
    return bool(time_column(table, "onset")) or any(places)


def _holds_names(table: Table, column: Column) -> bool:
    """Tell whether a column such as `motif` names its elements, as in 12 or `trill`."""
    names = are_numbers(column.values) or _single_letters(column) or are_words(column.values)
    return names and not _has_weights(table)


def _of_column(table: Table, column: Column, reading: Reading) -> str:
    table.assign("label", column)
    if reading.stated_form:
        return "elements" if reading.stated_form == "elements" else "sequences"
    return "elements" if _holds_elements(table, column, reading) else "sequences"


def _holds_elements(table: Table, column: Column, reading: Reading) -> bool:
    """Tell whether each cell is one element, rather than a whole sequence."""
    is_time = column.hint not in ("sequence", "labels") and holds_times(column, surely=True)
    if _single_letters(column) or table.one("onset") or is_time:
        return True
    if reading.separator or any(map(cells.items_of, column.values)):
        return False
    if column.hint == "sequence":
        return _in_order(table) and _holds_names(table, column)
    ids, named = id_columns(table) + table.all("subject"), column.hint in ("label", "remark")
    ordered = _in_order(table)
    in_sequences = ordered or any(c.hint != "source" for c in ids)
    in_runs = any(c.runs <= len(c.cells) / 2 for c in table.having(None, "subject"))
    is_decimal = column.numeric and column.hint != "labels" and (ids or ordered or in_runs)
    if _spelt_out(column) and not is_decimal:  # `long rising whistle` is one label; `A F B D` none
        words = [word for value in column.values for word in re.split(r"\W+", value)]
        if len(words) <= 2.5 * len(column.values):
            return named and bool(ids or ordered)
        return named and in_sequences and sum(map(len, words)) > 2 * len(words)
    if named and in_sequences:
        return True
    like_names = column.numeric or are_words(column.values)
    if _has_weights(table) and not (named and (ids or in_runs)):
        return False
    if not (ids or ordered or in_runs):
        return (named and like_names) or are_numbers(column.values)
    if not like_names:
        raise table.refusal(
            f"{column.cells[0]!r} in {column} may be one element or a sequence of letters; set "
            'reading.form to "elements" or "sequences"',
            **(proposal(table) if ordered else {"form": "sequences"}),
        )
    return True


def _of_numbered(table: Table, columns: list[Column], stem: str, reading: Reading) -> str:
    """Take columns such as e1, e2, e3 for the elements, unless they may be something else."""
    if reading.stated_form or stem in TURNED:
        table.assign("element", *columns)
        return "turned"
    if hint_of(stem or "x") in ("sequence", "id"):
        raise table.refusal(
            f"{columns[0]} may hold first elements, or a first sequence; set reading.form to "
            '"columns" for the one, or "sequences" for the other',
            form="columns",
        )
    if not columns[1:]:
        return _of_column(table, columns[0], reading)
    _check_numbered(table, columns, stem)
    table.assign("element", *columns)
    return "columns"


def _check_numbered(table: Table, columns: list[Column], stem: str) -> None:
    """Refuse numbered columns that may hold counts, ids or measurements, as V1 and mu1 may."""
    numeric = [column for column in columns if any(map(cells.is_number, column.values))]
    outer = [c for c in (columns[0], columns[-1]) if c.numeric]
    if 0 < len(outer) == len(numeric) < len(columns):
        key = "count_column" if outer[-1] is columns[-1] else "id_column"
        raise table.refusal(
            f"{outer[-1]} may hold counts, ids or elements; set reading.count_column or "
            'reading.id_column to it, or reading.form to "columns"',
            **(proposal(table) if any(map(holds_times, outer)) else {key: outer[-1]}),
        )
    own, first = set(columns), min(column.place for column in columns)
    others = [c for c in table.having(None, "remark", "index") if c not in own and c.repeats]
    before = [c for c in others if c.place + 1 == first]
    if before and not (before[0].numeric or before[0].hint == "remark" or table.one("id")):
        raise table.refusal(
            f"{before[0]} may hold first elements or ids; set reading.id_column to it, or name it "
            f"like {columns[0]} and the others",
            id_column=before[0],
        )
    is_whole = all(re.fullmatch(r"\d+(\.0)?", value) for c in numeric for value in c.values)
    measured = len(numeric) == len(columns) and not (is_whole and (hint_of(stem) or not stem[1:]))
    if measured and (rivals := [c for c in others if c.name and not c.in_runs]):
        raise table.refusal(
            f"{either(columns)} may hold measurements, and {either(rivals)} the labels; set "
            'reading.column, or reading.form to "columns" if each holds an element',
            column=min(rivals, key=lambda column: len(column.values)),
            form="elements",
        )


def _of_unnamed(table: Table, reading: Reading) -> str:
    if not _unknown(table) and (blank := [c for c in table.free if c.hint == "label"]):
        table.assign("label", blank[0])
        return "elements"
    ids = [c for c in table.having("sequence", "id", "group") if not (c.repeats and c.in_runs)]
    columns = _unknown(table) or ids or table.having("subject") or _no_labels(table)
    spelt = [column for column in columns if _spelt_out(column)]
    letters = [column for column in columns if _single_letters(column) and not column.numeric]
    remarks = [c for c in columns if c.hint == "remark" and c.numeric and c.repeats]
    if only := [found for found in (columns, spelt, [] if letters else remarks) if len(found) == 1]:
        return _of_column(table, only[0][0], reading)
    if len(letters) == len(columns) and not (table.having("onset") or reading.stated_form):
        table.assign("element", *columns)
        return "columns"
    if len(letters) == 1 and all(c.runs < len(c.cells) or c is letters[0] for c in columns):
        table.assign("label", letters[0])
        return "elements"
    times = [column for column in columns if holds_times(column)]
    raise table.refusal(
        (f"the cells of {either(times)} look like times, and " if times else "")
        + f"{either([c for c in columns if c not in times])} may hold the labels or sequences; set "
        'reading.column, or reading.form to "columns" if each holds an element',
        **proposal(table),
    )
