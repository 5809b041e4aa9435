"""The sequences that were read from one file."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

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
