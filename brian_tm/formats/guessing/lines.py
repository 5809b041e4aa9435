"""Text without a header: a sequence a line, unless something marks an id or a count.

Where the plain reading is the likelier one, it stands, with a warning. Otherwise it is refused.
"""

import itertools
import re
from collections.abc import Iterable, Sequence

from ...support.errors import log
from .. import cells
from ..names import hint_of
from ..notation import Elements, split_letters, split_words
from ..settings import Reading
from ..table import Column, Table
from .content import counts_up, holds_times
from .separators import are_numbers

# GNU's and BSD's `uniq -c` align their counts in so many columns.
UNIQ_WIDTHS = (7, 4)
NAMED_ID = re.compile(r"""\s*"?(([^\W\d]+?)[ _#-]?\d+|\S+\.(?:wav|cbin|flac|mp3))"?[\s,;:]+(.*)""")
ANY_ID = re.compile(r"\s*([^\s:]+):\s+(.*)")
DELIMITER = re.compile("[\t;,]")
ID_AND_LETTER = re.compile(r'\s*"?(\d+(?:\.0)?)"?[\t;,] *"?([^\d\s])"?\s*')


def separate(table: Table, reading: Reading) -> None:
    """Take the counts and the ids off the lines, which are the table's only column."""
    lines = table.columns[0]
    if not (reading.stated_form or reading.count_column or reading.id_column):
        pairs = list(itertools.takewhile(bool, map(ID_AND_LETTER.fullmatch, lines.cells)))
        ids = Column("id", 1, [pair[1] for pair in pairs if pair])
        if len(pairs) == len(lines.cells) and ids.repeats:
            lines.cells = [pair[2] for pair in pairs if pair]
            table.columns.append(ids)
            table.choices.append("an id before each")
            return table.assign("id", ids)
    _take_counts(table, reading)
    if without := _without_ids(table, lines.cells, reading):
        lines.cells = without
        table.choices.append("an id before each")
    return None if reading.stated_form else _check_numbers(table, lines.cells)


def assign(table: Table, reading: Reading) -> str:
    """Make the lines the labels or the sequences, and name the form."""
    lines = table.columns[0]
    table.assign("label", lines)
    lines.cells = list(map(str.strip, lines.cells))
    letters = all(len(split_letters(text[:9].strip('"'))) == 1 for text in lines.cells)
    numbers = not (letters or reading.separator) and are_numbers(dict.fromkeys(lines.cells))
    single = (letters or numbers) and not table.one("weight") and len(lines.cells) > 1
    if (form := reading.stated_form or ("elements" if single else "sequences")) != "elements":
        return "sequences"
    lines.cells = [text.strip('"') for text in lines.cells]
    return form


def _cut(text: str, place: str) -> tuple[str, str]:
    """Split off the first or the last cell. A comma beside a tab or a semicolon is decimal."""
    text = text.strip()
    delimiter = next((d for d in "\t;," if d in text.rstrip(d)), " ")
    text = text.rstrip(delimiter)
    cell, _, rest = (
        text.partition(delimiter) if place == "first" else text.rpartition(delimiter)[::-1]
    )
    return cell.strip(' "'), rest


def _take_counts(table: Table, reading: Reading) -> None:
    texts = table.columns[0].cells
    if reading.count_column is not None:
        place = _end(table, reading.count_column, "count_column")
        parts = [_cut(text, place) for text in texts]
        table.choices.append(f"the count {place}")
    elif not reading.stated_form and (width := _uniq_width(texts)):
        parts = [(text[:width].strip(), text[width:]) for text in texts]
        table.choices.append("counted by uniq -c")
    else:
        return
    table.columns[0].cells = [rest for _, rest in parts]
    table.columns.append(Column("count", 1, [count for count, _ in parts]))
    table.assign("weight", table.columns[1])


def _end(table: Table, column: str, key: str) -> str:
    if column not in ("1", "first", "last"):
        raise table.refusal(f'there is no header, so set reading.{key} to "first" or "last"')
    return "last" if column == "last" else "first"


def _uniq_width(texts: list[str]) -> int | None:
    padded = any(text.startswith(" ") for text in texts)
    aligned = (
        w
        for w in UNIQ_WIDTHS
        if all(re.fullmatch(r" *\d+ ", f"{t} "[: w + 1]) and t[w - 1 :] for t in texts)
    )
    return next(aligned, None) if padded else None


