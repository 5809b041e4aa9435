"""What the class of an annotation format must do, and what helps it."""

import csv
import io
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from ..document import Document
from ..guessing import nameless
from ..table import Table, table_of


class Format(ABC):
    # As in "Read songs.txt as a Raven table", and as `reading.format` gives it.
    name: str
    program: str
    # What its binary files begin with.
    signatures: tuple[bytes, ...] = ()
    # The keys of `[reading]` that it obeys by itself, beside those that act on all events.
    obeys: frozenset[str] = frozenset({"header"})
    # The names of the program's own columns that cannot change the reading.
    own = re.compile("(?!)")

    @abstractmethod
    def recognises(self, document: Document) -> bool:
        """Tell from its content whether a document has this format."""

    def table(self, document: Document) -> Table:
        """Give the table of a document, with a row for each event."""
        return document.table

    def assign(self, table: Table, document: Document) -> None:
        """Give the columns the roles that no setting has given. These are for `plain_table`."""
        for role in ("onset", "offset", "label"):
            table.assign(role, *table.called(role))


class Nameless(Format):
    """Times and labels in columns without names, as many programs write them."""

    name, program = "times and labels", ""

    def recognises(self, document: Document) -> bool:
        return bool(nameless.time_columns(document.nameless_sample))

    def assign(self, table: Table, document: Document) -> None:
        nameless.assign(table, nameless.time_columns(document.nameless_sample))


class Event(NamedTuple):
    """One event to write. Sequences count from 0, and times are in seconds."""

    sequence: int
    label: str
    onset: float
    offset: float


class WritableFormat(Format):
    # What `write_annotations` calls it, and how the names of its files end.
    key: str
    suffix: str
    # Whether it says to which sequence an event belongs, rather than leaving that to silences.
    has_ids: bool

    @abstractmethod
    def text(self, events: Sequence[Event]) -> str:
        """Give the content of a file."""


def plain_table(
    rows: Sequence[Sequence[str]], lines: Sequence[int], where: str, unit: str
) -> Table:
    """Make a table of rows that hold an onset, an offset and a label."""
    table = table_of(["onset", "offset", "label"], rows, lines, where)
    table.columns[0].unit = table.columns[1].unit = unit
    return replace(table, has_own_columns=False)


def decimal(seconds: float) -> str:
    """Write a time without an exponent, and with every digit that reading it back needs."""
    whole, _, fraction = format(Decimal(repr(seconds)), "f").partition(".")
    return f"{whole}.{fraction:0<6}"


def delimited(rows: Iterable[Sequence[object]], delimiter: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()
