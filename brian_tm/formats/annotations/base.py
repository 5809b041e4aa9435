"""What the class of an annotation format must do, and what helps it."""

import csv
import io
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from ..document import Document
from ..events import Events
from ..parsed import Column, Table, table_of


class Format(ABC):
    # As in "Read songs.txt as a Raven table".
    name: str
    # What its binary files begin with.
    signatures: tuple[bytes, ...] = ()
    # The keys of `[reading]` that it obeys by itself, beside those that act on all events.
    obeys: frozenset[str] = frozenset({"header"})

    @abstractmethod
    def recognises(self, document: Document) -> bool:
        """Tell from its content whether a document has this format."""

    @abstractmethod
    def events(self, document: Document) -> Events:
        """Give the events of a document that it has recognised."""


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


def label_column(document: Document, table: Table, candidates: Sequence[Column]) -> Column:
    """Give the column that `reading.column` names, or else the only candidate."""
    if document.reading.column:
        return table.named(document.reading.column, "column")
    if len(candidates) != 1:
        names = " or ".join(map(str, candidates[:6])) or "no column"
        raise table.refusal(f"{names} may hold the labels; set reading.column")
    return candidates[0]


def plain_events(
    document: Document, rows: Sequence[Sequence[str]], lines: Sequence[int], where: str, unit: str
) -> Events:
    """Make events of rows that hold an onset, an offset and a label."""
    header = [f"onset {unit}".strip(), f"offset {unit}".strip(), "label"]
    table = table_of(header, rows, lines, where)
    onset, offset, label = table.columns
    return Events(table, label_column(document, table, [label]), onset, offset)


def decimal(seconds: float) -> str:
    """Write a time without an exponent, and with every digit that reading it back needs."""
    whole, _, fraction = format(Decimal(repr(seconds)), "f").partition(".")
    return f"{whole}.{fraction:0<6}"


def delimited(rows: Iterable[Sequence[object]], delimiter: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()
