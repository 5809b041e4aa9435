"""What readers hand on: a table before its form is known, and the sequences after."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ..support.errors import InputError, suggestion
from .cells import MISSING, is_number
from .names import Role, role_of
from .notation import Elements

MAX_BYTES = 100 * 10**6
MAX_CELLS = 20_000_000
MAX_COLUMNS = 20_000


class Row(NamedTuple):
    line: int
    elements: Elements
    weight: float = 1


@dataclass
class ParsedFile:
    form: str
    rows: list[Row]
    # What a line's number follows in a message, as in "songs.csv, line".
    where: str
    # The columns or rules that were used.
    how: str = ""
    left_out: Counter[str] = field(default_factory=Counter)


@dataclass
class Column:
    name: str
    place: int
    cells: list[str]

    def __str__(self) -> str:
        return repr(self.name) if self.name else f"column {self.place + 1}"

    @cached_property
    def values(self) -> set[str]:
        return set(self.cells) - MISSING

    @cached_property
    def numeric(self) -> bool:
        return bool(self.values) and all(map(is_number, self.values))

    @cached_property
    def role(self) -> Role | None:
        """What its name says, unless a name as short as `n` is belied by the cells."""
        return (
            role_of(self.name) if len(self.name) != 1 or any(map(is_number, self.values)) else None
        )

    @cached_property
    def runs(self) -> int:
        """Of equal cells."""
        return 1 + sum(map(str.__ne__, self.cells, self.cells[1:]))

    @cached_property
    def repeats(self) -> bool:
        return len(set(self.cells)) < len(self.cells)

    @cached_property
    def counts_up(self) -> bool:
        return counts_up(self.cells)


@dataclass
class Table:
    columns: list[Column]
    lines: Sequence[int]
    where: str
    left_out: Counter[str] = field(default_factory=Counter)
    # Whether its numbers were numbers, and not text in which 1.234 may be a thousand and more.
    typed: bool = False

    def having(self, *roles: Role | None) -> list[Column]:
        """List the columns with these roles that are not empty, in the order of the roles."""
        return [c for role in roles for c in self.columns if c.role == role and c.values]

    def named(self, name: str, key: str) -> Column:
        """Find the column that a setting gives, by its name in any case or by its place."""
        places = {"first": 1, "last": len(self.columns)}
        for found in (
            [c for c in self.columns if c.name == name],
            [c for c in self.columns if c.name.casefold() == name.casefold()],
            [c for c in self.columns if str(c.place + 1) == str(places.get(name, name))],
        ):
            if len(found) == 1:
                return found[0]
        names = [column.name or str(column.place + 1) for column in self.columns]
        raise self.refusal(
            f"reading.{key}: no single column is {name!r}; {suggestion(name, names)}"
        )

    def refusal(self, message: str, row: int = 0) -> InputError:
        return InputError(f"{self.where} {self.lines[row]}: {message}")


def table_of(
    header: Sequence[str], rows: Sequence[Sequence[str]], lines: Sequence[int], where: str
) -> Table:
    """Make a table of rows, filling up the short ones."""
    if not rows:
        raise InputError(f"{where} 1: no sequences found; there are no rows")
    check_cells(len(rows) * len(header), where)
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{where} 1: over {MAX_COLUMNS:,} columns, the limit; use fewer")
    columns = [
        Column(name, k, [row[k] if k < len(row) else "" for row in rows])
        for k, name in enumerate(header)
    ]
    return Table(columns, lines, where)


def counts_up(texts: Sequence[str]) -> bool:
    """Tell whether the texts are consecutive numbers, from 0 or from 1."""
    return all(text == str(number) for number, text in enumerate(texts, int(texts[0] == "1")))


def check_cells(cells: int, where: str) -> None:
    if cells > MAX_CELLS:
        source = where.rpartition(",")[0] or where
        raise InputError(f"{source}: over {MAX_CELLS:,} cells or elements, the limit; shorten it")
