"""Sequences written as annotations or lines, which we read back the same, or as sound."""

import contextlib
import itertools
import math
import os
import wave
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from ..support.errors import InputError, WrongType, log, suggestion
from ..support.files import atomically
from .annotations import FORMATS
from .annotations.base import Event, WritableFormat
from .events import silences
from .guessing.cure import unlogged
from .limits import MAX_BYTES
from .observed import observe_once
from .settings import Reading
from .sources import MARK
from .text import CONTROL, LINE_END

WRITERS = {known.key: known for known in FORMATS if isinstance(known, WritableFormat)}
RATE_HZ, LOUDNESS = 16_000, 12_000
# The tones rise evenly over at most three octaves, and by at most a minor third.
LOWEST_HZ, OCTAVES, LARGEST_STEP = 440, 3, 1 / 4
FADE_S = 0.003
# An element without an offset sounds for this part of the median interval.
SOUNDING = 0.6
# A WAV file counts its bytes in 32 bits.
MAX_HOURS = 36


def write_annotations(
    table: pd.DataFrame,
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    overwrite: bool = False,
) -> Path:
    """Write timed sequences for Audacity, Raven, Praat or crowsetta.

    Parameters
    ----------
    table : DataFrame
        As from `read_sequences`: `sequence`, `label`, `onset_s`, and perhaps `offset_s`.
    path : path
        The file to write.
    format : "audacity", "raven", "textgrid" or "csv", optional
        By default it follows from the name: .txt, .selections.txt, .TextGrid or .csv. Audacity
        and Praat have one line of time, so sequences that overlap are laid end to end.
    overwrite : bool
        Replace the file if it exists.

    Returns
    -------
    Path
        The file's path.

    Examples
    --------
    >>> import brian_tm as tm
    >>> table = tm.read_sequences([(0.1, 0.2, "a"), (0.3, 0.4, "b")])
    >>> path = tm.write_annotations(table, "song.TextGrid")
    >>> tm.read_sequences(path).equals(table)
    True
    """
    path = free_path(path, overwrite)
    writer, events = writer_for(path, format), _events(table)
    text = writer.text(events if writer.has_ids else _on_one_line(events, path))
    with new_file(path) as file:
        file.write(text.encode())
    return path


def free_path(given: object, overwrite: bool) -> Path:
    """Give the path of a file to write, unless something is there that must stay."""
    if not isinstance(given, str | os.PathLike):
        raise WrongType("path: give the path of a file")
    path = Path(given).expanduser()
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path} is a folder; name a file")
    if os.path.lexists(path) and not overwrite:
        raise InputError(
            f"{path} exists; choose another name, or give overwrite=True (--overwrite)"
        )
    return path


@contextlib.contextmanager
def new_file(path: Path) -> Iterator[IO[bytes]]:
    """Open a file that appears whole or not at all."""
    try:
        with atomically(path) as partial, partial.open("wb") as file:
            yield file
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another path") from None


def writer_for(path: Path, key: str | None) -> WritableFormat:
    if key is not None:
        if str(key).lower() not in WRITERS:
            raise InputError(f"format: unknown {key!r}; {suggestion(str(key), WRITERS)}")
        return WRITERS[key.lower()]
    fitting = [known for known in WRITERS.values() if path.name.lower().endswith(known.suffix)]
    if not fitting:
        raise InputError(
            f"the name {path.name!r} does not tell the format; end it in .txt, .selections.txt, "
            f".TextGrid or .csv, or give a format: {', '.join(WRITERS)}"
        )
    return max(fitting, key=lambda known: len(known.suffix))


def _events(table: pd.DataFrame) -> list[Event]:
    """Check the table, and give its events by sequence and onset."""
    if not isinstance(table, pd.DataFrame):
        raise WrongType("table: give a DataFrame, such as `tm.read_sequences` returns")
    for name in ("sequence", "label", "onset_s"):
        if list(table.columns).count(name) != 1:
            raise InputError(f"table: give it one column {name!r}; annotations need that")
        _refuse_any(table, table[name].isna(), name, "is missing")
    if table.empty:
        raise InputError("table: it has no rows; give at least one element")
    if "weight" in table:
        log.warning("table: annotations have no place for 'weight', so it is not written")
    labels = table["label"].map(str)
    unfit = {text for text in set(labels) if not _fits_on_a_line(text)}
    _refuse_any(table, labels.isin(unfit), "label", "is blank, or has a tab or a line break")
    onsets = _seconds(table, "onset_s")
    offsets = _seconds(table, "offset_s") if "offset_s" in table else onsets
    offsets = np.where(np.isnan(offsets), onsets, offsets)
    _refuse_any(table, offsets < onsets, "offset_s", "lies before the onset")
    numbers = pd.factorize(table["sequence"])[0].tolist()
    events = map(Event, numbers, labels, onsets.tolist(), offsets.tolist())
    return sorted(events, key=lambda event: (event.sequence, event.onset))


def _fits_on_a_line(label: str) -> bool:
    unprintable = CONTROL.search(label) or LINE_END.search(label) or set(label) & set("\t\n\v\f")
    encodable = label.encode(errors="ignore").decode() == label
    return bool(label.strip()) and encodable and not unprintable


