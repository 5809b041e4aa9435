"""Whether text has a line that names its columns, and what stands between the cells."""

import csv
import itertools
import math

from .. import cells
from ..delimited import DELIMITERS
from ..names import hint_of, numbered, positions, without_unit, words_of
from ..notation import split_words
from ..settings import Reading

# BORIS lists its variables above the header.
HEADER_LINES, PREAMBLE_LINES = 30, 200
ONE_COLUMN = "\x1f"
DIGITS = set("0123456789")
# What R and pandas call a column that has no name.
NO_NAMES = ("0", "x", "V1", "X1")
# The hints that can be told from a name alone. The others need numbers below them.
OF_TEXT = ("sequence", "labels", "label", "id", "source", "group")

Record = list[str]


def find(lines: list[str], reading: Reading) -> tuple[int, str] | None:
    """Give the number of lines above the header, and the delimiter. Give None without a header."""
    if reading.header is False or not lines:
        return None
    texts = [line[:100_000] for line in lines]
    names = {n.casefold() for n in reading.columns if not (n.isdigit() or n in ("first", "last"))}
    # The line that has the stated names is the header, whatever they are.
    for above, delimiter in itertools.product(range(len(texts) if names else 0), f"{DELIMITERS} "):
        if names <= set(row := _cells(texts[above].casefold(), delimiter)):
            if (row[1:] and delimiter != " ") or (delimiter == " " and not _find_header(texts)):
                return above, delimiter if row[1:] else ONE_COLUMN
    if (found := _find_header(texts)) or not reading.header:
        return found
    return 0, next((d for d in DELIMITERS if _cells(texts[0], d)[1:]), ONE_COLUMN)


def _find_header(texts: list[str]) -> tuple[int, str] | None:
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
    hints = [hint_of(name) if 1 < len(name) < 50 else None for name in header[:100]]
    if not {"label", "offset"} & set(hints):
        return False
    return any(
        hint in ("onset", "id", "sequence") and math.isfinite(cells.seconds(cell))
        for row in below or [["0"] * len(header)]
        for hint, cell in zip(hints, row, strict=False)
    )


def _heads(sample: list[Record], above: int, delimiter: str, text: str) -> bool:
    header, body = sample[above], [row for row in sample[above + 1 :] if row != sample[above]]
    if delimiter == ONE_COLUMN:
        return _heads_one_column(header[0], body, sample[:above])
    if len(header) < 2 or sum(bool(cells.TIME.fullmatch(name)) for name in header[:20]) > 1:
        return False
    if delimiter == " ":
        # Spaces separate elements too, so this takes quotes or known names, and rows that fit.
        known = '"' in text or all(hint_of(n) or (numbered(n) and not n.isdigit()) for n in header)
        if not (known and body and {len(row) - len(header) for row in body} in ({0}, {1})):
            return False
        body = [row[-len(header) :] for row in body]
    elif any(words_of(without_unit(n)) in (["sequence"], ["sequences"]) for n in header):
        return True
    filled = sum(map(bool, header))
    if _is_title(header, body[:3]):
        return False
    titles = all(sum(map(bool, row)) < filled or len(row) == 1 for row in sample[:above])
    return (titles or (above < 3 and all(map(hint_of, header)))) and _names_columns(header, body)


def _is_title(row: Record, below: list[Record]) -> bool:
    """Tell whether a row is a title above the table.

    It is if it has one padded cell, or has no known name where a row below has nothing else.
    """
    if row[0] and not any(row[1:]) and any(any(other[1:]) for other in below):
        return True
    known = (set(map(hint_of, other)) for other in below if other[1:])
    better = any(None not in hints and hints & {"sequence", "id"} for hints in known)
    return better and not any(hint_of(name) for name in row if name)


def _heads_one_column(name: str, body: list[Record], above: list[Record]) -> bool:
    words, elements = words_of(name), _elements(body)
    if words[:1] in (["sequence"], ["sequences"]) and not without_unit(name).split()[1:]:
        return True
    if above[3:] or not body or elements & _elements([[name], *above]):
        return False
    if name in NO_NAMES and not above:  # unless it is one element among others like it
        return any(len(row[0]) > 1 for row in body) and not any(map(numbered, elements - DIGITS))
    named = all(len(word) > 1 and hint_of(word) for word in words) and len(set(words)) == len(words)
    return named and hint_of(name) in ("sequence", "labels", "label")


def _elements(body: list[Record]) -> set[str]:
    return {word for row in body for cell in row for word in (cell, *split_words(cell[:1000]))}


def _names_columns(header: Record, body: list[Record]) -> bool:
    """Tell whether a first row is a header: unlike the others, and no mere sequence."""
    names, elements = [name for name in header if name], _elements(body)
    known = {name for name in names if len(name) > 1 and hint_of(name) in OF_TEXT}
    if not body:
        return bool(known) and all(map(hint_of, names))
    if (
        hint_of(header[0]) == "index"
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
    others = [header[k] for k in set(range(len(header))).difference(places)]
    return (
        bool(places) and stem not in stems_below and all(len(n) != 1 or hint_of(n) for n in others)
    )


def _names_numbers(name: str, values: set[str], header: Record) -> bool:
    """Tell whether a name is a word above numbers. A letter counts only beside a known name."""
    is_name = not (numbered(name) or cells.is_number(name) or set(name) <= {*DIGITS, ";"})
    if not (is_name and values and all(map(cells.is_number, values))):
        return False
    return len(name) > 1 or any(len(n) > 1 and (hint_of(n) or hint_of(name)) for n in header)
