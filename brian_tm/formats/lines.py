"""Text without a header: a sequence a line, unless something marks an id, a count or a time."""

import itertools
import re

from ..support.errors import InputError
from . import ambiguity, cells, forms, long
from .delimited import Lines, without_header
from .limits import check_texts
from .names import role_of
from .notation import split_letters
from .parsed import ParsedFile, Row, counts_up, table_of
from .rows import FORM, OBEYED
from .settings import Reading

# GNU's and BSD's `uniq -c` align their counts in so many columns.
UNIQ_WIDTHS = (7, 4)
NAMED_ID = re.compile(r"""\s*"?(([^\W\d]+?)[ _#-]?\d+|\S+\.(?:wav|cbin|flac|mp3))"?[\s,;:]+(.*)""")
ANY_ID = re.compile(r"\s*([^\s:]+):\s+(.*)")


def read(lines: Lines, where: str, reading: Reading) -> ParsedFile:
    by_place = reading.form == "elements" and (reading.id_column or reading.count_column)
    if reading.column or reading.form == "columns" or by_place:
        return forms.read_table(without_header(lines, where), reading)
    if not (reading.form or reading.count_column or reading.id_column):
        if found := _two_columns(lines, where, reading):
            return found
    numbers, texts = [number for number, _ in lines], [text for _, text in lines]
    texts, weights, how = _counts(texts, numbers, where, reading)
    if without := _without_ids(texts, where, reading):
        texts, how = without, f"{how}, an id before each"
    if not reading.form:
        ambiguity.check_numbers(texts, f"{where} {numbers[0]}")
    found = as_sequences(
        list(zip(numbers, map(str.strip, texts), strict=True)), weights, where, reading
    )
    if not reading.form and found.rows:
        ambiguity.warn(found.rows, texts, f"{where} {numbers[0]}", reading)
    found.how = f"{found.how}{how}".lstrip(", ")
    found.obeyed |= {"id_column", "count_column"}
    return found


def as_sequences(
    lines: Lines, weights: list[float] | None, where: str, reading: Reading
) -> ParsedFile:
    texts = dict.fromkeys(text for _, text in lines)
    letters = all(len(split_letters(text[:9].strip('"'))) == 1 for text in texts)
    numbers = not reading.separator and cells.are_numbered_labels(texts)
    single = (letters or numbers) and not weights and len(lines) > 1
    if reading.form == "elements" or (single and not reading.form):
        table = table_of(
            [""], [[text.strip('"')] for _, text in lines], [n for n, _ in lines], where
        )
        return long.read(table, table.columns[0], reading)
    check_texts(texts, where)
    split = cells.split(texts, reading.separator)
    rows = [
        Row(n, split[text], w)
        for (n, text), w in zip(lines, weights or itertools.repeat(1), strict=False)
    ]
    form = "one long string" if len(rows) == 1 and reading.start_symbol else FORM
    return ParsedFile(form, rows, where, obeyed=OBEYED - {"id_column", "count_column"})


def _two_columns(lines: Lines, where: str, reading: Reading) -> ParsedFile | None:
    """Read lines of a number that repeats and one letter, which are an id and an element."""
    if not all(re.fullmatch(r'"?\d+(\.0)?"?[\t;,] *"?[^\d\s]"?', t.strip()) for _, t in lines):
        return None
    table = without_header(lines, where)
    if len(table.columns) != 2 or not table.columns[0].repeats:
        return None
    table.columns[0].name = "id"
    return long.read(table, table.columns[1], reading)


def _counts(
    texts: list[str], numbers: list[int], where: str, reading: Reading
) -> tuple[list[str], list[float] | None, str]:
    """Separate the lines from their counts, and say how the counts were found."""
    if reading.count_column is None:
        width = None if reading.form else _uniq_width(texts)
        if width is None:
            return texts, None, ""
        counts = [float(text[:width]) for text in texts]
        return [text[width:] for text in texts], counts, ", counted by uniq -c"
    place = _end(reading.count_column, "count_column", f"{where} {numbers[0]}")
    parts = [cells.cut(text, place) for text in texts]
    counts = [cells.weight(p[0], f"{where} {n}", True) for n, p in zip(numbers, parts, strict=True)]
    return [rest for _, rest in parts], counts, f", the count {place}"


def _end(column: str, key: str, where: str) -> str:
    if column not in ("1", "first", "last"):
        raise InputError(f'{where}: there is no header, so set reading.{key} to "first" or "last"')
    return "last" if column == "last" else "first"


def _uniq_width(texts: list[str]) -> int | None:
    padded = any(text.startswith(" ") for text in texts)
    aligned = (
        w
        for w in UNIQ_WIDTHS
        if all(re.fullmatch(r" *\d+ ", f"{t} "[: w + 1]) and t[w - 1 :] for t in texts)
    )
    return next(aligned, None) if padded else None


def _without_ids(texts: list[str], where: str, reading: Reading) -> list[str] | None:
    """Remove an id from each line: `song1 A F`, `x: A F`, or its number. Give None without ids."""
    if reading.id_column:
        place = _end(" ".join(reading.id_column), "id_column", f"{where} 1")
        return [cells.cut(text, place)[1] for text in texts]
    if reading.form:
        return None
    if all(map(ANY_ID.fullmatch, texts)):
        return [ANY_ID.sub(r"\2", text) for text in texts]
    named = list(itertools.takewhile(bool, map(NAMED_ID.fullmatch, texts)))
    ids = {
        found[1]
        for found in named
        if found and role_of(found[2] or "file") in ("sequence", "id", "source")
    }
    if len(ids) == len(texts) > 1:
        return [NAMED_ID.sub(r"\3", text) for text in texts]
    return _without_row_numbers(texts)


def _without_row_numbers(texts: list[str]) -> list[str] | None:
    numbers, rests = zip(*(cells.cut(text, "first") for text in texts), strict=True)
    if not texts[1:] or not counts_up(numbers) or ambiguity.hold_numbers(rests):
        return None
    # 1, 2, 3 before different sequences could as well be their counts, or their first elements.
    surely = len(rests) > 3 or len(set(rests)) < len(rests) or re.match(r"0[\t;,]", texts[0])
    return list(rests) if surely else None
