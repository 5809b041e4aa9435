"""Whose sequences the rows of a table are."""

import itertools
import logging

from .names import words_of
from .parsed import Column, ParsedFile, Table

log = logging.getLogger("brian_tm")

INDIVIDUALS = set(
    "subject subj participant animal bird mouse rat monkey individual user patient".split()
)
# An individual under two conditions counts as two subjects.
CONDITIONS = {"condition", "treatment", "group"}
BLANK = "(blank)"


def with_subjects(found: ParsedFile, table: Table | None) -> ParsedFile:
    """Name the subject of each sequence, if the table has columns for that."""
    columns = [c for c in table.columns if _names_subjects(c, found)] if table else []
    if not (table and columns and found.rows):
        return found
    nobody = [""] * len(table.lines)
    cells = {c: _completed(c, nobody) for c in columns if _word_of(c) not in CONDITIONS}
    individuals = _joined(list(cells.values())) or nobody
    for column in (column for column in columns if column not in cells):
        cells[column] = _completed(column, individuals)
        if (filled := cells[column].count(BLANK) - column.cells.count("")) < 0:
            log.info(f"{-filled:,} empty cells of {column} are read as repeating the one above.")
    subjects = _joined([cells[column] for column in columns])
    by_line = dict(zip(table.lines, zip(subjects, individuals, strict=True), strict=True))
    found.rows = [
        row._replace(subject=by_line[row.line][0], individual=by_line[row.line][1])
        for row in found.rows
    ]
    return found


def _word_of(column: Column) -> str:
    return " ".join(w for w in words_of(column.name) if w not in ("id", "name", "no", "number"))


def _names_subjects(column: Column, found: ParsedFile) -> bool:
    if word := _word_of(column):
        return word in INDIVIDUALS | CONDITIONS and bool(column.first)
    # Beside whole sequences, an id that repeats can be no sequence's.
    return column.role == "id" and found.rows_are != "elements" and column.repeats


def _completed(column: Column, individuals: list[str]) -> list[str]:
    """Give a name for each row. An empty cell repeats the one above if names are written once.

    They are not if a name follows itself. Nor does a name ever pass to another individual.
    """
    written = [pair for pair in zip(individuals, column.cells, strict=True) if pair[1]]
    if any(a == b for a, b in itertools.pairwise(written)):
        return [cell or BLANK for cell in column.cells]
    names, above = [], ("", BLANK)
    for individual, cell in zip(individuals, column.cells, strict=True):
        above = (individual, cell or (above[1] if above[0] == individual else BLANK))
        names.append(above[1])
    return names


def _joined(columns: list[list[str]]) -> list[str]:
    return list(map(" ".join, zip(*columns, strict=True)))
