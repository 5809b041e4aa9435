"""Which form a table has. Where two are possible, it is refused with what would settle that."""

import logging
import re

from . import cells, long, rows, wide
from .names import counts_samples, positions, role_of, words_of
from .notation import split_letters, split_words
from .parsed import Column, ParsedFile, Table
from .settings import Reading
from .times import marks_edges, time_column

log = logging.getLogger("brian_tm")

# Under `song1, song2`, a column is a sequence.
TURNED = ("song", "bout", "trial")
# Numbers, numbered names such as `song 12`, and names of files.
ID = re.compile(r"(?:[^\W\d]+[ _#-]?)?\d+|.*\.[a-zA-Z]\w{1,7}")


def read_table(table: Table, reading: Reading) -> ParsedFile:
    if not table.lines:
        return ParsedFile("a table without rows", [], table.where)
    for name in reading.id_column or ():
        table.named(name, "id_column")
    _mark_edges(table)
    if reading.column:
        return _read_column(table, table.named(reading.column, "column"), reading)
    stem, places = positions([column.name for column in table.columns])
    numbered = [table.columns[place] for place in places]
    if reading.form == "columns":
        return wide.read(table, _unclaimed(table, numbered or _unknown(table), reading), reading)
    label = _label_column(table, numbered)
    if reading.form != "elements" and (whole := _sequence_column(table, label, numbered, reading)):
        timed_motifs = not reading.form and _in_order(table) and _holds_names(table, whole)
        return (long.read if timed_motifs else rows.read)(table, whole, reading)
    if (
        numbered
        and not (label and label.role in ("label", "labels"))
        and reading.form != "elements"
    ):
        if reading.form or stem in TURNED:
            return wide.read_turned(table, numbered)
        if role_of(stem or "x") in ("sequence", "id"):
            raise table.refusal(
                f"{numbered[0]} may hold first elements, or a first sequence; set reading.form to "
                '"columns" for the one, or "sequences" for the other'
            )
        return _read_wide(table, _unclaimed(table, numbered, reading), reading)
    if label is None:
        return _read_unnamed(table, reading)
    rivals = [c for c in table.having(label.role) if c.numeric == label.numeric]
    if label.role in ("label", "labels") and rivals[1:]:
        raise table.refusal(
            f"{' or '.join(map(str, rivals))} may hold the labels; set reading.column"
        )
    return _read_column(table, label, reading)


def _mark_edges(table: Table) -> None:
    """Keep a column of starts and stops from being taken for the labels, unless no other can."""
    candidates = table.having("label", "remark", None)
    if candidates[1:] and time_column(table, "onset") and not time_column(table, "offset"):
        for column in list(filter(marks_edges, candidates))[:1]:
            column.role = "edge"


def _unknown(table: Table) -> list[Column]:
    columns = [c for c in table.columns if c.role in (None, "remark", "label") or not c.name]
    return [c for c in columns if c.values and not (c.place == 0 and c.counts_up and c.cells[1:])]


def _unclaimed(table: Table, columns: list[Column], reading: Reading) -> list[Column]:
    names = [("id_column", name) for name in reading.id_column or ()]
    names += [("count_column", reading.count_column)] if reading.count_column else []
    claimed = {table.named(name, key).place for key, name in names}
    if not (left := [column for column in columns if column.place not in claimed]):
        raise table.refusal("no column holds labels or sequences; set reading.column")
    return left


def _label_column(table: Table, numbered: list[Column]) -> Column | None:
    """Find the column that would hold the labels, if each row were an element."""
    unknown = [c for c in table.having(None, "index") if not c.numeric and not numbered]
    for candidates in (table.having("label"), table.having("labels")):
        if candidates := [c for c in candidates if not c.numeric] or candidates:
            return candidates[0]
    remarks = [c for c in table.having("remark") if not c.numeric]
    return (remarks + unknown)[0] if len(remarks + unknown) == 1 else None


def _sequence_column(
    table: Table, label: Column | None, numbered: list[Column], reading: Reading
) -> Column | None:
    named = [c for c in table.having("sequence") if c.name not in (reading.id_column or ())]
    columns = [c for c in named if not _is_id(table, c, label, bool(numbered))]
    plainly = [c for c in columns if words_of(c.name)[0].startswith("sequence")]
    if len(found := plainly or [c for c in columns if not c.numeric] or columns) > 1:
        raise table.refusal(
            f"{' or '.join(map(str, found))} may hold the sequences; set reading.column"
        )
    return found[0] if found else None


def _is_id(table: Table, column: Column, label: Column | None, numbered: bool) -> bool:
    """Tell whether a column such as `song` names its sequence, rather than spells it."""
    plainly = words_of(column.name)[0].startswith("sequence")
    like_ids = column.numeric or all(map(ID.fullmatch, column.values))
    if not like_ids and _spelt_out(column):
        return False
    if numbered:
        return like_ids or not plainly
    if like_ids and (column.counts_up or not plainly):
        return label is not None or len(table.having("sequence", None)) > 1
    if label is None:
        return False
    varies = len(set(zip(column.cells, label.cells, strict=True))) > len(set(column.cells))
    if like_ids:
        return varies or (label.role == "label" and not table.having("weight"))
    if varies and plainly and label.role == "label":
        log.warning(
            f"{table.place()}: {column} is read as letters, but may hold ids; if "
            f"{label} holds the elements, set reading.column to it"
        )
    return varies and not plainly and (label.role == "label" or _single_letters(label))


