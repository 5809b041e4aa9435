"""An element a column; or, turned over, a sequence a column."""

import logging
import re
from collections.abc import Sequence

from . import cells
from .parsed import Column, ParsedFile, Row, Table
from .rows import row_weights, weight_column
from .settings import Reading

log = logging.getLogger("brian_tm")


def read(table: Table, columns: list[Column], reading: Reading) -> ParsedFile:
    weight = weight_column(table, reading, used=columns)
    weights = row_weights(table, weight, columns)
    texts = [_without_floats(column) for column in columns]
    sequences = _elements(table, [[text[row] for text in texts] for row in weights], list(weights))
    rows = [Row(table.lines[r], s, w) for (r, w), s in zip(weights.items(), sequences, strict=True)]
    how = f"elements in {columns[0]} to {columns[-1]}" + (
        f", weights in {weight}" if weight else ""
    )
    obeyed = {"form", "id_column", "count_column"}
    form = "an element a column"
    return ParsedFile(form, rows, table.where, how, table.left_out, obeyed, rows_are="columns")


def read_turned(table: Table, columns: list[Column]) -> ParsedFile:
    sequences = _elements(table, [_without_floats(c) for c in columns], [0] * len(columns))
    rows = [Row(table.lines[0], sequence) for sequence in sequences]
    how = f"sequences in {columns[0]} to {columns[-1]}"
    return ParsedFile("a sequence a column", rows, table.where, how, table.left_out, {"form"})


def _without_floats(column: Column) -> list[str]:
    """Turn 7.0 back into 7, as pandas writes it in a column that has gaps."""
    if all(re.fullmatch(r"\d+\.0", value) for value in column.values):
        return [cell.removesuffix(".0") for cell in column.cells]
    return column.cells


def _elements(table: Table, padded: list[list[str]], rows: Sequence[int]) -> list[tuple[str, ...]]:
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
