"""Compiled programs in the user's cache folder: checked before use, and bounded in size."""

import contextlib
import hashlib
import logging
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path

from filelock import Timeout

from ..support import files, locks
from ..support.machine import whole_number
from .scratch import cache_folder, scratch

log = logging.getLogger("brian_tm")

PROGRAM = ("main", "program.json")
CHECKSUM = "sha256"
DEFAULT_MEGABYTES = 200


def fetch(
    key: str,
    build: Callable[[Path], None],
    folder: Path,
    on_miss: Callable[[], None] = lambda: None,
) -> None:
    """Put the program into `folder`, where no other run can evict it. Build it if need be."""
    entry = cache_folder() / "programs" / key
    megabytes = whole_number("BRIAN_TM_CACHE_MB", DEFAULT_MEGABYTES)
    if not _take(entry, folder):
        on_miss()
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):  # a read-only cache has no builds to wait for
                stack.enter_context(_lock(entry, wait=True))
            if not _take(entry, folder):
                _build(build, folder)
                _store(folder, entry)
    with contextlib.suppress(OSError):
        os.utime(entry)
        _evict(entry, megabytes * 10**6)


def _lock(entry: Path, wait: bool) -> contextlib.AbstractContextManager[object]:
    # Lock files cannot safely be deleted, so entries share a bounded set of them.
    (cache_folder() / "locks").mkdir(exist_ok=True)
    return locks.acquire(cache_folder() / "locks" / entry.name[:2], wait)


def _checksum(folder: Path) -> bytes:
    content = b"".join((folder / name).read_bytes() for name in PROGRAM)
    return hashlib.sha256(content).hexdigest().encode()


def _intact(folder: Path) -> bool:
    try:
        unchanged = (folder / CHECKSUM).read_bytes() == _checksum(folder)
    except OSError:
        return False
    return unchanged and os.access(folder / "main", os.X_OK)


def _link(source: Path, folder: Path) -> None:
    for name in (*PROGRAM, CHECKSUM):
        files.link(source / name, folder / name)


def _take(entry: Path, folder: Path) -> bool:
    """Checks the copy rather than the entry, and so needs no lock."""
    try:
        _link(entry, folder)
    except OSError:
        return False
    return _intact(folder)


def _build(build: Callable[[Path], None], folder: Path) -> None:
    with scratch() as project:
        build(project)
        (project / CHECKSUM).write_bytes(_checksum(project))
        _link(project, folder)


def _store(folder: Path, entry: Path) -> None:
    try:
        _link(folder, entry)
    except OSError as error:
        _warn_once(
            f"cannot add to the cache {cache_folder()} ({error.strerror}), so each job compiles "
            "what it lacks; set BRIAN_TM_CACHE to a folder that you can write to"
        )


@cache
def _warn_once(message: str) -> None:
    log.warning(message)


def _evict(newest: Path, limit_bytes: int) -> None:
    """Drop the programs that have been unused for longest. A checksum proves that one is ours."""
    entries = []
    for entry in newest.parent.iterdir():
        with contextlib.suppress(OSError):  # not a program, or another run is evicting too
            size = sum((entry / name).stat().st_size for name in (*PROGRAM, CHECKSUM))
            entries.append((entry.stat().st_mtime, size, entry))
    total = 0
    for _, size, entry in sorted(entries, reverse=True):
        total += size
        if total > limit_bytes and entry != newest and not entry.is_symlink() and _intact(entry):
            with contextlib.suppress(Timeout), _lock(entry, wait=False):
                for name in (*PROGRAM, CHECKSUM):
                    (entry / name).unlink()
                files.remove_if_empty(entry)
