"""The settings that settle a doubt, found by trying the likeliest, and written ready to paste."""

import contextlib
import itertools
import logging
import shlex
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ...support.errors import InputError, log
from ...support.spelling import inline_toml
from ..names import edge_of, words_of
from ..settings import Reading
from ..table import Column, Doubt, Table
from . import content

MOST_TRIES = 6


def with_settings(doubt: Doubt, reading: Reading, read: Callable[[Reading], str]) -> InputError:
    """Make the refusal of a doubt, with a `[reading]` table if one makes the source read.

    `read` tries some settings, and gives what it still suspects of the unused columns.
    """
    settings, guess = reading.model_dump(mode="json", exclude_defaults=True), doubt.guess
    for _ in range(MOST_TRIES):
        settings |= guess
        try:
            with unlogged():
                suspicions = read(Reading(**settings).insisting_on(*guess))
        except Doubt as further:
            guess = further.guess
        except ValueError:  # The guess is wrong, or the source has a fault as well.
            break
        else:
            return InputError(_written(str(doubt), settings, suspicions))
    return InputError(str(doubt))


def _written(message: str, settings: dict[str, Any], suspicions: str) -> str:
    values = {key: inline_toml(settings[key]) for key in Reading.model_fields if key in settings}
    options = (f"--set {shlex.quote(f'reading.{key}={value}')}" for key, value in values.items())
    lines = [message, f"Our best guess is below. Check it, and give it as {' '.join(options)}"]
    lines += ["or paste it into your experiment file:", "", "[reading]"]
    lines += [f"{key} = {value}" for key, value in values.items()]
    return "\n".join([*lines, f"# Not used: {suspicions}"] if suspicions else lines)


@contextlib.contextmanager
def unlogged() -> Iterator[None]:
    """Drop this thread's messages, which would be about a reading that nobody has asked for."""
    own = threading.get_ident()

    def is_anothers(record: logging.LogRecord) -> bool:
        return record.thread != own

    log.addFilter(is_anothers)
    try:
        yield
    finally:
        log.removeFilter(is_anothers)


def proposal(table: Table, without: Sequence[Column] = ()) -> dict[str, Any]:
    """Give the settings that would most likely read a table with an element a row.

    `without` are the ids that are at fault, unless a further column mends that.
    """
    free = [c for c in table.free if c.first and not content.numbers_rows(c)]
    free = [c for c in free if content.MEASURES.isdisjoint(words_of(c.name))] or free
    times, settings = [c for c in free if content.holds_times(c)], dict[str, Any](form="elements")
    label = table.one("label") or max(free, key=_like_labels, default=None)
    further = [c for c in free if c is not label and c.in_runs and content.is_like_ids(c)]
    ids = [c for c in table.all("id", "group", "source") if further or c not in without] + further
    if label is None or (without and not any(column.runs > 1 for column in ids)):
        return {}
    if onset := table.one("onset") or min(times, key=_like_onsets, default=None):
        starts = content.first_numbers(onset)
        others = [c for c in free if c not in (onset, label, *further)]
        later = [c for c in others if all(map(float.__le__, starts, content.first_numbers(c)))]
        later = [
            c
            for c in later
            if content.keeps_order(c, onset)
            and not content.is_multiple(content.first_numbers(c), starts)
        ]
        lengths = [c for c in others if content.are_durations(c, onset)]
        ends = table.all("offset") or sorted(
            later, key=lambda column: sum(content.first_numbers(column))
        )
        key = "offset_column" if ends else "duration_column"
        settings |= {"onset_column": onset, key: next(iter(ends + lengths), None)}
        if ids and any(0 < b - a < 0.5 for a, b in itertools.pairwise(starts)):
            settings["silence"] = "0.5 s"
    settings["unused"] = [c for c in without if c not in ids and c in table.all("subject")] or None
    return {k: v for k, v in settings.items() if v} | {"column": label, "id_column": ids}


def _like_labels(column: Column) -> tuple[bool | int, ...]:
    """Rank a column: labels change from row to row and come again, and are no times or verdicts."""
    is_edge = any(map(edge_of, itertools.islice(column.values, 3)))
    plain = not (
        content.holds_times(column)
        or content.is_flag(column)
        or is_edge
        or content.numbers_elements(column)
    )
    return column.hint == "label", plain, not column.in_runs, not column.numeric, column.runs


def _like_onsets(column: Column) -> tuple[int, float]:
    """Rank a column of times: onsets seldom go back, and are the earliest of those that don't."""
    values = content.first_numbers(column)
    return sum(b <= a for a, b in itertools.pairwise(values)), sum(values)
