"""Whether text is a table, and where its header is."""

import csv
import itertools
import math
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ..support.errors import InputError
from . import cells
from .limits import check_cells
from .names import numbered, positions, role_of, without_unit, words_of
from .notation import split_words
from .parsed import Table, table_of

# BORIS lists its variables above the header.
HEADER_LINES, PREAMBLE_LINES, SAMPLE_LINES = 30, 200, 300
BLOCK_ROWS = 2000
DELIMITERS = "\t;,|"
ONE_COLUMN = "\x1f"
DIGITS = set("0123456789")
# What R and pandas call a column that has no name.
NO_NAMES = ("0", "x", "V1", "X1")
# Blank lines and rows, comments, ELAN's note on its source, and Excel's on the delimiter.
NO_DATA = re.compile(r'[\s,;"]*|[ "]*#(?: |file:/).*|"?sep=.?"?')

# The roles that can be told from a name alone. The others need numbers below them.
OF_TEXT = ("sequence", "labels", "label", "id", "source", "group")

# A line's number, and its text.
Lines = Sequence[tuple[int, str]]
Record = list[str]


def data_lines(text: str) -> Iterator[tuple[int, str]]:
    return ((n, line.rstrip(" ")) for n, line in _numbered(text) if not NO_DATA.fullmatch(line))


def _numbered(text: str) -> Iterator[tuple[int, str]]:
    """Give each line with its number, without holding all of them at once."""
    blocks = re.finditer(r"(?s)(.{1,65536}[^\n]*)(?:\n|$)", text)
    return enumerate((line for block in blocks for line in block[1].split("\n")), 1)


def with_header(text: str, head: Lines, where: str, stated: bool | None) -> Table | None:
    """Read the text as a table, if one of its first lines, `head`, names the columns."""
    if stated is False or not head:
        return None
    texts = [line[:100_000] for _, line in head]
    found = _find_header(texts)
    if stated and not found:
        found = 0, next((d for d in DELIMITERS if _cells(texts[0], d)[1:]), ONE_COLUMN)
    if not found:
        return None
    above, delimiter = found
    table = _table(text, head[above][0], delimiter, where)
    table.left_out += Counter({"line above the header": above})
    return table


def without_header(lines: Lines, where: str) -> Table:
    """Make a table whose columns have no names, and are known by their places."""
    texts = [text for _, text in lines[:SAMPLE_LINES]]
    delimiter = next((d for d in DELIMITERS if 2 * sum(d in t for t in texts) > len(texts)), " ")
    records = list(_records(iter(lines), set(), delimiter, where))
    rows = [row for _, row in records]
    return table_of([""] * max(map(len, rows), default=0), rows, [n for n, _ in records], where)


def _find_header(texts: list[str]) -> tuple[int, str] | None:
    """Give the number of lines above the header, and the delimiter."""
    # A lone "Sequences" above a real header is a title, so several columns come first.
    for delimiters in (DELIMITERS, " ", ONE_COLUMN):
        samples = {d: [_cells(text, d) for text in texts] for d in delimiters}
        places = list(itertools.product(range(min(len(texts), PREAMBLE_LINES)), delimiters))
        for above, d in places if delimiters == DELIMITERS else ():
            if _heads_events(samples[d][above], samples[d][above + 1 : above + 3]):
                return above, d
        for above, d in places[: HEADER_LINES * len(delimiters)]:
            if _heads(samples[d], above, d, texts[above]):
                return above, d
    return None


def _cells(text: str, delimiter: str) -> Record:
    reader = csv.reader([text.strip(" ")], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(reader, [])]


def _heads_events(header: Record, below: list[Record]) -> bool:
    """Tell whether a row names a label or an offset, and a time or an id with a number below it.

    Such a row is a header, whatever stands above it or further down.
    """
    roles = [role_of(name) if 1 < len(name) < 50 else None for name in header[:100]]
    if not {"label", "offset"} & set(roles):
        return False
    return any(
        role in ("onset", "id", "sequence") and math.isfinite(cells.seconds(cell))
        for row in below or [["0"] * len(header)]
        for role, cell in zip(roles, row, strict=False)
    )


