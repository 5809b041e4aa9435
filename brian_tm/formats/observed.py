"""The sequences that a source holds: counted, described, and as the settings of a task."""

import contextlib
import gc
import itertools
import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ..support.errors import InputError, listed, log
from . import cells, sources, trials
from .events import typical_step
from .guessing import cure, plausibility
from .limits import MAX_CELLS
from .notation import MAX_ELEMENTS, Elements, Rendition, check_sequence
from .settings import Reading
from .table import Doubt, ParsedFile, Row, Trial

SHOWN = 20
SINGLE = "sequence of one element"
# These settings act on the sequences, whatever their form.
ALWAYS_OBEYED = {"ignore", "start_symbol", "commonest"}


@dataclass
class Observed:
    name: str
    form: str
    # Every sequence in the order of the source, with its times. Here one element is enough.
    rows: list[Row] = field(default_factory=list)
    # In the order in which they first occur, which `places` names for messages.
    weights: dict[Elements, float] = field(default_factory=lambda: defaultdict(float))
    places: dict[Elements, str] = field(default_factory=dict)
    left_out: Counter[str] = field(default_factory=Counter)
    # The use of each column of the first file, and how unused ones could change the reading.
    uses: list[str] = field(default_factory=list)
    suspicions: str = ""
    # In place of all sequences, if the source has a trial in each row.
    trials: list[Trial] = field(default_factory=list)

    def summary(self) -> str:
        if self.trials:
            subjects = len({trial.subject for trial in self.trials})
            return (
                f"Read {self.name} as {self.form}.\n{len(self.trials):,} trials of {subjects:,} "
                f"subject{'s' * (subjects > 1)}, who chose {listed(t.choice for t in self.trials)}."
            )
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
        } | self._times()

    def _times(self) -> dict[str, list[list[str]]]:
        """Give each sequence's renditions, if all have times and they are few enough to learn."""
        rows = [row for row in self.rows if row.elements in self.weights]
        if not all(row.onsets for row in rows) or sum(len(r.onsets) for r in rows) > MAX_ELEMENTS:
            if any(row.onsets for row in rows):
                log.warning(
                    f"the times of {self.name} are not used: some lack, or there are too many"
                )
            return {}
        times: dict[Elements, list[str]] = {sequence: [] for sequence in self.weights}
        for row in rows:
            times[row.elements].append(Rendition.from_seconds(row.onsets, row.offsets).text)
        return {"times": list(times.values())}


def read_task(source: Any, reading: Reading) -> dict[str, Any]:
    """Read the `sequences`, `frequencies` and any `times` of a task, and log how they were read."""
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


def observe(source: Any, reading: Reading, keep_singles: bool = False) -> Observed:
    """Read the sequences of a source. Those of one element are left out, unless they are kept."""
    if isinstance(source, Iterator):  # A doubt makes us read it again.
        source = list(itertools.islice(source, MAX_CELLS + 1))
    try:
        return observe_once(source, reading, keep_singles)
    except Doubt as error:
        doubt = error.with_traceback(None)  # which would keep the table in memory
    raise cure.with_settings(doubt, reading, lambda r: observe_once(source, r, False).suspicions)


@_no_collecting()
def observe_once(source: Any, reading: Reading, keep_singles: bool) -> Observed:
    """Read as `observe` does, but raise a `Doubt` without looking for its cure."""
    name, files = sources.find(source, reading)
    if any(found.form == trials.FORM for found in files):
        return _of_trials(name, files, reading)
    filled = [found for found in files if found.rows]
    first = (filled or files)[0]
    observed = _described(name, filled or files, reading)
    if filled:
        _check_settings(filled, name, reading, ALWAYS_OBEYED)
        plausibility.check(filled, reading, isinstance(source, str | os.PathLike))
    singles = _collect(observed, files, reading)
    _check_singles(observed, singles, first, reading, keep_singles)
    plausibility.check_singles(first, singles, list(observed.weights))
    _warn_of_unused(observed)
    ignored = cells.labels(reading.ignore).values()
    if absent := [label for label in ignored if not observed.left_out[f"ignored {label!r}"]]:
        log.warning(f"reading.ignore: {name} has no label {listed(absent)}")
    if reading.commonest:
        _keep_commonest(observed, reading.commonest)
    elif keep_singles:
        del observed.left_out[SINGLE]
    return observed


def _of_trials(name: str, files: list[ParsedFile], reading: Reading) -> Observed:
    observed = _described(name, [one for one in files if one.form == trials.FORM], reading)
    observed.trials = trials.joined(files)
    observed.left_out = sum((found.left_out for found in files), Counter())
    _check_settings(files, name, reading, always=set())
    _warn_of_unused(observed)
    return observed


