"""The forms of table in which each row or column is a whole sequence."""

import math
import re
from collections.abc import Sequence

from ..support.errors import log
from . import cells
from .guessing.separators import split
from .limits import check_texts
from .names import words_of
from .notation import Elements
from .settings import Reading
from .table import Column, Row, Table

TOTALS = {"total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt"}


def from_cells(table: Table, reading: Reading) -> list[Row]:
    """Read a sequence from one cell of each row."""
    [column] = table.all("label")
    weights = _weights(table, [column])
    texts = dict.fromkeys(column.cells[row] for row in weights)
    check_texts(texts, table.where)
    for text in texts if table.has_own_columns else ():
        if cells.DATE.match(text):
            cure = "a spreadsheet may have made one of a sequence; format the column as text"
            raise table.refusal(f"{text!r} is a date; {cure}", column.cells.index(text))
    elements = split(set(texts) - cells.MISSING if table.has_own_columns else texts, reading)
    if table.has_own_columns and (empty := [text for text in texts if not elements.get(text)]):
        row = next(row for row in weights if column.cells[row] == empty[0])
        raise table.refusal("the sequence is empty; fill or remove the row", row)
    rows = [Row(table.lines[row], elements[column.cells[row]], w) for row, w in weights.items()]
    if len(rows) > 2 and math.isclose(2 * rows[-1].weight, sum(weights.values())):
        if set(rows[-1].elements[1:]).isdisjoint(e for row in rows[:-1] for e in row.elements):
            log.warning(
                f"{table.where} {rows[-1].line}: this is read as a sequence, but its weight is the "
                "sum of the others; if it is a total, name it Total"
            )
    return rows


def wide(table: Table, form: str) -> list[Row]:
    """Read an element from each column; or, if the table is turned, a sequence."""
    texts = [_without_floats(column) for column in table.all("element")]
    if form == "turned":
        return [Row(table.lines[0], s) for s in _elements(table, texts, [0] * len(texts))]
    weights = _weights(table, table.all("element"))
    sequences = _elements(table, [[text[row] for text in texts] for row in weights], list(weights))
    return [Row(table.lines[r], s, w) for (r, w), s in zip(weights.items(), sequences, strict=True)]


def _weights(table: Table, content: list[Column]) -> dict[int, float]:
    """Give the weight of each row that is no total."""
    if (column := table.one("weight")) is None:
        return dict.fromkeys(range(len(table.lines)), 1)
    counted = not table.typed and bool({"count", "counts", "n"} & set(words_of(column.name)))
    weights, known, percentages = {}, dict[str, float](), set()
    texts = map(" ".join, zip(*(c.cells for c in content), strict=True))
    for row, (cell, text) in enumerate(zip(column.cells, texts, strict=True)):
        # The word for a total stands in the place of the sequence, or before an empty one.
        if (text.strip() or table.columns[0].cells[row]).lower().rstrip(":") not in TOTALS:
            weight = known.get(cell) or cells.weight(cell, table.place(row), counted)
            weights[row] = known[cell] = weight
            percentages.add("%" in cell)
            if len(percentages) > 1 and weights[row] > 1:
                raise table.refusal("percentages are mixed with counts; use one kind", row)
    *parts, (last, total) = weights.items() or [(0, 0.0)]
    named_all = content[0].cells[last] in ("All", "all", "")
    if named_all and parts[1:] and abs(sum(w for _, w in parts) - total) <= 0.01 * total:
        del weights[last]
    table.left_out["row of totals"] += len(table.lines) - len(weights)
    return weights


def _without_floats(column: Column) -> list[str]:
    """Turn 7.0 back into 7, as pandas writes it in a column that has gaps."""
    if all(re.fullmatch(r"\d+\.0", value) for value in column.values):
        return [cell.removesuffix(".0") for cell in column.cells]
    return column.cells


def _elements(table: Table, padded: list[list[str]], rows: Sequence[int]) -> list[Elements]:
    sequences = [_trimmed(texts, cells.MISSING) for texts in padded]
    # What stands before another element is no padding.
    if inner := {text for texts in sequences for text in texts} & cells.MISSING - {""}:
        log.warning(
            f"{min(inner)!r} is read as an element; if it is none, set reading.ignore to it"
        )
        sequences = [_trimmed(texts, cells.MISSING - inner) for texts in padded]
    for row, texts in zip(rows, sequences, strict=True):
        if "" in texts:
            raise table.refusal("a cell within a sequence is empty; fill it, or close the gap", row)
    names = cells.labels({text for texts in sequences for text in texts})
    return [tuple(names[text] for text in texts) for texts in sequences]


def _trimmed(texts: list[str], padding: set[str]) -> list[str]:
    end = len(texts)
    while end and texts[end - 1] in padding:
        end -= 1
    return texts[:end]