def _spelt_out(column: Column) -> bool:
    """Tell whether most cells have several elements, with something between them."""
    several = (split_words(v)[1:] or cells.JOINED.fullmatch(v) for v in column.values)
    return 2 * sum(map(bool, several)) > len(column.values)


def _single_letters(column: Column) -> bool:
    return all(len(split_letters(value[:9])) == 1 for value in column.values)


def _in_order(table: Table) -> bool:
    """Tell whether the rows have times, frames, or positions within their sequences."""
    places = (c.repeats or counts_samples(c.name) for c in table.having("order"))
    return bool(time_column(table, "onset")) or any(places)


def _holds_names(table: Table, column: Column) -> bool:
    """Tell whether a column such as `motif` names its elements, as in 12 or `trill`."""
    values = column.values
    names = cells.are_numbered_labels(values) or _single_letters(column)
    return not table.having("weight") and (names or cells.are_words(values))


def _read_column(table: Table, column: Column, reading: Reading) -> ParsedFile:
    if reading.form == "elements" or (not reading.form and _holds_elements(table, column, reading)):
        return long.read(table, column, reading)
    return rows.read(table, column, reading)


def _holds_elements(table: Table, column: Column, reading: Reading) -> bool:
    """Tell whether each cell is one element, rather than a whole sequence."""
    if _single_letters(column):
        return True
    if reading.separator or any(map(cells.items_of, column.values)):
        return False
    if column.role == "sequence":
        return _in_order(table) and _holds_names(table, column)
    ids, named = long.id_columns(table, column, reading), column.role in ("label", "remark")
    ordered = _in_order(table)
    in_sequences = ordered or any(c.role != "source" for c in ids)
    if _spelt_out(column):  # `long rising whistle` is one label, and `A F B D` is none
        words = [word for value in column.values for word in re.split(r"\W+", value)]
        if len(words) <= 2.5 * len(column.values):
            return named and bool(ids or ordered)
        return named and in_sequences and sum(map(len, words)) > 2 * len(words)
    if named and in_sequences:
        return True
    in_runs = any(c.runs <= len(c.cells) / 2 for c in table.having(None) if c is not column)
    like_names = column.numeric or cells.are_words(column.values)
    if table.having("weight") and not (named and (ids or in_runs)):
        return False
    if not (ids or ordered or in_runs):
        return (named and like_names) or cells.are_numbered_labels(column.values)
    if not like_names:
        raise table.refusal(
            f"{column.cells[0]!r} may be one element or a sequence of letters; set reading.form "
            'to "elements" or "sequences"'
        )
    return True


def _read_wide(table: Table, columns: list[Column], reading: Reading) -> ParsedFile:
    """Read a column for each place, but refuse an outer column of numbers beside text.

    Names such as V1 and V2 do not say whether it holds elements, counts or ids.
    """
    if not columns[1:]:
        return _read_column(table, columns[0], reading)
    numeric = [column for column in columns if any(map(cells.is_number, column.values))]
    outer = [c for c in (columns[0], columns[-1]) if c.numeric]
    if 0 < len(outer) == len(numeric) < len(columns):
        raise table.refusal(
            f"{outer[-1]} may hold counts, ids or elements; set reading.count_column or "
            'reading.id_column to it, or reading.form to "columns"'
        )
    before = min(column.place for column in columns) - 1
    beside = [c for c in table.having(None, "index") if c.place == before]
    if beside and beside[0].repeats and not beside[0].numeric and not reading.id_column:
        raise table.refusal(
            f"{beside[0]} may hold first elements or ids; set reading.id_column to it, or name it "
            f"like {columns[0]} and the others"
        )
    return wide.read(table, columns, reading)


def _read_unnamed(table: Table, reading: Reading) -> ParsedFile:
    ids = [c for c in table.having("sequence", "id", "group") if not (c.repeats and c.in_runs)]
    if not _unknown(table) and any(column.role == "label" for column in table.columns):
        return ParsedFile("a table without labels", [], table.where, declared=True)
    columns = _unclaimed(table, _unknown(table) or ids, reading)
    spelt = [column for column in columns if _spelt_out(column)]
    letters = [column for column in columns if _single_letters(column) and not column.numeric]
    if len(columns) == 1 or len(spelt) == 1:
        return _read_column(table, (spelt or columns)[0], reading)
    if len(letters) == len(columns) and not table.having("onset"):
        return wide.read(table, columns, reading)
    if len(letters) == 1 and all(c.runs < len(c.cells) or c is letters[0] for c in columns):
        return long.read(table, letters[0], reading)
    raise table.refusal(
        f"{' or '.join(map(str, columns[:6]))} may hold the labels or sequences; set "
        'reading.column, or reading.form to "columns" if each holds an element'
    )
