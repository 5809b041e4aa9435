"""What the cells of a column look like, whatever it is called: times, ids, counters or flags."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence

from .. import cells
from ..names import words_of
from ..table import Column

SAMPLE_ROWS = 500
# Numbers, numbered names such as `song 12`, and names of files.
ID = re.compile(r"(?:[^\W\d]+[ _#-]?)?\d+|.*\.[a-zA-Z]\w{1,7}")
VERDICT = re.compile(
    r"(?i)[01](\.0)?|[tfyn]|true|false|yes|no|ok|good|bad|(in)?valid|keep|kept|noise"
    r"|(accept|reject|includ|exclud|discard|delet)(e|ed)?"
)
# Names of what is measured or remarked, and so is no time, id or flag.
MEASURES = set(
    "amplitude amp pitch freq frequency hz khz db power rms entropy score confidence probability "
    "likelihood speed rt reward comment comments notes".split()
)


def counts_up(texts: Sequence[str]) -> bool:
    """Tell whether the texts are consecutive numbers, from 0 or from 1."""
    return all(text == str(number) for number, text in enumerate(texts, int(texts[0] == "1")))


def first_numbers(column: Column) -> list[float]:
    return list(map(cells.seconds, column.cells[:SAMPLE_ROWS]))


def holds_times(column: Column, surely: bool = False) -> bool:
    """Tell whether a column looks like onsets or offsets: numbers that mostly differ and rise."""
    texts = [cell for cell in column.cells[:SAMPLE_ROWS] if cell not in cells.MISSING]
    values = list(map(cells.seconds, texts))
    if len(set(values)) < 2 or not all(map(math.isfinite, values)):
        return False
    if column.hint in ("onset", "offset"):
        return True
    steps = [b - a for a, b in itertools.pairwise(values)]
    rising = sum(step > 0 for step in steps) / len(steps)
    is_varied, written = 2 * len(set(values)) > len(values), any(map(cells.TIME.fullmatch, texts))
    if not all(map(cells.is_number, texts)):  # on a clock, or with a unit
        return (is_varied or not surely) and (written or ":" not in texts[0])
    is_fine = written and not all(value.is_integer() for value in values)
    if surely:
        return is_fine and rising == 1 and len(values) > 5
    is_counting = all(step <= 1 for step in steps) and not is_fine
    return not is_counting and (rising > 0.6 or is_varied) and (is_fine or max(values) >= 20)


def goes_back(places: Iterable[float]) -> int:
    """Find the first row that is earlier than the one above. Give 0 if there is none."""
    return next((row for row, (a, b) in enumerate(itertools.pairwise(places), 1) if b < a), 0)


def numbers_rows(column: Column, least_rows: int = 1) -> bool:
    """Tell whether a column is the first, and only counts the rows."""
    return column.place == 0 and len(column.cells) >= least_rows and counts_up(column.cells)


def numbers_elements(column: Column) -> bool:
    """Tell whether a column numbers the elements of each sequence."""
    steps = itertools.pairwise(first_numbers(column))
    return all(b == a + 1 or b == cells.seconds(column.first) < a for a, b in steps)


def is_flag(column: Column) -> bool:
    """Tell whether a column may say which rows to reject."""
    judges = any(len(word) > 3 and VERDICT.fullmatch(word) for word in words_of(column.name))
    is_verdict = column.values == {"x"} or all(map(VERDICT.fullmatch, column.values))
    could_reject = column.runs > 1 or column.first.lower() in ("false", "rejected")
    return (judges or is_verdict) and could_reject and len(set(column.cells)) < 4


def is_like_ids(column: Column) -> bool:
    """Tell whether a column's values stand in runs, are written once, or are numbered names."""
    if column.runs == 1 or not column.repeats:
        return False
    is_written_once = column.cells[0] and column.cells.count("") > len(column.cells) / 2
    if is_written_once or column.runs <= len(column.cells) / (1.3 if column.in_runs else 2):
        return True
    return column.hint is None and not column.numeric and all(map(ID.fullmatch, column.values))


def is_multiple(values: list[float], times: list[float]) -> bool:
    """Tell whether some values are just these times in another unit."""
    pairs = [(v, t) for v, t in zip(values, times, strict=True) if math.isfinite(v + t)]
    top, scale = max(pairs, default=(0, 0))
    # Rounding moves each by up to a ms, or by one step of whole numbers.
    step = 1.1 if top >= 100 and all(v.is_integer() for v, _ in pairs) else 0.0021
    return bool(scale) and all(abs(v - t * top / scale) <= step for v, t in pairs)


def keeps_order(column: Column, onset: Column) -> bool:
    """Tell whether a column nearly always rises where the onsets do."""
    pairs = itertools.pairwise(zip(first_numbers(onset), first_numbers(column), strict=True))
    rises = [later[1] > earlier[1] for earlier, later in pairs if later[0] > earlier[0]]
    return sum(rises) >= 0.9 * len(rises)


def are_durations(column: Column, onset: Column) -> bool:
    """Tell whether a column is called so, or mostly fits between the onsets."""
    steps = (b - a for a, b in itertools.pairwise(first_numbers(onset)))
    fits = [0 < v <= 1.001 * step for v, step in zip(first_numbers(column), steps, strict=False)]
    is_named = column.hint == "duration" and column.has_numbers
    return is_named or (
        2 * sum(fits) > len(fits) and not (is_flag(column) or numbers_elements(column))
    )
