"""One file or table, in the views that a format may need to recognise it."""

import itertools
from dataclasses import dataclass
from functools import cached_property

from . import delimited
from .delimited import Lines
from .names import positions
from .parsed import Table
from .settings import Reading

# Of a table of events without a header.
SAMPLE_ROWS, MOST_COLUMNS = 50, 16


@dataclass
class Document:
    """Each view is made when it is first asked for."""

    name: str
    reading: Reading
    text: str = ""
    # Of a binary file.
    data: bytes = b""
    # What is numbered in messages.
    part: str = "line"

    @classmethod
    def of_table(cls, table: Table, reading: Reading) -> "Document":
        name, _, part = table.where.rpartition(", ")
        document = cls(name, reading, part=part)
        document.table = table
        return document

    @property
    def where(self) -> str:
        return f"{self.name}, {self.part}"

    @cached_property
    def head(self) -> Lines:
        return list(itertools.islice(delimited.data_lines(self.text), delimited.SAMPLE_LINES))

    @cached_property
    def lines(self) -> Lines:
        return list(delimited.data_lines(self.text))

    @cached_property
    def table(self) -> Table | None:
        """The table, if there is a header."""
        return delimited.with_header(self.text, self.head, self.where, self.reading.header)

    def has_columns(self, *names: str) -> bool:
        return self.table is not None and all(map(self.table.called, names))

    @cached_property
    def cells(self) -> Table:
        """The table, whether or not there is a header."""
        return self.table or delimited.without_header(self.lines, self.where)

    @cached_property
    def nameless_sample(self) -> Table | None:
        """The first rows of a narrow table whose columns are numbered at most.

        There is none if the settings say that a row is no element.
        """
        if self.reading.form not in (None, "elements"):
            return None
        if self.table:
            names = [column.name for column in self.table.columns if column.name]
            if len(positions(names)[1]) < len(names):
                return None
            sample = self.table.select(range(min(SAMPLE_ROWS, len(self.table.lines))))
        else:
            short = [(n, text[:1000].replace('"', "")) for n, text in self.head[:SAMPLE_ROWS]]
            sample = delimited.without_header(short, self.where)
        return sample if sample.lines and len(sample.columns) <= MOST_COLUMNS else None
