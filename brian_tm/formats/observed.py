"""The sequences that a source holds: counted, described, and as the settings of a task."""

import contextlib
import gc
import itertools
import logging
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ..support.errors import InputError, listed
from . import cells, sources
from .notation import MAX_ELEMENTS, Elements, check_sequence
from .parsed import ParsedFile
from .rows import FORM as ROWS
from .settings import Reading

log = logging.getLogger("brian_tm")

SHOWN = 20
SINGLE = "sequence of one element"


@dataclass
class Observed:
    name: str
    form: str
    # In the order in which they first occur, which `places` names for messages.
    weights: dict[Elements, float] = field(default_factory=lambda: defaultdict(float))
    places: dict[Elements, str] = field(default_factory=dict)
    left_out: Counter[str] = field(default_factory=Counter)

    def summary(self) -> str:
        total, different = sum(self.weights.values()), len(self.weights)
        labels = len({element for sequence in self.weights for element in sequence})
        if all(weight == int(weight) for weight in self.weights.values()):
            elements = sum(weight * len(sequence) for sequence, weight in self.weights.items())
            amounts = (
                f"{total:,.0f} sequence{'s' * (total != 1)} ({different:,} different), "
                f"{elements:,.0f} elements ({labels:,} different)"
            )
        else:
            amounts = f"{different:,} weighted sequences of {labels:,} different elements"
        first = next(iter(self.weights))
        shown = " ".join(first[:SHOWN]) + (
            f" ... ({len(first):,} elements)" if first[SHOWN:] else ""
        )
        return f"Read {self.name} as {self.form}.\n{amounts}. The first: {shown}"

    def omissions(self) -> str:
        return listed(f"{count:,} x {what}" for what, count in self.left_out.items() if count)

    def task(self) -> dict[str, Any]:
        heard = 0
        for sequence in self.weights:
            try:
                check_sequence(sequence)
            except ValueError as error:
                raise InputError(f"{self.places[sequence]}: {error}") from None
            if (heard := heard + len(sequence)) > MAX_ELEMENTS:
                raise InputError(
                    f"{self.places[sequence]}: over {MAX_ELEMENTS:,} elements in all, the limit; "
                    "set reading.commonest to keep fewer sequences, or cut the file down"
                )
        return {
            "sequences": [" ".join(s) for s in self.weights],
            "frequencies": list(self.weights.values()),
        }


def read_task(source: Any, reading: Reading) -> dict[str, Any]:
    """Read the `sequences` and `frequencies` of a task, and log how they were read."""
    observed = observe(source, reading)
    log.info(observed.summary())
    if omissions := observed.omissions():
        log.warning(f"left out of {observed.name}: {omissions}")
    return observed.task()


@contextlib.contextmanager
def _no_collecting() -> Iterator[None]:
    """Pause the garbage collector, which would search millions of rows again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_no_collecting()
def observe(source: Any, reading: Reading) -> Observed:
    name, files = sources.find(source, reading)
    first = next((found for found in files if found.rows), files[0])
    how = [first.how, reading.start_symbol and f"split at {reading.start_symbol!r}"]
    details = ", ".join(filter(None, how))
    observed = Observed(name, f"{first.form} ({details})" if details else first.form)
    singles: dict[str, str] = {}
    for found in files:
        observed.left_out += found.left_out + Counter({"file without labels": not found.rows})
        for line, sequence, weight in _sequences(found, reading, observed.left_out):
            if len(sequence) == 1:
                singles.setdefault(sequence[0], f"{found.where} {line}")
                observed.left_out[SINGLE] += 1
            elif sequence:
                observed.weights[sequence] += weight
                if sequence not in observed.places:
                    observed.places[sequence] = f"{found.where} {line}"
    _check_any(observed, singles, first)
    if first.form == ROWS:
        _check_singles(observed, singles)
    ignored = cells.labels(reading.ignore).values()
    if absent := [label for label in ignored if not observed.left_out[f"ignored {label!r}"]]:
        log.warning(f"reading.ignore: {name} has no label {listed(absent)}")
    if reading.commonest:
        _keep_commonest(observed, reading.commonest)
    return observed


def _sequences(
    found: ParsedFile, reading: Reading, left_out: Counter[str]
) -> Iterator[tuple[int, Elements, float]]:
    ignored, start = set(cells.labels(reading.ignore).values()), reading.start_symbol
    if start and found.rows and not any(start in row.elements for row in found.rows):
        raise InputError(
            f"{found.where} 1: reading.start_symbol: there is no element {start!r}; correct it"
        )
    for line, elements, weight in found.rows:
        if "" in elements or "..." in elements:
            raise InputError(
                f"{found.where} {line}: this list has a gap or is cut short; write it out whole"
            )
        if ignored:
            left_out.update(f"ignored {element!r}" for element in elements if element in ignored)
            elements = tuple(element for element in elements if element not in ignored)
        runs = itertools.groupby(elements, start.__eq__) if start else [(False, elements)]
        yield from ((line, tuple(run), weight) for is_start, run in runs if not is_start)


def _check_any(observed: Observed, singles: dict[str, str], found: ParsedFile) -> None:
    if observed.weights:
        return
    if not singles:
        raise InputError(f"{found.where} 1: no sequences found; give one a line, such as 'A F B D'")
    cure = "see reading.form and reading.separator"
    if "silences" in found.how:
        cure = "raise reading.silence, or check the times' unit"
    raise InputError(
        f"{next(iter(singles.values()))}: read as {observed.form}, each of the "
        f"{observed.left_out[SINGLE]:,} labels stands alone, with fewer than two elements; {cure}"
    )


def _check_singles(observed: Observed, singles: dict[str, str]) -> None:
    """Refuse a word such as `AFCE` among spaced letters, which is probably just unspaced."""
    words = [word for word in singles if len(word) > 1]
    elements = {element for sequence in observed.weights for element in sequence}
    spelt = [word for word in words if word not in elements and set(word) <= elements]
    if doubtful := spelt or (words if len(words) >= len(observed.weights) else []):
        raise InputError(
            f"{singles[doubtful[0]]}: {doubtful[0][:60]!r} has fewer than two elements, unless it "
            'is spelt without spaces; space all rows alike, or set reading.separator to "letters"'
        )


def _keep_commonest(observed: Observed, most: int) -> None:
    ranked = sorted(observed.weights, key=lambda sequence: -observed.weights[sequence])
    for sequence in ranked[most:]:
        del observed.weights[sequence]
        observed.left_out["rarer sequence"] += 1
