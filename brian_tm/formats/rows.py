"""A sequence a row, in one column of a table."""

import logging
import math
from collections import Counter

from . import cells
from .limits import check_texts
from .names import words_of
from .parsed import Column, ParsedFile, Row, Table
from .settings import Reading

log = logging.getLogger("brian_tm")

FORM = "a sequence a row"
OBEYED = {"form", "id_column", "count_column", "separator"}
TOTALS = {"total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt"}


def read(table: Table, column: Column, reading: Reading) -> ParsedFile:
    weight = weight_column(table, reading, used=[column])
    weights = row_weights(table, weight, [column])
    texts = {column.cells[row] for row in weights}
    check_texts(texts, table.where)
    for row in weights:
        if cells.DATE.match(column.cells[row]):
            cure = "a spreadsheet may have made one of a sequence; format the column as text"
            raise table.refusal(f"{column.cells[row]!r} is a date; {cure}", row)
    split = cells.split(texts - cells.MISSING, reading.separator)
    if empty := [row for row in weights if not split.get(column.cells[row])]:
        raise table.refusal("the sequence is empty; fill or remove the row", empty[0])
    rows = [Row(table.lines[row], split[column.cells[row]], w) for row, w in weights.items()]
    _warn_of_total(rows, table.where)
    how = f"sequences in {column}" + (f", weights in {weight}" if weight else "")
    declared = column.role in ("sequence", "labels")
    return ParsedFile(FORM, rows, table.where, how, table.left_out, OBEYED | {"column"}, declared)


def _warn_of_total(rows: list[Row], where: str) -> None:
    """Warn of a last row that looks like a total, under a name that we do not know."""
    if len(rows) > 2 and math.isclose(2 * rows[-1].weight, sum(row.weight for row in rows)):
        if set(rows[-1].elements[1:]).isdisjoint(e for row in rows[:-1] for e in row.elements):
            log.warning(
                f"{where} {rows[-1].line}: this is read as a sequence, but its weight is the sum "
                "of the others; if it is a total, name it Total"
            )


def weight_column(table: Table, reading: Reading, used: list[Column]) -> Column | None:
    if reading.count_column:
        return table.named(reading.count_column, "count_column")
    others = [column for column in table.columns if all(column is not u for u in used)]
    named = sorted((c for c in others if c.role == "weight"), key=_rank)
    if named[1:] and _rank(named[0]) == _rank(named[1]):
        raise table.refusal(
            f"{named[0]} or {named[1]} may hold the weights; set reading.count_column"
        )
    doubtful = (c for c in others if c.numeric and c.role in (None, "remark") or c.name == "times")
    if not named and (other := next((c for c in doubtful if c.place or not c.counts_up), None)):
        log.warning(
            f"{table.place()}: each row counts once; to weigh the rows by {other}, "
            "set reading.count_column to it"
        )
    return named[0] if named else None


def _rank(column: Column) -> int:
    """Rank a column of weights: a count is more exact than a frequency, and a `p` is least sure."""
    order = ("count", "counts", "frequency", "frequencies", "n", "freq", "probability")
    word = "".join(words_of(column.name)[:1])
    return order.index(word) if word in order else len(order)


def row_weights(table: Table, column: Column | None, content: list[Column]) -> dict[int, float]:
    """Give the weight of each row that is no total."""
    if column is None:
        return dict.fromkeys(range(len(table.lines)), 1)
    counted = not table.typed and bool({"count", "counts", "n"} & set(words_of(column.name)))
    weights, percentages = {}, set()
    for row, cell in enumerate(column.cells):
        if _is_total(table, content, row):
            table.left_out += Counter(["row of totals"])
            continue
        weights[row] = cells.weight(cell, table.place(row), counted)
        percentages.add("%" in cell)
        if len(percentages) > 1 and weights[row] > 1:
            raise table.refusal("percentages are mixed with counts; use one kind", row)
    *parts, (last, total) = weights.items() or [(0, 0.0)]
    named_all = content[0].cells[last] in ("All", "all", "")
    if named_all and parts[1:] and abs(sum(w for _, w in parts) - total) <= 0.01 * total:
        table.left_out += Counter(["row of totals"])
        del weights[last]
    return weights


def _is_total(table: Table, content: list[Column], row: int) -> bool:
    """Tell whether a word for a total stands in the place of the sequence, or before an empty
    one.
    """
    text = " ".join(column.cells[row] for column in content).strip() or table.columns[0].cells[row]
    return text.lower().rstrip(":") in TOTALS