def _without_ids(table: Table, texts: list[str], reading: Reading) -> list[str] | None:
    """Remove an id from each line: `song1 A F`, `x: A F`, or its number. Give None without ids."""
    if reading.id_column:
        place = _end(table, " ".join(reading.id_column), "id_column")
        return [_cut(text, place)[1] for text in texts]
    if reading.stated_form:
        return None
    if all(map(ANY_ID.fullmatch, texts)):
        return [ANY_ID.sub(r"\2", text) for text in texts]
    named = list(itertools.takewhile(bool, map(NAMED_ID.fullmatch, texts)))
    ids = {
        found[1]
        for found in named
        if found and hint_of(found[2] or "file") in ("sequence", "id", "source")
    }
    if len(ids) == len(texts) > 1:
        return [NAMED_ID.sub(r"\3", text) for text in texts]
    return _without_row_numbers(texts)


def _without_row_numbers(texts: list[str]) -> list[str] | None:
    if not texts[1:] or _cut(texts[0], "first")[0] not in ("0", "1"):
        return None
    numbers, rests = zip(*(_cut(text, "first") for text in texts), strict=True)
    if not counts_up(numbers) or _hold_numbers(rests):
        return None
    # 1, 2, 3 before different sequences could as well be their counts, or their first elements.
    surely = len(rests) > 3 or len(set(rests)) < len(rests) or re.match(r"0[\t;,]", texts[0])
    return list(rests) if surely else None


def _check_numbers(table: Table, texts: list[str]) -> None:
    """Refuse, or warn of, numbers at a row's end that may be counts or ids.

    `A F B D,30` would otherwise be read as five elements, and `AFBD,30` as two.
    """
    delimited = bool(DELIMITER.search(texts[0]))
    for place in (p for p in ("last", "first") if cells.is_number(_cut(texts[0], p)[0])):
        numbers, rests = zip(*(_cut(text, place) for text in texts), strict=True)
        if not all(map(cells.is_number, set(numbers))) or not all(rests):
            continue
        message = (
            f"{numbers[0]!r} may be a count or an element; set reading.count_column or "
            f'reading.id_column to "{place}", or reading.form to "sequences"'
        )
        alone = not _hold_numbers(rests)
        apart = delimited and (_is_spaced(rests) or (alone and not split_words(rests[0])[1:]))
        if apart or (alone and not all(map(str.isdigit, numbers))):
            times = holds_times(Column("", 0, list(numbers))) and place == "first"
            guess = {"form": "elements"} if times else {"count_column": place}
            raise table.refusal(message, 0, **guess)
        like_ids = counts_up([n for n, _ in itertools.groupby(numbers)]) and len(set(numbers)) > 1
        if alone or (delimited and place == "first" and like_ids):
            log.warning(f"{table.place()}: {message}. It is read as an element")


def _hold_numbers(texts: Iterable[str]) -> bool:
    words = {word for text in set(texts) for word in split_words(text.replace('"', " "))}
    return any(map(cells.is_number, words))


def _is_spaced(texts: Iterable[str]) -> bool:
    """Tell whether one of the texts is a single cell with several elements."""
    return any(re.fullmatch(r'\s*("[^"]*[ ,][^"]*"|[^\t;,"]*\w \w[^\t;,"]*)\s*', t) for t in texts)


def warn(table: Table, sequences: Sequence[Elements], reading: Reading) -> None:
    """Warn of what was read as elements, but may be a header, padding or other cells."""
    texts, others = table.columns[0].cells, set(sequences[1:])
    if reading.header is None and _may_be_a_header(sequences[0], texts[0], others):
        log.warning(
            f"{table.place()}: {texts[0][:40]!r} is read as a sequence, but may be a header; "
            "set reading.header to true or false"
        )
    padding = {element for sequence in others for element in sequence[-1:]} & cells.MISSING
    if padding and len({len(sequence) for sequence in others}) == 1:
        log.warning(f"{min(padding)!r} is read as an element; if it is padding, set reading.ignore")
    mixed = (t for t in dict.fromkeys(texts) if _mixes_separators(t))
    if not reading.separator and (text := next(mixed, None)):
        log.warning(
            f"{text[:40]!r} is split at its spaces too; if a cell is one element, set "
            'reading.form to "columns"; if one cell is the sequence, set reading.column'
        )


def _mixes_separators(text: str) -> bool:
    spaces, delimiters = re.search(r"\w \w", text), re.search(r'\w"?[\t;,] *"?\w', text)
    return bool(spaces and delimiters) and not cells.items_of(text)


def _may_be_a_header(first: Elements, text: str, others: set[Elements]) -> bool:
    elements = {element for sequence in others for element in sequence}
    if len(first) < 2 or not elements:
        return False
    if counts_up(first):
        return all(sequence[:2] != first[:2] for sequence in others)
    if text == "".join(first):  # a word above letters of another case, or above digits
        letters = "".join(elements)
        return (letters.isupper(), letters.isdigit()) != (text.isupper(), text.isdigit())
    recurs = any(len(element) > 1 and element in elements for element in first)
    known = any(len(element) > 1 and hint_of(element) for element in first)
    return not recurs and (known or max(map(len, first)) > max(map(len, elements)) + 1)
