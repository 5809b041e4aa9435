"""Sequences written as lines of text, in such a way that we read the same sequences back."""

import contextlib
import logging
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..support.errors import InputError
from .limits import MAX_BYTES
from .observed import observe
from .settings import Reading
from .verbatim import MARK

log = logging.getLogger("brian_tm")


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
        with _unlogged():
            rows = observe(path, Reading(), keep_singles=True).rows
    except InputError:
        return False
    return [(row.elements, row.weight) for row in rows] == [(s, 1) for s in written if s]


@contextlib.contextmanager
def _unlogged() -> Iterator[None]:
    """Drop this thread's messages, which would be about a file that the user has not given."""
    own = threading.get_ident()

    def is_anothers(record: logging.LogRecord) -> bool:
        return record.thread != own

    log.addFilter(is_anothers)
    try:
        yield
    finally:
        log.removeFilter(is_anothers)
