"""What readers hand on: a table before its form is known, and the sequences after."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from ..support.errors import InputError, suggestion
from .cells import MISSING, is_number
from .limits import check_shape
from .names import Role, role_of
from .notation import Elements


class Row(NamedTuple):
    """One sequence of a file. Its times are in seconds; an offset that is missing is NaN."""

    line: int
    elements: Elements
    weight: float = 1
    onsets: Sequence[float] = ()
    offsets: Sequence[float] = ()
    # Who gave it and under which condition, if columns say so; and who alone.
    subject: str = ""
    individual: str = ""

    def part(self, start: int, stop: int) -> "Row":
        cut = slice(start, stop)
        return self._replace(
            elements=self.elements[cut], onsets=self.onsets[cut], offsets=self.offsets[cut]
        )


@dataclass
class ParsedFile:
    form: str
    rows: list[Row]
    # What a line's number follows in a message, as in "songs.csv, line".
    where: str
    # The columns or rules that were used.
    how: str = ""
    left_out: Counter[str] = field(default_factory=Counter)
    # The keys of `[reading]` that its readers obey.
    obeyed: set[str] = field(default_factory=set)
    # Whether the file itself says what its elements are, so that the form was no guess.
    declared: bool = False
    # Whether its elements are as we wrote them, so that none is in doubt.
    verbatim: bool = False
    # The value of `reading.form` that asks for this reading.
    rows_are: str = "sequences"


@dataclass(eq=False)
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
    def first(self) -> str:
        """The first cell that is not missing, or "" if all are."""
        return next((cell for cell in self.cells if cell not in MISSING), "")

    @cached_property
    def numeric(self) -> bool:
        return bool(self.values) and all(map(is_number, self.values))

    @cached_property
    def role(self) -> Role | None:
        """What its name says, unless the cells belie a name such as `n` or `annotation`."""
        if len(self.name) == 1 and not any(map(is_number, self.values)):
            return None
        if self.name.lower() == "annotation" and not self.numeric and not self.in_runs:
            return "remark"
        return role_of(self.name)

    @cached_property
    def runs(self) -> int:
        """The number of runs of equal cells."""
        return 1 + sum(map(str.__ne__, self.cells, self.cells[1:]))

    @cached_property
    def in_runs(self) -> bool:
        """Whether no value comes again after another, as is the way of ids."""
        return self.runs == len(set(self.cells))

    @cached_property
    def repeats(self) -> bool:
        return self.runs < len(self.cells) or len(set(self.cells)) < len(self.cells)

    @property
    def filled(self) -> list[str]:
        """The cells, each copied into the empty ones below it: people write an id only once."""
        above = ""
        return [above := cell or above for cell in self.cells]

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
    # The lines that only continue a quoted cell.
    continued: set[int] = field(default_factory=set)

    def having(self, *roles: Role | None) -> list[Column]:
        """List the columns with these roles that are not empty, in the order of the roles."""
        return [c for role in roles for c in self.columns if c.role == role and c.first]

    def called(self, *names: str) -> list[Column]:
        """List the columns that have one of these names in lower case, in the names' order."""
        plain = [(unicodedata.normalize("NFKC", c.name).lower(), c) for c in self.columns]
        return [column for name in names for own, column in plain if own == name]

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

    def select(self, rows: Sequence[int]) -> "Table":
        if len(rows) == len(self.lines):
            return self
        columns = [Column(c.name, c.place, [c.cells[row] for row in rows]) for c in self.columns]
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows])

    def place(self, row: int = 0) -> str:
        return f"{self.where} {self.lines[row] if self.lines else 1}"

    def refusal(self, message: str, row: int = 0) -> InputError:
        return InputError(f"{self.place(row)}: {message}")


def table_of(
    header: Sequence[str], rows: Sequence[Sequence[str]], lines: Sequence[int], where: str
) -> Table:
    """Make a table of rows, filling up the short ones."""
    check_shape(len(rows), len(header), where)
    columns = [
        Column(name, k, [row[k] if k < len(row) else "" for row in rows])
        for k, name in enumerate(header)
    ]
    return Table(columns, lines, where)


def choose(key: str, asked: str | None, names: list[str], filled: list[bool], source: str) -> int:
    """Find the place of the sheet or tier that a setting gives, or of the only one with content."""
    if asked is None:
        found = [place for place, has_content in enumerate(filled) if has_content] or [0]
    else:
        found = [place for place, name in enumerate(names) if name == asked]
        found = found or [place for place in range(len(names)) if str(place + 1) == asked]
    if len(found) != 1:
        cure = suggestion("" if found else asked or "", names)
        raise InputError(
            f"{source}: set reading.{key} to the one {key} that holds the labels, by its name or "
            f"by its place from 1; {cure}"
        )
    return found[0]


def counts_up(texts: Sequence[str]) -> bool:
    """Tell whether the texts are consecutive numbers, from 0 or from 1."""
    return all(text == str(number) for number, text in enumerate(texts, int(texts[0] == "1")))
