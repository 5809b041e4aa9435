"""Whether text is a table, and where its header is."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ..support.errors import InputError
from . import cells
from .names import numbered, positions, role_of, without_unit, words_of
from .notation import split_words
from .parsed import Table, check_cells, table_of
from .settings import Reading

HEADER_LINES, SAMPLE_LINES = 30, 300
DELIMITERS = "\t;,|"
ONE_COLUMN = "\x1f"
DIGITS = set("0123456789")
# What R and pandas call a column that has no name.
NO_NAMES = ("0", "x", "V1", "X1")

# The roles that can be told from a name alone. The others need numbers below them.
OF_TEXT = ("sequence", "labels", "label", "id", "source")

# A line's number, and its text.
Lines = Sequence[tuple[int, str]]
Record = list[str]


def with_header(lines: Lines, where: str, reading: Reading) -> Table | None:
    if reading.header is False:
        return None
    texts = [text[:100_000] for _, text in lines[:SAMPLE_LINES]]
    # A lone "Sequences" above a real header is a title, so several columns come first.
    for delimiters in (DELIMITERS, " ", ONE_COLUMN):
        samples = {d: [_cells(text, d) for text in texts] for d in delimiters}
        for above, delimiter in itertools.product(range(min(len(texts), HEADER_LINES)), delimiters):
            if _heads(samples[delimiter], above, delimiter, texts[above]):
                return _table(lines, above, delimiter, where)
    if not reading.header:
        return None
    delimiter = next((d for d in DELIMITERS if _cells(texts[0], d)[1:]), ONE_COLUMN)
    return _table(lines, 0, delimiter, where)


def without_header(lines: Lines, where: str) -> Table:
    """Make a table whose columns have no names, and are known by their places."""
    texts = [text for _, text in lines[:SAMPLE_LINES]]
    delimiter = next((d for d in DELIMITERS if 2 * sum(d in t for t in texts) > len(texts)), " ")
    numbers, rows = zip(*_records(lines, delimiter, where), strict=True)
    return table_of([""] * max(map(len, rows)), rows, numbers, where)


def _cells(text: str, delimiter: str) -> Record:
    reader = csv.reader([text.strip(" ")], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(reader, [])]


def _heads(sample: list[Record], above: int, delimiter: str, text: str) -> bool:
    header, body = sample[above], [row for row in sample[above + 1 :] if row != sample[above]]
    if delimiter == ONE_COLUMN:
        return _heads_one_column(header[0], body, sample[:above])
    if len(header) < 2:
        return False
    if delimiter == " ":
        # Spaces separate elements too, so this takes quotes or known names, and rows that fit.
        known = '"' in text or all(role_of(n) or (numbered(n) and not n.isdigit()) for n in header)
        if not (known and body and {len(row) - len(header) for row in body} in ({0}, {1})):
            return False
        body = [row[-len(header) :] for row in body]
    elif any(words_of(without_unit(n)) in (["sequence"], ["sequences"]) for n in header):
        return True
    filled = sum(map(bool, header))
    if _is_title(header, body[:3]):
        return False
    titles = all(sum(map(bool, row)) < filled or len(row) == 1 for row in sample[:above])
    return (titles or (above < 3 and all(map(role_of, header)))) and _names_columns(header, body)


def _is_title(row: Record, below: list[Record]) -> bool:
    """Tell whether a row is a title above the table.

    It is if it has one padded cell, or has no known name where a row below has nothing else.
    """
    if row[0] and not any(row[1:]) and any(any(other[1:]) for other in below):
        return True
    known = (set(map(role_of, other)) for other in below if other[1:])
    better = any(None not in roles and roles & {"sequence", "id"} for roles in known)
    return better and not any(role_of(name) for name in row if name)


def _heads_one_column(name: str, body: list[Record], above: list[Record]) -> bool:
    words, elements = words_of(name), _elements(body)
    if words[:1] in (["sequence"], ["sequences"]) and not without_unit(name).split()[1:]:
        return True
    if above[3:] or not body or elements & _elements([[name], *above]):
        return False
    if name in NO_NAMES and not above:  # unless it is one element among others like it
        return any(len(row[0]) > 1 for row in body) and not any(map(numbered, elements - DIGITS))
    named = all(len(word) > 1 and role_of(word) for word in words) and len(set(words)) == len(words)
    return named and role_of(name) in ("sequence", "labels", "label")


def _elements(body: list[Record]) -> set[str]:
    return {word for row in body for cell in row for word in (cell, *split_words(cell[:1000]))}


def _names_columns(header: Record, body: list[Record]) -> bool:
    """Tell whether a first row is a header: unlike the others, and no mere sequence."""
    names, elements = [name for name in header if name], _elements(body)
    known = {name for name in names if len(name) > 1 and role_of(name) in OF_TEXT}
    if not body:
        return bool(known) and all(map(role_of, names))
    if (
        role_of(header[0]) == "index"
        and names
        and 2 * sum(map(any, (r[:1] for r in body))) > len(body)
    ):
        return True
    if any(len(name) > 1 and name in elements and not name.isdigit() for name in names):
        return False
    below = [{row[k] for row in body if k < len(row)} - cells.MISSING for k in range(len(header))]
    above_letters = max(map(len, elements), default=0) == 1 and min(map(len, names), default=0) > 2
    return (
        2 * len(known) >= len(names) > 1
        or above_letters
        or _numbers_places(header, below)
        or any(
            _names_numbers(name, values, header) for name, values in zip(header, below, strict=True)
        )
    )


def _numbers_places(header: Record, below: list[set[str]]) -> bool:
    """Tell whether a header numbers places, as e1, e2, e3 does, while the elements do not."""
    stem, places = positions(header)
    stems_below = {found[0] for k in places for value in below[k] if (found := numbered(value))}
    others = [name for k, name in enumerate(header) if k not in places]
    return (
        bool(places) and stem not in stems_below and all(len(n) != 1 or role_of(n) for n in others)
    )


def _names_numbers(name: str, values: set[str], header: Record) -> bool:
    """Tell whether a name is a word above numbers. A letter counts only beside a known name."""
    word = len(name) > 1 or any(len(n) > 1 and (role_of(n) or role_of(name)) for n in header)
    is_name = word and not numbered(name) and not cells.is_number(name)
    return is_name and bool(values) and all(map(cells.is_number, values))


def _records(lines: Lines, delimiter: str, where: str) -> Iterator[tuple[int, tuple[str, ...]]]:
    total = 0
    for number, text in lines:
        record = (
            _quoted(text, delimiter, f"{where} {number}")
            if '"' in text
            else _plain(text, delimiter)
        )
        check_cells(total := total + len(record), where)
        if any(record):
            yield number, record


def _plain(text: str, delimiter: str) -> tuple[str, ...]:
    return tuple(map(str.strip, text.split(None if delimiter == " " else delimiter)))


def _quoted(text: str, delimiter: str, where: str) -> tuple[str, ...]:
    try:
        record = next(csv.reader([text.strip(" "), ""], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{where}: {error}; check the quotes") from None
    if text.count('"') % 2 and re.search(rf'(^|{re.escape(delimiter)}) *"', text):
        raise InputError(f"{where}: a quotation spans several lines; check the quotes")
    return tuple(cell.strip() for cell in record)


def _table(lines: Lines, above: int, delimiter: str, where: str) -> Table:
    (_, header), *records = _records(lines[above:], delimiter, where)
    records = [record for record in records if record[1] != header]  # files joined end to end
    numbers, rows = [number for number, _ in records], [row for _, row in records]
    if _has_row_names(header, rows):
        header = ("", *header)
    for number, row in records:
        if any(row[len(header) :]):
            raise InputError(
                f"{where} {number}: more cells than the header has; put quotes around a sequence "
                "or number that holds the delimiter"
            )
    table = table_of(header, rows, numbers, where)
    table.left_out += Counter({"line above the header": above})
    return table


def _has_row_names(header: Iterable[str], rows: Sequence[Sequence[str]]) -> bool:
    """Tell whether the rows begin with their numbers under no header, as from R's write.table."""
    width = len(tuple(header)) + 1
    return all(len(row) == width and row[0] == str(k) and row[-1] for k, row in enumerate(rows, 1))
