"""Whose sequences the rows of a table are."""

from .names import words_of
from .parsed import Column, ParsedFile, Table

# A subject under two conditions counts as two.
WORDS = set(
    "subject subj participant animal bird mouse rat monkey individual user patient "
    "condition treatment group".split()
)


def with_subjects(found: ParsedFile, table: Table | None) -> ParsedFile:
    """Name the subject of each sequence, if the table has columns for that."""
    columns = [c for c in table.columns if _names_subjects(c, found)] if table else []
    if table and columns and found.rows:
        names = map(" ".join, zip(*(column.filled for column in columns), strict=True))
        by_line = dict(zip(table.lines, names, strict=True))
        found.rows = [row._replace(subject=by_line[row.line]) for row in found.rows]
    return found


def _names_subjects(column: Column, found: ParsedFile) -> bool:
    words = [word for word in words_of(column.name) if word not in ("id", "name", "no", "number")]
    if words:
        return len(words) == 1 and words[0] in WORDS and bool(column.first)
    # Beside whole sequences, an id that repeats can be no sequence's.
    return column.role == "id" and found.rows_are != "elements" and column.repeats
