"""Letting a command that writes no result folder go on after it was interrupted."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from ..support import files
from ..support.version import digest

# These commands keep each finished job.
RESUMABLE = ("run", "train", "replay", "fit", "calibrate")


@contextlib.contextmanager
def kept_jobs(folder: Path, *command: object) -> Iterator[Path]:
    """Yield a hidden store of jobs for this very command, and remove it once that has succeeded."""
    store = folder / f".brian-tm-jobs-{digest(list(map(str, command)))[:12]}"
    yield store
    files.remove(store)
