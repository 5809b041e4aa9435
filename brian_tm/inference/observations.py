"""Sequences that `fit` and `compare` get: files, objects or results, perhaps by subject."""

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from ..analysis.intervals import Rhythms, rounded
from ..analysis.perturbed import perturbed_in
from ..formats.cells import is_list
from ..formats.containers import json_content
from ..formats.limits import MAX_BYTES
from ..formats.names import role_of
from ..formats.notation import Repertoire
from ..formats.observed import observe
from ..formats.parsed import Row
from ..formats.renditions import Rendition
from ..formats.settings import Reading
from ..formats.text import read_text
from ..paradigms.results import results_of
from ..result import Result, opened_run
from ..store.manifest import MANIFEST
from ..support.errors import InputError

log = logging.getLogger("brian_tm")

MAX_SEQUENCES = 10**8
# Keys that name the columns of one table, rather than subjects.
COLUMN_ROLES = ("sequence", "labels", "label", "weight")
ONE_SUBJECT = "all"


def songs_of(source: Any, reading: Reading) -> tuple[Repertoire, Rhythms | None]:
    """Count the sequences of a source, whoever gave them; and their intervals, if it has times."""
    if result := _as_result(source):
        return _replayed(result), results_of(result.experiment).rhythms(opened_run(result))
    rows, rhythms = _rows(source, reading), Rhythms()
    if not all(row.onsets for row in rows):
        return _counted(rows), None
    for row in rows:
        rhythms[rounded(Rendition.from_seconds(row.onsets, ()).intervals)] += int(row.weight)
    return _counted(rows), +rhythms


def repertoires_by_subject(
    source: Any, reading: Reading, labels: Collection[str]
) -> dict[str, Repertoire]:
    """Count the sequences of each subject. `labels` are the elements that may occur."""
    if (
        isinstance(source, str | os.PathLike)
        and Path(source).suffix == ".json"
        and Path(source).is_file()
    ):
        content = json_content(read_text(Path(source), MAX_BYTES), str(source))
        source = content if _is_by_subject(content, labels, paths=False) else source
    if _is_by_subject(source, labels, paths=True):
        return {str(name): _of_subject(name, own, reading) for name, own in source.items()}
    if result := _as_result(source):
        return {ONE_SUBJECT: _replayed(result)}
    rows = defaultdict(list)
    for row in _rows(source, reading):
        rows[row.subject or ONE_SUBJECT].append(row)
    return {name: _counted(own) for name, own in rows.items()}


def name_of(source: Any) -> str:
    """Give the name of a file or a result's folder, or "" for anything else."""
    return Path(source).name if isinstance(source, str | os.PathLike) else ""


def _is_by_subject(source: Any, labels: Collection[str], paths: bool) -> bool:
    """Tell whether each value of a dict is a set of sequences, and not a count or one sequence."""

    def holds_sequences(value: Any) -> bool:
        if isinstance(value, str | os.PathLike):
            return paths and os.path.exists(value)  # noqa: PTH110
        if isinstance(value, list | tuple):
            return not value or any(is_list(item) or str(item) not in labels for item in value)
        return is_list(value) or isinstance(value, Mapping | Result)

    if not (isinstance(source, Mapping) and source and all(map(holds_sequences, source.values()))):
        return False
    return not any(len(str(key)) > 1 and role_of(str(key)) in COLUMN_ROLES for key in source)


def _of_subject(name: object, source: Any, reading: Reading) -> Repertoire:
    try:
        return songs_of(source, reading)[0]
    except InputError as error:
        raise InputError(f"subject {name}: {error}") from None


def _rows(source: Any, reading: Reading) -> list[Row]:
    observed = observe(source, reading, keep_singles=True)
    if isinstance(source, str | os.PathLike):
        log.info(observed.summary() if observed.weights else f"Read {observed.name}.")
    if omissions := observed.omissions():
        log.warning(f"left out of {observed.name}: {omissions}")
    if any(row.weight != int(row.weight) for row in observed.rows):
        raise InputError(
            f"{observed.name} has frequencies, but a test needs to know how many sequences were "
            "observed; give their counts"
        )
    if not 0 < sum(row.weight for row in observed.rows) <= MAX_SEQUENCES:
        raise InputError(
            f"{observed.name}: give counts of 1 to {MAX_SEQUENCES:,} in all, the limit"
        )
    return observed.rows


def _counted(rows: Iterable[Row]) -> Repertoire:
    counts: Repertoire = Counter()
    for row in rows:
        counts[row.elements] += int(row.weight)
    return +counts


def _as_result(source: Any) -> Result | None:
    is_folder = isinstance(source, str | os.PathLike) and os.path.isfile(Path(source, MANIFEST))  # noqa: PTH113
    return Result.load(source) if is_folder else source if isinstance(source, Result) else None


def _replayed(result: Result) -> Repertoire:
    if result.experiment.sweep:
        raise InputError(
            f"{result.folder} is a sweep, whose points must not be pooled; replay one setting, or "
            "in Python give some rows of one column of its `trials`"
        )
    trials = result.trials
    if mixed := [name for name in perturbed_in(trials) if trials[name].nunique() > 1]:
        log.warning(f"{result.folder}: its trials are pooled, whatever their {mixed[0]}")
    texts = results_of(result.experiment).sequences(trials)
    if texts.empty:
        raise InputError(
            f"{result.folder}: no trial has replayed one sequence; give another result"
        )
    if len(texts) < len(trials):
        log.warning(f"left out of {result.folder}: {len(trials) - len(texts):,} x undecided trial")
    return Counter(tuple(text.split(" ")) for text in texts)
