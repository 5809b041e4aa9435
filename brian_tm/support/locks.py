"""Locks between processes, on file systems that have them."""

import contextlib
import fcntl
import tempfile
from pathlib import Path
from typing import Any

from filelock import FileLock


def acquire(path: Path, wait: bool) -> contextlib.AbstractContextManager[Any]:
    """Take a lock, which lasts until the end of a `with`. Without `wait`, raise Timeout if taken.

    Some network file systems have no locks. Work there goes on without one.
    """
    if not _has_locks(path.parent):
        return contextlib.nullcontext()
    return FileLock(path).acquire(timeout=-1 if wait else 0)


def _has_locks(folder: Path) -> bool:
    """Try one, since versions of filelock fail, wait for ever or leave stale files without them."""
    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True
