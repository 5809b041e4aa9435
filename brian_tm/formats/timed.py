"""Labels with times, as sequences that end at silences."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from . import cells
from .parsed import ParsedFile, Row
from .settings import Reading


class Label(NamedTuple):
    onset: float
    offset: float
    text: str
    line: int


def split_at_silences(
    labels: Iterable[Label], reading: Reading, left_out: Counter[str]
) -> list[Row]:
    """Split timed labels into sequences. An empty or ignored label counts as silence."""
    heard = sorted((label for label in labels if label.text), key=lambda label: label.onset)
    names = cells.labels({label.text for label in heard})
    sequences: list[tuple[int, list[str]]] = []
    ignored, end = {*cells.labels(reading.ignore).values()}, -math.inf
    for onset, offset, text, line in heard:
        if names[text] in ignored:
            left_out[f"ignored {names[text]!r}"] += 1
            continue
        if onset - end > reading.silence_s:
            sequences.append((line, []))
        sequences[-1][1].append(names[text])
        end = max(end, onset, offset)  # labels may overlap
    return [Row(line, tuple(elements)) for line, elements in sequences]


def rule(reading: Reading) -> str:
    return f"split at silences over {round(reading.silence_s, 6):g} s"


def annotation(
    form: str, labels: Iterable[Label], where: str, reading: Reading, how: str = ""
) -> ParsedFile:
    left_out: Counter[str] = Counter()
    rows = split_at_silences(labels, reading, left_out)
    return ParsedFile(form, rows, where, f"{how}, {rule(reading)}".lstrip(", "), left_out)
