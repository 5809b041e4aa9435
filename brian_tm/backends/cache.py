"""Compiled programs in the user's cache folder: checked before use, and bounded in size."""

import contextlib
import hashlib
import os
from collections.abc import Callable
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from .. import files
from ..errors import InputError
from .process import cache_folder, scratch

KEPT = ("main", "program.json")
DEFAULT_MEGABYTES = 200


def fetch(key: str, build: Callable[[Path], None], folder: Path) -> None:
    """Put the program into `folder`, where no other run can evict it. Build it if need be."""
    entry = cache_folder() / "programs" / key
    with _lock(entry):
        if not _intact(entry):
            _add(entry, build)
        for name in KEPT:
            files.link(entry / name, folder / name)
        os.utime(entry)
    _evict(entry)


def _lock(entry: Path) -> BaseFileLock:
    # Lock files cannot safely be deleted, so entries share a bounded set of them.
    (cache_folder() / "locks").mkdir(exist_ok=True)
    return FileLock(cache_folder() / "locks" / entry.name[:2])


def _checksum(entry: Path) -> bytes:
    return hashlib.sha256(b"".join((entry / n).read_bytes() for n in KEPT)).hexdigest().encode()


def _intact(entry: Path) -> bool:
    try:
        unchanged = (entry / "sha256").read_bytes() == _checksum(entry)
    except OSError:
        return False
    return unchanged and os.access(entry / "main", os.X_OK)


def _add(entry: Path, build: Callable[[Path], None]) -> None:
    with scratch() as project, scratch() as parent:
        build(project)
        (new := parent / "entry").mkdir()
        for name in KEPT:
            (project / name).rename(new / name)
        (new / "sha256").write_bytes(_checksum(new))
        entry.parent.mkdir(exist_ok=True)
        files.remove(entry)
        new.rename(entry)


def _evict(newest: Path) -> None:
    """Drop the programs that have been unused for longest."""
    setting = os.environ.get("BRIAN_TM_CACHE_MB", str(DEFAULT_MEGABYTES))
    if not setting.isdecimal():
        raise InputError(f"BRIAN_TM_CACHE_MB is {setting!r}; set it to a whole number")
    entries = []
    for entry in newest.parent.iterdir():
        with contextlib.suppress(OSError):  # another run may be evicting too
            size = sum(file.stat().st_size for file in entry.iterdir())
            entries.append((entry.stat().st_mtime, size, entry))
    total = 0
    for _, size, entry in sorted(entries, reverse=True):
        total += size
        if total > int(setting) * 10**6 and entry != newest:
            with contextlib.suppress(Timeout), _lock(entry).acquire(timeout=0):
                files.remove(entry)
