"""Folders to compile and run in, which do not outlast their work even if it is killed."""

import contextlib
import fcntl
import os
import shutil
import socket
import tempfile
from collections.abc import Iterator
from pathlib import Path

import platformdirs

from ..support.errors import SimulationError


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
    """In the cache if that is writable: the system's folder may be small, or forbid programs."""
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
