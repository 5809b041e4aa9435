"""Child processes and scratch folders that never outlive the work that needs them."""

import contextlib
import contextvars
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import platformdirs
import psutil

from ..errors import SimulationError


class Children:
    """The processes of one call, so that an interruption can end them from another thread."""

    def __init__(self) -> None:
        self.alive: set[subprocess.Popen[str]] = set()
        self.stopped = threading.Event()

    def stop(self) -> None:
        self.stopped.set()
        for process in list(self.alive):
            _kill(process)


CHILDREN: contextvars.ContextVar[Children] = contextvars.ContextVar("children")


def run_process(
    command: Sequence[str], folder: Path, on_line: Callable[[str], None] = lambda _: None
) -> tuple[int, str]:
    """The exit status and the end of the output."""
    children = CHILDREN.get(Children())
    tail: deque[str] = deque(maxlen=25)
    with subprocess.Popen(
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env={**os.environ, "TMPDIR": "."},  # what a killed compiler leaves goes with the folder
        text=True,
        errors="replace",
        process_group=0,  # a compiler has children of its own
    ) as process:
        children.alive.add(process)
        try:
            if children.stopped.is_set():
                raise SimulationError("interrupted")
            for line in process.stdout or ():
                on_line(line)
                if not line.startswith("progress "):
                    tail.append(line[:2000])
            process.wait()
        finally:
            _kill(process)
            children.alive.discard(process)
    return process.returncode, "".join(tail).strip()


def _kill(process: subprocess.Popen[str]) -> None:
    if process.returncode is None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)


def cache_folder() -> Path:
    folder = Path(os.environ.get("BRIAN_TM_CACHE") or platformdirs.user_cache_dir("brian-tm"))
    try:
        (folder / "scratch").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SimulationError(
            f"cannot create the cache {folder}: {error.strerror}; set BRIAN_TM_CACHE to a folder "
            "that you can write to"
        ) from None
    return folder.absolute()


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    """A folder in the cache, since the system's may be small or forbid running programs."""
    parent, host = cache_folder() / "scratch", socket.gethostname()
    for left in parent.iterdir():
        owner, pid, _ = (*left.name.split("@"), "", "")[:3]
        if owner == host and pid.isdigit() and not psutil.pid_exists(int(pid)):
            shutil.rmtree(left, ignore_errors=True)
    with tempfile.TemporaryDirectory(prefix=f"{host}@{os.getpid()}@", dir=parent) as folder:
        yield Path(folder)