def _heads(sample: list[Record], above: int, delimiter: str, text: str) -> bool:
    header, body = sample[above], [row for row in sample[above + 1 :] if row != sample[above]]
    if delimiter == ONE_COLUMN:
        return _heads_one_column(header[0], body, sample[:above])
    if len(header) < 2 or sum(bool(cells.TIME.fullmatch(name)) for name in header[:20]) > 1:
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
    # A comment may well use a name of the header, though hardly as all that it says.
    mostly_known = 2 * len(known) >= len(names) > 1
    recurring = {cell for row in body for cell in row} if mostly_known else elements
    if any(len(name) > 1 and name in recurring and not name.isdigit() for name in names):
        return False
    below = [{row[k] for row in body if k < len(row)} - cells.MISSING for k in range(len(header))]
    above_letters = max(map(len, elements), default=0) == 1 and min(map(len, names), default=0) > 2
    return (
        mostly_known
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


def _records(
    lines: Iterator[tuple[int, str]], continued: set[int], delimiter: str, where: str
) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Give each record with its first line, and note the lines that continue a quoted cell."""
    total = 0
    for number, text in lines:
        if NO_DATA.fullmatch(text):
            continue
        if '"' in text:
            record = _quoted(text, lines, continued, delimiter, f"{where} {number}")
        else:
            record = tuple(map(str.strip, text.split(None if delimiter == " " else delimiter)))
        check_cells(total := total + len(record), where)
        if any(record):
            yield number, record


def _quoted(
    text: str, rest: Iterator[tuple[int, str]], continued: set[int], delimiter: str, where: str
) -> tuple[str, ...]:
    """Split a line that has quotes, and take further lines for as long as one stays open."""

    def lines() -> Iterator[str]:
        yield text.strip(" ")
        for number, line in rest:
            continued.add(number)
            yield f" {line.rstrip(' ')}"

    # Read strictly, a stray quote cannot swallow the rows up to the next one.
    strict = bool(text.count('"') % 2)
    try:
        reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=strict)
        return tuple(cell.strip() for cell in next(reader))
    except csv.Error as error:
        raise InputError(f"{where}: {error}; check the quotes") from None


def _table(text: str, first_line: int, delimiter: str, where: str) -> Table:
    check_cells(text.count(delimiter) if delimiter != " " else 0, where)
    continued, numbers = set[int](), array("q")
    lines = itertools.islice(_numbered(text), first_line - 1, None)
    records = _records(lines, continued, delimiter, where)
    _, header = next(records)
    # The header comes again where files were joined end to end.
    body = (record for record in records if record[1] != header)
    block = list(itertools.islice(body, BLOCK_ROWS))
    names = ("", *header) if block and _has_row_names(header, [r for _, r in block]) else header
    table = replace(table_of(names, [], numbers, where), continued=continued)
    while block:
        numbers.extend(number for number, _ in block)
        check_cells(len(numbers) * len(names), where)
        _add_rows(table, block)
        block = list(itertools.islice(body, BLOCK_ROWS))
    return table


def _add_rows(table: Table, block: list[tuple[int, tuple[str, ...]]]) -> None:
    for number, row in block:
        if any(row[len(table.columns) :]):
            raise InputError(
                f"{table.where} {number}: more cells than the header has; put quotes around a "
                "sequence or number that holds the delimiter"
            )
    for k, column in enumerate(table.columns):
        shared: dict[str, str] = {}  # Equal cells take the memory of one.
        texts = [row[k] if k < len(row) else "" for _, row in block]
        column.cells += map(shared.setdefault, texts, texts)


def _has_row_names(header: Iterable[str], rows: Sequence[Sequence[str]]) -> bool:
    """Tell whether the rows begin with their numbers under no header, as from R's write.table."""
    width = len(tuple(header)) + 1
    return all(len(row) == width and row[0] == str(k) and row[-1] for k, row in enumerate(rows, 1))
