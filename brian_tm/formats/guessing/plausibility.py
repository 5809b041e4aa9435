"""Whether what was read can be what the file means.

A reading is refused if its form was a guess, and gets a warning if the file declared the form.
"""

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable

from ...support.errors import log
from .. import cells
from ..notation import Elements
from ..settings import Reading
from ..table import Column, Doubt, ParsedFile, Table
from .content import holds_times
from .cure import proposal

SAMPLE_ROWS, SAMPLE_ELEMENTS = 10_000, 1000
# Made-up elements, such as those of a test of capacity, need not recur.
MADE_UP = re.compile(r"\w|[^\W\d]{0,2}\d{1,3}")

# Why a reading is in doubt, and the settings that would likely mend it.
Reason = tuple[str, dict[str, object]] | None
Test = Callable[[list[Elements], Counter[str]], Reason]


def check_labels(table: Table, form: str, reading: Reading) -> None:
    """Refuse times as the labels, whoever has chosen them, and warn of digits that get split."""
    if not (label := table.one("label")) or label.hint in ("sequence", "labels"):
        return
    if table.has_own_columns and (holds_times(label, surely=True) or _are_lengths(label, table)):
        del table.roles["label"]
        message = f"the cells of {label} look like times; set reading.column to the labels"
        raise table.refusal(message, **proposal(table))
    is_stated = reading.stated_form or reading.separator or table.one("weight")
    if form == "sequences" and not is_stated and label.first and "".join(label.cells).isdigit():
        log.warning(
            f"{table.place()}: {label.first[:20]!r} is read as a sequence of digits; if it is one "
            'number, set reading.form to "elements", and else reading.separator to "letters"'
        )


def _are_lengths(column: Column, table: Table) -> bool:
    """Tell whether a column without a name is just the offsets less the onsets."""
    times = [time.numbers for time in table.all("onset", "offset")]
    if column.name or not (times[1:] and column.numeric) or column.values <= {"0", "1"}:
        return False
    rows = zip(*times, column.numbers, strict=True)
    return all(math.isclose(b - a, length, rel_tol=1e-3) for a, b, length in rows)


def check(files: list[ParsedFile], reading: Reading, is_file: bool) -> None:
    """Doubt the sequences of these files, of which the first has some."""
    if reading.stated_form or files[0].verbatim:
        return
    found = files[0]
    rows = list(itertools.islice((row for file in files for row in file.rows), SAMPLE_ROWS))
    sequences = [row.elements[:SAMPLE_ELEMENTS] for row in rows]
    counts = Counter(itertools.chain.from_iterable(sequences))
    doubts: list[Test] = [_times]
    if is_file:
        doubts += [_hardly_recur]
    if "separator" in found.obeyed:  # Only cutting a text into elements can leave a separator.
        doubts += [_numbered_rows] + ([] if reading.separator else [_separator_inside])
    if not (doubt := next(filter(None, (doubt(sequences, counts) for doubt in doubts)), None)):
        return
    shown = " / ".join(" ".join(sequence[:8])[:50] for sequence in sequences[:3])
    message = (
        f"{found.where} {rows[0].line}: read as {found.form}, it begins {shown!r}, but {doubt[0]}. "
        f'If the reading is right, set reading.form to "{found.rows_are}"'
    )
    if not found.declared:
        raise Doubt(message, **(doubt[1] or {"form": found.rows_are}))
    log.warning(message)


def _times(sequences: list[Elements], counts: Counter[str]) -> Reason:
    times = [element for element in counts if cells.TIME.fullmatch(element)]
    # The end of one event may be the start of the next.
    if len(times) > max(2, len(counts) / 5) and sum(counts[t] for t in times) < 2.5 * len(times):
        return (
            f"elements such as {times[0]!r} look like times; add a header such as "
            "'onset,offset,label', or set reading.column to the labels"
        ), {"form": "elements"} if set(times) & set(sequences[0]) else {"header": True}
    return None


def _hardly_recur(_: list[Elements], counts: Counter[str]) -> Reason:
    if counts.total() < 30 or len(counts) < 0.8 * counts.total():
        return None
    if all(map(MADE_UP.fullmatch, counts)):
        return None
    return (
        f"{len(counts):,} of {counts.total():,} elements differ, so that they hardly ever recur; "
        "set reading.column to the labels, or reading.separator to what stands between them"
    ), {}


def _numbered_rows(sequences: list[Elements], _: Counter[str]) -> Reason:
    """Find a place at which the numbers rise from row to row, as times and frames do."""
    width = min(8, *map(len, sequences))
    for place in (*range(width), -1) if len(sequences) > 3 and width > 1 else ():
        column = [sequence[place] for sequence in sequences]
        if all(element.isascii() and element.isdigit() and len(element) < 20 for element in column):
            rising = all(a < b for a, b in itertools.pairwise(map(int, column)))
            if rising and (len(column) > 10 or int(column[-1]) >= 100):
                return (
                    f"the numbers from {column[0]} to {column[-1]} rise from row to row, as times "
                    "and ids do; add a header, or set reading.id_column or reading.count_column"
                ), {"form": "elements"} if int(column[-1]) >= 100 or place else {
                    "id_column": "first"
                }
    return None


def _separator_inside(_: list[Elements], counts: Counter[str]) -> Reason:
    """Find a bar or a list's bracket in any element, or slashes or chains of hyphens in most."""
    chains = [e for e in counts if re.search(r"\w/\w.*/\w|\w-\w.*-\w.*-\w", e)]
    inside = [e for e in counts if re.search(r"\w\|\w|^[\[\]{}]{2,}|^\[\w[^\]]*$|^\{'", e)]
    slashes = [e for e in counts if re.search(r"\w\w/\w\w", e)]
    for elements in (chains, slashes):
        inside += elements if 2 * sum(counts[e] for e in elements) >= counts.total() else []
    if inside:
        guess: dict[str, object] = {"separator": max("|/-", key=inside[0].count)}
        return f"a separator is left inside {inside[0][:40]!r}; set reading.separator", guess
    return None


def check_singles(found: ParsedFile, singles: dict[str, str], sequences: list[Elements]) -> None:
    """Refuse a word such as `AFCE` among spaced letters, which is probably just unspaced.

    `singles` gives the place of each element that stands alone in its row.
    """
    if "separator" not in found.obeyed:
        return
    elements = {element for sequence in sequences for element in sequence}
    words = [word for word in singles if len(word) > 1 and word not in elements]
    spelt = [word for word in words if set(word) <= elements]
    if doubtful := spelt or (words if len(words) >= len(sequences) else []):
        raise Doubt(
            f"{singles[doubtful[0]]}: {doubtful[0][:60]!r} has fewer than two elements, unless it "
            'is spelt without spaces; space all rows alike, or set reading.separator to "letters"',
            separator="letters",
        )