def _described(name: str, files: list[ParsedFile], reading: Reading) -> Observed:
    """Say how the files were read, before any of their content is collected."""
    first = files[0]
    how = [first.how, reading.start_symbol and f"split at {reading.start_symbol!r}"]
    details = ", ".join(filter(None, how))
    suspected = {column: why for found in files for column, why in found.suspicions.items()}
    suspicions = "; ".join(f"{c} {why}" for c, why in list(suspected.items())[:SHOWN])
    form = f"{first.form} ({details})" if details else first.form
    return Observed(name, form, uses=first.uses, suspicions=suspicions)


def _warn_of_unused(observed: Observed) -> None:
    if observed.suspicions:
        log.warning(
            f"{observed.name} has columns that are not used: {observed.suspicions}. Set what "
            "applies, and list the others in reading.unused"
        )


def _check_settings(files: list[ParsedFile], name: str, reading: Reading, always: set[str]) -> None:
    """Refuse a setting that no reader has obeyed, or warn if it was meant for another source."""
    obeyed = always.union(*(found.obeyed for found in files))
    for key, value in reading:
        if value not in (None, ()) and key not in obeyed:
            message = f"reading.{key}: {name} is read as {files[0].form}, where it has no meaning"
            if key in reading.model_fields_set:
                raise InputError(f"{message}; remove the setting")
            log.warning(message)


def _collect(observed: Observed, files: list[ParsedFile], reading: Reading) -> dict[str, str]:
    """Add the sequences of the files, and give the place of each element that stands alone."""
    singles: dict[str, str] = {}
    for found in files:
        observed.left_out += found.left_out + Counter({"file without labels": not found.rows})
        for row in _sequences(found, reading, observed.left_out):
            observed.rows.append(row)
            if len(row.elements) == 1:
                singles.setdefault(row.elements[0], f"{found.where} {row.line}")
                observed.left_out[SINGLE] += 1
                continue
            if row.elements not in observed.places:
                observed.places[row.elements] = f"{found.where} {row.line}"
            observed.weights[row.elements] += row.weight
    return singles


def _sequences(found: ParsedFile, reading: Reading, left_out: Counter[str]) -> Iterator[Row]:
    start = reading.start_symbol
    if start and found.rows and not any(start in row.elements for row in found.rows):
        raise InputError(
            f"{found.where} 1: reading.start_symbol: there is no element {start!r}; correct it"
        )
    # Events have lost their ignored labels already, as those count as silence.
    rows = found.rows if found.rows_are == "elements" else _cleaned(found, reading, left_out)
    for row in rows:
        starts = [k for k, element in enumerate(row.elements) if element == start] if start else []
        bounds = itertools.pairwise([-1, *starts, len(row.elements)])
        yield from (row.part(a + 1, b) if starts else row for a, b in bounds if b > a + 1)


def _cleaned(found: ParsedFile, reading: Reading, left_out: Counter[str]) -> Iterator[Row]:
    ignored = set(cells.labels(reading.ignore).values())
    for row in found.rows:
        if not found.verbatim and ("" in row.elements or "..." in row.elements):
            raise InputError(
                f"{found.where} {row.line}: this list has a gap or is cut short; write it out whole"
            )
        if ignored:
            left_out.update(f"ignored {e!r}" for e in row.elements if e in ignored)
            row = row._replace(elements=tuple(e for e in row.elements if e not in ignored))
        yield row


def _check_singles(
    observed: Observed, singles: dict[str, str], found: ParsedFile, reading: Reading, kept: bool
) -> None:
    """Refuse a source without sequences, and warn if silences leave most labels alone."""
    if not (observed.weights or singles):
        advice = "it has no labels" if found.declared else "give one a line, such as 'A F B D'"
        advice = "check reading.keep" if reading.keep else advice
        raise InputError(f"{found.where} 1: no sequences found; {advice}")
    alone, is_timed = observed.left_out[SINGLE], "silence" in found.obeyed
    total = sum(len(row.elements) for row in observed.rows) if alone else 1
    if alone < total and not (is_timed and 2 * alone > total):
        return
    advice = "raise reading.silence, or set reading.time_unit"
    message = (
        f"{next(iter(singles.values()))}: read as {observed.form}, {alone:,} of the {total:,} "
        "labels stand alone, with fewer than two elements; "
        f"{advice if is_timed else 'see reading.form and reading.separator'}"
    )
    if alone == total and not (kept and is_timed):
        step = typical_step(onset for row in observed.rows for onset in row.onsets)
        raise Doubt(message, **{"silence": f"{3 * step:.2g} s"} if step else {"form": "elements"})
    log.warning(message)


def _keep_commonest(observed: Observed, most: int) -> None:
    ranked = sorted(observed.weights, key=lambda sequence: -observed.weights[sequence])
    for sequence in ranked[most:]:
        del observed.weights[sequence]
        observed.left_out["rarer sequence"] += 1
    observed.rows = [row for row in observed.rows if row.elements in observed.weights]
