"""Compiled programs in the user's cache folder: checked before use, and bounded in size."""

import contextlib
import fcntl
import hashlib
import os
import shutil
import socket
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import platformdirs
from filelock import Timeout

from ..support import files, locks
from ..support.errors import SimulationError, log
from ..support.machine import whole_number

PROGRAM = ("main", "program.json")
CHECKSUM = "sha256"
DEFAULT_MEGABYTES = 200


def cache_folder() -> Path:
    folder = Path(os.environ.get("BRIAN_TM_CACHE") or platformdirs.user_cache_dir("brian-tm"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SimulationError(
            f"cannot create the cache {folder}: {error.strerror}; set BRIAN_TM_CACHE to a folder "
            "that you can write to"
        ) from None
    return folder.absolute()


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    """Yield a folder to work in: in the cache, as the system's may be small or forbid programs."""
    parent = cache_folder() / "scratch"
    # Some shared file systems keep locks to one host, so no host judges another's folders.
    mark = f"brian-tm@{socket.gethostname()}.lock"
    try:
        parent.mkdir(exist_ok=True)
        made = tempfile.TemporaryDirectory(dir=parent, ignore_cleanup_errors=True)
    except OSError:
        made = tempfile.TemporaryDirectory(prefix="brian-tm-")
    else:
        for left in parent.glob(f"*/{mark}"):
            _remove_if_abandoned(left)
    with Path(made.name, "unlocked").open("w") as lock, made as folder:
        # A lock ends with its process. A process number would mean nothing in another container.
        with contextlib.suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
            Path(lock.name).rename(Path(folder, mark))
        Path(folder, "work").mkdir()
        yield Path(folder, "work")


def _remove_if_abandoned(mark: Path) -> None:
    with contextlib.suppress(OSError), mark.open("r+") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        shutil.rmtree(mark.parent, ignore_errors=True)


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
    """Copy a program from the cache. Only the copy is checked, so no lock is needed."""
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
