"""Text as a table: with a header, without one, or with each line as one cell."""

import csv
import itertools
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ..support.errors import InputError
from .limits import check_cells
from .table import Column, Table, table_of

SAMPLE_LINES, BLOCK_ROWS = 300, 2000
DELIMITERS = "\t;,|"
# Blank lines and rows, comments, ELAN's note on its source, and Excel's on the delimiter.
NO_DATA = re.compile(r'[\s,;"]*|[ "]*#(?: |file:/).*|"?sep=.?"?')
# Between tabs: a cell's first quote, and the rest if it is in quotes. It then spans no rows.
OPENED = r'"(?<![^\t\n]")'
CLOSED = r'(?:(?:[^"\n]|"")*+|(?:[^"\t]|"")*+)" *(?![^\t\n])'


def lines_of(text: str, where: str, most: int | None = None) -> Table:
    """Make a table of the lines that hold data, with each as one cell."""
    data = (line for line in _numbered(text) if not NO_DATA.fullmatch(line[1]))
    lines = list(itertools.islice(data, most))
    column = Column("", 0, [line.rstrip(" ") for _, line in lines])
    return Table([column], [number for number, _ in lines], where, has_own_columns=False)


def _numbered(text: str) -> Iterator[tuple[int, str]]:
    """Give each line with its number, without holding all of them at once."""
    blocks = re.finditer(r"(?s)(.{1,65536}[^\n]*)(?:\n|$)", text)
    return enumerate((line for block in blocks for line in block[1].split("\n")), 1)


def without_header(text: str, where: str) -> Table:
    """Make a table whose columns have no names, and are known by their places."""
    texts = lines_of(text, where, SAMPLE_LINES).columns[0].cells
    delimiter = next((d for d in DELIMITERS if 2 * sum(d in t for t in texts) > len(texts)), " ")
    records = list(_records(text, 1, skipped := set[int](), delimiter, where))
    rows = [row for _, row in records]
    table = table_of([""] * max(map(len, rows), default=0), rows, [n for n, _ in records], where)
    return replace(table, skipped=skipped)


def _with_stray_quotes_kept(text: str) -> str:
    """Put quotes around a cell that only begins with one, as Raven and ELAN write such a label."""

    def quoted(found: re.Match[str]) -> str:
        return found[0] if found[1] is None else '"{}"'.format(found[0].replace('"', '""'))

    is_stray = re.search(f"{OPENED}(?!{CLOSED})", text)
    return re.sub(rf"{OPENED}(?:{CLOSED}|([^\t\n]*))", quoted, text) if is_stray else text


def _records(
    content: str, first_line: int, continued: set[int], delimiter: str, where: str
) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Give each record with its first line, and note the lines that continue a quoted cell."""
    content, total = _with_stray_quotes_kept(content) if delimiter == "\t" else content, 0
    lines = itertools.islice(_numbered(content), first_line - 1, None)
    for number, text in lines:
        if not text[:1].isdigit() and NO_DATA.fullmatch(text):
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


def with_header(text: str, first_line: int, delimiter: str, where: str) -> Table:
    """Make a table whose columns are named in this line."""
    check_cells(text.count(delimiter) if delimiter != " " else 0, where)
    continued, numbers = set[int](), array("q")
    records = _records(text, first_line, continued, delimiter, where)
    _, header = next(records)
    # The header comes again where files were joined end to end.
    body = (record for record in records if record[1] != header)
    block = list(itertools.islice(body, BLOCK_ROWS))
    names = ("", *header) if block and _has_row_names(header, [r for _, r in block]) else header
    table = replace(table_of(names, [], numbers, where), skipped=continued)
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
    by_column = itertools.zip_longest(*(row for _, row in block), fillvalue="")
    for column in table.columns:
        shared: dict[str, str] = {}  # Equal cells take the memory of one.
        texts = next(by_column, [""] * len(block))
        column.cells += map(shared.setdefault, texts, texts)


def _has_row_names(header: Iterable[str], rows: Sequence[Sequence[str]]) -> bool:
    """Tell whether the rows begin with their numbers under no header, as from R's write.table."""
    width = len(tuple(header)) + 1
    return all(len(row) == width and row[0] == str(k) and row[-1] for k, row in enumerate(rows, 1))
