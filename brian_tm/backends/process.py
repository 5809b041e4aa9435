"""Child processes that never outlive the work that needs them."""

import contextlib
import contextvars
import os
import signal
import subprocess
import threading
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

from ..support.errors import SimulationError

ENVIRONMENT = {
    "TMPDIR": ".",  # what a killed compiler leaves goes with the folder
    "CUDA_DEVICE_ORDER": "PCI_BUS_ID",  # or CUDA numbers GPUs otherwise than nvidia-smi
}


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
    """Run a command, and give its exit status and the end of its output."""
    children = CHILDREN.get(Children())
    tail: deque[str] = deque(maxlen=25)
    with subprocess.Popen(
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | ENVIRONMENT,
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
