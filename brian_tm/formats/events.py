"""The one table of events that every source with an element a row becomes."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from .names import words_of
from .parsed import Column, Table

# Even a column with only one value names a sequence, if it is called so.
OF_ONE_SEQUENCE = {"sequence", "seq", "song", "bout", "annotation"}


@dataclass
class Events:
    """A table with a row an event, and what its columns mean."""

    table: Table
    label: Column
    # The name of a column of times may state their unit.
    onset: Column | None = None
    offset: Column | None = None
    duration: Column | None = None
    # Says whether a row is the start or the stop of its event.
    edge: Column | None = None
    # The place of an event in its sequence, for want of times.
    order: Column | None = None
    # Only the events of one tier are read.
    tier: Column | None = None
    # These tell files, channels and animals apart, each of which may have many sequences.
    sources: list[Column] = field(default_factory=list)
    # These tell sequences apart, so that a silence need not.
    bouts: list[Column] = field(default_factory=list)
    # These may be sources or bouts, and the times decide.
    groups: list[Column] = field(default_factory=list)
    # Whether the format says what the columns mean, and lets the rows stand in any order.
    in_any_order: bool = False
    # The cells that are no label.
    blank: frozenset[str] = frozenset({""})
    # What was chosen, for the sentence that says how the file was read.
    how: str = ""

    def identified_by(self, columns: Iterable[Column]) -> "Events":
        """Add columns of ids as sources, bouts or groups, by their names."""
        for column in columns:
            plain = column.runs > 1 or OF_ONE_SEQUENCE & set(words_of(column.name))
            if column.role == "source":
                self.sources.append(column)
            elif plain and column.role != "group":
                self.bouts.append(column)
            else:
                self.groups.append(column)
        return self
