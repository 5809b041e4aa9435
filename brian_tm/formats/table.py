"""A table as it was read, with the role of each column; and the sequences that come of it."""

import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import isfinite
from typing import Any, NamedTuple

from ..support.errors import InputError, suggestion
from .cells import MISSING, is_number, seconds
from .limits import check_shape
from .names import hint_of
from .notation import Elements

# The roles of columns, with what `inspect` says of each.
ROLES = {
    "label": "labels",  # or whole sequences, if a row is one
    "element": "elements",  # at one place of each sequence
    "onset": "onsets",
    "offset": "offsets",
    "duration": "durations",
    "edge": "starts and stops",
    "order": "positions",
    "tier": "tiers",
    "id": "ids of sequences",  # so that no silence needs to end them
    "source": "ids of recordings",  # of files, channels or animals, with many sequences each
    "group": "ids",  # of either kind, as the times decide
    "subject": "subjects",
    "weight": "weights",
    "reward": "rewards",
    "keep": "values to keep",
    "unused": "unused",
}


class Doubt(InputError):
    """A source may be read in several ways. `guess` holds the settings of the likeliest."""

    def __init__(self, message: str, **guess: Any) -> None:
        super().__init__(message)
        self.guess = guess


@dataclass(eq=False)
class Column:
    name: str
    place: int
    cells: list[str]
    # The unit of its times, if the format says what the name does not.
    unit: str = ""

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
        return is_number(self.first) and all(map(is_number, self.values))

    @cached_property
    def numbers(self) -> list[float]:
        """The cells as numbers or seconds, with NaN for any other text."""
        try:
            return list(map(float, self.cells))
        except ValueError:
            return list(map(seconds, self.cells))

    @property
    def has_numbers(self) -> bool:
        return any(isfinite(seconds(cell)) for cell in (self.first, *self.cells[:100]))

    @cached_property
    def hint(self) -> str | None:
        """What its name suggests, unless the cells belie a name such as `n` or `annotation`."""
        is_short = len(self.name) == 1 and not any(map(is_number, self.values))
        if is_short or (self.name.lower() in ("from", "to") and not self.has_numbers):
            return None
        if self.name.lower() == "annotation" and not self.numeric and not self.in_runs:
            return "remark"
        return hint_of(self.name)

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


@dataclass
class Table:
    columns: list[Column]
    lines: Sequence[int]
    # What a line's number follows in a message, as in "songs.csv, line".
    where: str
    # The places of the columns that have each role.
    roles: dict[str, list[int]] = field(default_factory=dict)
    left_out: Counter[str] = field(default_factory=Counter)
    # What was chosen, such as a tier, for the sentence that says how the file was read.
    choices: list[str] = field(default_factory=list)
    # The lines that are no rows and no gaps: they continue a quoted cell, or were left out.
    skipped: set[int] = field(default_factory=set)
    # Whether its numbers were numbers, and not text in which 1.234 may be a thousand and more.
    typed: bool = False
    # Whether its columns are the file's, and not made for lines of text or a program's records.
    has_own_columns: bool = True
    # Whether a program wrote it that lets the rows stand in any order.
    in_any_order: bool = False

    def assign(self, role: str, *columns: Column | None) -> None:
        """Give these columns a role, unless a setting or an earlier step has settled that role."""
        places = [c.place for c in columns if c and c.place not in self.roles.get("unused", ())]
        self.roles.setdefault(role, places)

    def all(self, *roles: str) -> list[Column]:
        return [self.columns[place] for role in roles for place in self.roles.get(role, ())]

    def one(self, *roles: str) -> Column | None:
        return next(iter(self.all(*roles)), None)

    @property
    def free(self) -> list[Column]:
        """The columns that have no role yet, other than to choose the rows."""
        taken = {k for role, places in self.roles.items() if role != "keep" for k in places}
        return [column for column in self.columns if column.place not in taken]

    def having(self, *hints: str | None) -> list[Column]:
        """List the free columns that have these hints and are not empty, in the hints' order."""
        return [c for hint in hints for c in self.free if c.hint == hint and c.first]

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

    def setting(self, value: Any) -> Any:
        """Write a column, or a list of them, as a setting gives it. Other values stay."""
        if not isinstance(value, Column):
            return list(map(self.setting, value)) if isinstance(value, list) else value
        is_unique = [column.name for column in self.columns].count(value.name) == 1
        return value.name if value.name and is_unique else str(value.place + 1)

    def select(self, rows: Sequence[int], reason: str = "") -> "Table":
        """Keep these rows. The others are counted as left out, if there is a reason to give."""
        if len(rows) == len(self.lines):
            return self
        columns = [replace(c, cells=[c.cells[row] for row in rows]) for c in self.columns]
        kept = replace(self, columns=columns, lines=[self.lines[row] for row in rows])
        if reason:
            kept.left_out[reason] += len(self.lines) - len(rows)
            kept.skipped |= set(self.lines) - set(kept.lines)
        return kept

    def only(self, candidates: Sequence[Column], what: str, key: str) -> Column:
        """Give the one column that may hold `what`. Of several, the first is the best guess."""
        if candidates[1:]:
            message = f"{either(candidates)} may hold the {what}; set reading.{key}"
            raise self.refusal(message, 0, **{key: candidates[0]})
        return candidates[0]

    def uses(self, names: Mapping[str, str]) -> list[str]:
        """Say what each column is used for, given the `names` of the roles."""
        uses: list[list[str]] = [[] for _ in self.columns]
        for role, use in names.items():
            for column in self.all(role):
                uses[column.place].append(use)
        return [f"{c}: {' and '.join(uses[c.place]) or 'unused'}" for c in self.columns]

    def place(self, row: int = 0) -> str:
        return f"{self.where} {self.lines[row] if self.lines else 1}"

    def refusal(self, message: str, row: int = 0, **guess: Any) -> InputError:
        """Make the error for a row. It is a `Doubt` if there are settings to guess."""
        message = f"{self.place(row)}: {message}"
        settings = {key: self.setting(value) for key, value in guess.items()}
        return Doubt(message, **settings) if guess else InputError(message)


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


def choose(key: str, asked: str | None, names: list[str], sizes: list[int], source: str) -> int:
    """Find the place of the sheet or tier that a setting gives, or of the only one with content."""
    if asked is None:
        found = [place for place, size in enumerate(sizes) if size] or [0]
    else:
        found = [place for place, name in enumerate(names) if name == asked]
        found = found or [place for place in range(len(names)) if str(place + 1) == asked]
    if len(found) == 1:
        return found[0]
    message = (
        f"{source}: set reading.{key} to the one {key} that holds the labels, by its name or by "
        f"its place from 1; {suggestion('' if found else asked or '', names)}"
    )
    if not found:
        raise InputError(message)
    best = max(found, key=sizes.__getitem__) if sizes else found[0]
    raise Doubt(message, **{key: names[best] if names.count(names[best]) == 1 else str(best + 1)})


def either(columns: Sequence[Column]) -> str:
    return " or ".join(map(str, columns[:6])) or "no column"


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


class Trial(NamedTuple):
    """One subject's choice, and its reward. The trials are numbered from 0."""

    subject: str
    individual: str
    trial: int
    situation: str
    choice: str
    reward: float


@dataclass
class ParsedFile:
    """The sequences of one file, and how they were read."""

    form: str
    rows: list[Row]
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
    # What each column was used for, and how an unused one could change the reading.
    uses: list[str] = field(default_factory=list)
    suspicions: dict[str, str] = field(default_factory=dict)
    # In place of `rows`, if the file has a trial in each row.
    trials: list[Trial] = field(default_factory=list)
