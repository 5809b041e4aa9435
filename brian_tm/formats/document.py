"""One file or table, before it is known how to read it."""

from dataclasses import dataclass
from functools import cached_property

from . import delimited
from .guessing import header
from .names import positions
from .settings import Reading
from .table import Table

# Of a table of events without a header.
SAMPLE_ROWS, MOST_COLUMNS = 50, 16


@dataclass
class Document:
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
        document.table, document.header = table, (0, "")
        return document

    @property
    def where(self) -> str:
        return f"{self.name}, {self.part}"

    @cached_property
    def head(self) -> Table:
        """The first lines, each as one cell."""
        return delimited.lines_of(self.text, self.where, delimited.SAMPLE_LINES)

    @cached_property
    def header(self) -> tuple[int, str] | None:
        """The number of lines above the header, and the delimiter, if there is a header."""
        return header.find(self.head.columns[0].cells, self.reading)

    @cached_property
    def table(self) -> Table:
        if self.header is None:
            return delimited.without_header(self.text, self.where)
        above, delimiter = self.header
        table = delimited.with_header(self.text, self.head.lines[above], delimiter, self.where)
        table.left_out["line above the header"] += above
        return table

    def has_columns(self, *names: str) -> bool:
        return self.header is not None and all(map(self.table.called, names))

    @cached_property
    def nameless_sample(self) -> Table | None:
        """The first rows of a narrow table whose columns are numbered at most.

        There is none if the settings say where the times are, or that a row is no element.
        """
        if self.reading.stated_form not in (None, "elements") or self.reading.onset_column:
            return None
        if self.header:
            names = [column.name for column in self.table.columns if column.name]
            if len(positions(names)[1]) < len(names):
                return None
            sample = self.table.select(range(min(SAMPLE_ROWS, len(self.table.lines))))
        else:
            lines = (text[:1000].replace('"', "") for text in self.head.columns[0].cells)
            sample = delimited.without_header("\n".join([*lines][:SAMPLE_ROWS]), self.where)
        return sample if sample.lines and len(sample.columns) <= MOST_COLUMNS else None
