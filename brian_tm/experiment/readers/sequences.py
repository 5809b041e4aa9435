"""Observed sequences, from a file, a list or a DataFrame, as the settings of a task."""

import csv
import io
import itertools
import logging
import math
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ...support.errors import InputError
from ..notation import Elements, check_sequence, split_all, split_words
from ..task import MAX_SEQUENCES
from .text import read_text

log = logging.getLogger("brian_tm")

MAX_BYTES = 100 * 10**6
MAX_LINE = 10_000
MAX_SPELLINGS = 100 * MAX_SEQUENCES
HEADER_LINES = 30
SEQUENCE_HEADERS = ("sequence", "sequences")
WEIGHT_HEADERS = ("count", "counts", "frequency", "frequencies")

# Where a sequence stands, its text, and how often it was seen.
Row = tuple[int, str, float]


def read_sequences(source: Any) -> dict[str, Any]:
    """The `sequences` and `frequencies` of a task."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        return _tally(_file_rows(read_text(path, MAX_BYTES), path), f"{path}, line")
    if hasattr(source, "columns"):
        records = itertools.chain([source.columns], source.itertuples(index=False))
        cells = enumerate([_cell_text(cell) for cell in record] for record in records)
        return _tally(_table_rows(cells, "DataFrame, row", ambiguous=False), "DataFrame, row")
    if not isinstance(source, Iterable):
        raise InputError("sequences must be a path, a list or a DataFrame")
    return _tally(((n, _cell_text(item), 1) for n, item in enumerate(source, 1)), "sequence")


def _cell_text(cell: object) -> str:
    if isinstance(cell, Iterable) and not isinstance(cell, str):
        return " ".join(map(str, cell))
    missing = not isinstance(cell, str) and str(cell) in ("None", "nan", "<NA>")
    return "" if missing else str(cell)


def _file_rows(text: str, path: Path) -> Iterator[Row]:
    where = f"{path}, line"
    lines = _lines(text, where)
    head = list(itertools.islice(lines, HEADER_LINES))
    for above, line in enumerate(head):
        if delimiter := _header_delimiter(line, head[above + 1 :]):
            records = _records(itertools.chain(head[above:], lines), delimiter, above, where)
            return _table_rows(records, where, ambiguous=True)
    if head and _header_name(re.split("[\t;,]", head[0])[-1]) in WEIGHT_HEADERS:
        raise InputError(f"{where} 1: this header has no 'sequence' column; name one so")
    return _text_rows(itertools.chain(head, lines), where)


def _lines(text: str, where: str) -> Iterator[str]:
    for number, match in enumerate(re.finditer(r"[^\n]*\n|[^\n]+", text), 1):
        if match.end() - match.start() > MAX_LINE:
            raise InputError(f"{where} {number}: over {MAX_LINE} characters; put a sequence a line")
        yield match[0]


def _header_name(cell: str) -> str:
    """`Frequency (%)` is `frequency`."""
    return re.sub(r"[(\[].*|%", "", cell).strip().strip("\"'").lower()


def _header_delimiter(line: str, below: list[str]) -> str | None:
    for delimiter in "\t;,|":
        names = [_header_name(cell) for cell in line.split(delimiter)]
        if len(names) > 1 and set(names) & set(SEQUENCE_HEADERS):
            return delimiter
    if _header_name(line) not in SEQUENCE_HEADERS:
        return None
    # A lone "Sequences" above a real header is a title. Otherwise it heads the only column.
    return None if any(_header_delimiter(other, []) for other in below) else "\x1f"


def _records(
    lines: Iterable[str], delimiter: str, above: int, where: str
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any("\n" in cell.strip() for cell in cells) and reader.line_num > 1:
                raise csv.Error("a quotation spans several lines")
            yield above + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{where} {above + reader.line_num}: {error}; check the quotes") from None


def _columns(header: list[str], where: str) -> tuple[int, int | None]:
    names = [_header_name(cell) for cell in header]
    sequences = [k for k, name in enumerate(names) if name in SEQUENCE_HEADERS]
    weights = sorted((name, k) for k, name in enumerate(names) if name in WEIGHT_HEADERS)
    if len(sequences) != 1 or len({name for name, _ in weights}) < len(weights):
        raise InputError(f"{where}: expected one 'sequence' column, and at most one 'count'")
    others = [name for name in names if name and name not in SEQUENCE_HEADERS]
    if others and not weights:
        log.warning(
            f"{where}: each row counts once; to weigh the rows by {others[0]!r} or another "
            "column, name it 'count' or 'frequency'"
        )
    # A count sorts before a frequency, and is the more exact of the two.
    return sequences[0], weights[0][1] if weights else None


def _table_rows(
    records: Iterator[tuple[int, list[str]]], where: str, ambiguous: bool
) -> Iterator[Row]:
    line, header = next(records)
    column, weight = _columns(header, f"{where} {line}")
    counted = ambiguous and weight is not None and "count" in header[weight].lower()
    percentages: set[bool] = set()
    for line, cells in records:
        if not "".join(cells).strip() or cells == header or cells[0].startswith("# "):
            continue
        if "".join(cells[len(header) :]).strip():
            raise InputError(
                f"{where} {line}: more cells than the header has; put quotes around a sequence "
                "or number that holds the delimiter"
            )
        cells = cells + [""] * (len(header) - len(cells))
        if not split_words(cells[column]):
            raise InputError(f"{where} {line}: the sequence is empty; fill or remove the row")
        if weight is None:
            yield line, cells[column], 1
            continue
        percentages.add("%" in cells[weight])
        value = _weight(cells[weight], f"{where} {line}", counted)
        if len(percentages) > 1 and value > 1:
            raise InputError(f"{where} {line}: percentages are mixed with counts; use one kind")
        yield line, cells[column], value


def _weight(cell: str, where: str, counted: bool) -> float:
    text = re.sub(r"[\s'’]", "", unicodedata.normalize("NFKC", cell))
    if counted and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise InputError(
            f"{where}: {cell!r} may be a decimal or in thousands; write it without the separator"
        )
    if grouped := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?!\1)([.,]\d+)?", text):
        if grouped[2] or text.count(grouped[1]) > 1:
            text = text.replace(grouped[1], "")
    try:
        value = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value < 1e15:
        raise InputError(f"{where}: {cell!r} is not a count or frequency; give a number from 0 up")
    return value / 100 if text.endswith("%") else value


def _text_rows(lines: Iterable[str], where: str) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        text = line.strip()
        if not text.startswith("# "):
            if "\t" in text or "," in text or ";" in text:
                _refuse_headless_table(text, f"{where} {number}")
            yield number, text.replace('"', " "), 1


def _refuse_headless_table(text: str, where: str) -> None:
    """`A F B D,30` would otherwise be read as five elements, and `AFBD,30` as two."""
    cells = [cell.strip() for cell in next(csv.reader(io.StringIO(re.sub("[\t;]", ",", text))))]
    cells = [cell for cell in cells if cell]
    numbers = [cell for cell in cells if re.fullmatch(r"[\d.]+ ?%?", cell)]
    word_and_number = (len(cells), len(numbers)) == (2, 1)
    if word_and_number or (numbers and any(len(split_words(cell)) > 1 for cell in cells)):
        raise InputError(
            f"{where}: {numbers[0]!r} may be a count or an element; add the header "
            "'sequence,count', or separate elements by spaces alone"
        )


def _tally(rows: Iterable[Row], where: str) -> dict[str, Any]:
    weights: dict[str, float] = {}
    first_line: dict[str, int] = {}
    for line, text, weight in rows:
        if text not in weights:
            if not split_words(text):
                continue
            first_line[text] = line
            _check_number(len(first_line), MAX_SPELLINGS, f"{where} {line}")
        weights[text] = weights.get(text, 0) + weight
    if not weights:
        raise InputError(f"{where} 1: no sequences found; give one a line, such as 'A F B D'")

    totals: dict[Elements, float] = {}
    for text, elements in zip(weights, split_all(weights), strict=True):
        try:
            check_sequence(elements)
        except ValueError as error:
            raise InputError(f"{where} {first_line[text]}: {error}") from None
        totals[elements] = totals.get(elements, 0) + weights[text]
        _check_number(len(totals), MAX_SEQUENCES, f"{where} {first_line[text]}")
    return {"sequences": [" ".join(s) for s in totals], "frequencies": list(totals.values())}


def _check_number(found: int, limit: int, where: str) -> None:
    if found > limit:
        raise InputError(
            f"{where}: over {MAX_SEQUENCES} different sequences, the limit; keep the commonest, "
            "or cut them down to the part around one branch"
        )