def _seconds(table: pd.DataFrame, name: str) -> np.ndarray:
    column = table[name]
    if column.dtype.kind in "mM":
        raise InputError(f"table: give {name!r} as numbers of seconds")
    seconds = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=math.nan)
    _refuse_any(table, ~np.isfinite(seconds) & column.notna(), name, "is no number of seconds")
    return seconds


def _refuse_any(table: pd.DataFrame, wrong: Any, name: str, fault: str) -> None:
    if np.any(wrong):
        row = table.index[np.argmax(np.asarray(wrong))]
        raise InputError(f"table, row {row}: {name!r} {fault}; mend or drop the row")


def _on_one_line(events: list[Event], path: Path) -> list[Event]:
    """Order the sequences in time, and warn if silences alone will not tell them apart."""
    sequences = [list(run) for _, run in itertools.groupby(events, lambda event: event.sequence)]
    within = max((silence for one in sequences for silence in _silences(one)), default=0)
    ordered = sorted(sequences, key=lambda one: one[0].onset)
    between = min(_silences([_span(one) for one in ordered]), default=math.inf)
    if between < 0 or len({one[0].onset for one in ordered}) < len(ordered):
        between = max(1, math.ceil(2 * within))
        ordered = _end_to_end(sequences, between)
        log.warning(
            f"{path}: the sequences overlap, so they are laid end to end, {between} s apart"
        )
    if not within <= Reading().silence_s < between:
        cure = 'write "raven" or "csv" to keep them'
        if within < between:
            cure = f'read it with reading.silence = "{min((within + between) / 2, within + 1):g} s"'
        log.warning(f"{path}: silences of over 0.5 s do not mark just the sequences' ends; {cure}")
    return [event for one in ordered for event in one]


def _silences(events: Sequence[Event]) -> list[float]:
    return silences([event.onset for event in events], (event.offset for event in events))


def _span(events: list[Event]) -> Event:
    return events[0]._replace(offset=max(event.offset for event in events))


def _end_to_end(sequences: list[list[Event]], silence: float) -> list[list[Event]]:
    laid = sequences[:1]
    for one in sequences[1:]:
        shift = _span(laid[-1]).offset + silence - one[0].onset
        laid.append(
            [Event(n, label, round(a + shift, 9), round(b + shift, 9)) for n, label, a, b in one]
        )
    return laid


def write_lines(sequences: Iterable[str], path: Path) -> None:
    """Write a line for each sequence, below a mark if the lines alone would be misread."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{text}\n" for text in sequences)
    if path.stat().st_size <= MAX_BYTES and not _reads_back(path):
        path.write_bytes(MARK + b"\n" + path.read_bytes())


def _reads_back(path: Path) -> bool:
    """Ask the reader itself, since a list of what it guesses would never be complete."""
    written = [tuple(map(bytes.decode, line.split())) for line in path.read_bytes().splitlines()]
    if not any(sequence[1:] for sequence in written):
        return True  # such a file is refused in any form, as it holds no transition
    try:
        with unlogged():
            rows = observe_once(path, Reading(), keep_singles=True).rows
    except InputError:
        return False
    return [(row.elements, row.weight) for row in rows] == [(s, 1) for s in written if s]


def end_to_end(table: pd.DataFrame) -> pd.DataFrame:
    """Put sequences that each begin at 0 on one line of time, with a clear silence between them."""
    ends = table[["onset_s", "offset_s"]].max(axis=1)
    within = (table["onset_s"] - ends.groupby(table["sequence"]).shift()).max()
    silence = 1 if math.isnan(within) else max(1, math.ceil(2 * within))
    spans = ends.groupby(table["sequence"]).max() + silence
    starts = table["sequence"].map(spans.cumsum() - spans)
    times = {name: (table[name] + starts).round(9) for name in ("onset_s", "offset_s")}
    return table.assign(**times).reset_index(drop=True)


def write_wav(table: pd.DataFrame, labels: Sequence[str], file: IO[bytes]) -> None:
    """Write a table whose events follow each other. `labels` are in the order of their tones."""
    onsets, offsets = table["onset_s"].to_numpy(), table["offset_s"].to_numpy()
    usual = SOUNDING * np.nan_to_num(table.groupby("sequence")["onset_s"].diff().median(), nan=0.1)
    offsets = np.minimum(
        np.where(np.isnan(offsets), onsets + usual, offsets), [*onsets[1:], np.inf]
    )
    if offsets[-1] > 3600 * MAX_HOURS:
        raise InputError(
            f"the sound would last over {MAX_HOURS} hours, the limit; sing fewer songs"
        )
    step = min(LARGEST_STEP, OCTAVES / max(1, len(labels) - 1))
    pitches = {label: LOWEST_HZ * 2 ** (step * place) for place, label in enumerate(labels)}
    bounds = np.rint(np.column_stack([onsets, offsets]) * RATE_HZ).astype(int)
    with wave.open(file, "wb") as sound:
        sound.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        for label, (first, last) in zip(table["label"], bounds.tolist(), strict=True):
            sound.writeframesraw(bytes(2 * (first - sound.tell())))
            sound.writeframesraw(_tone(pitches[label], last - first).tobytes())


def _tone(pitch: float, samples: int) -> np.ndarray:
    """Give a sine that fades in and out, or it would click."""
    time = np.arange(samples) / RATE_HZ
    envelope = np.minimum(np.minimum(time, time[::-1]) / FADE_S, 1)
    return (LOUDNESS * envelope * np.sin(2 * np.pi * pitch * time)).astype(np.int16)
