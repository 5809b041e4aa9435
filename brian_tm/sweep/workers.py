"""Where jobs run: threads that each drive a compiled program, or an executor of the user's."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from ..backends.process import CHILDREN, Children
from ..backends.program import Progress
from ..errors import SimulationError
from ..model.equations import EquationFiles
from ..runner import Job, Output, perform
from ..simulation import Simulator
from ..version import versions


class WorkerRefused(SimulationError):
    """A worker would not give the numbers that this machine gives."""


@dataclass(frozen=True)
class Workers:
    executor: Executor
    # How many batches to hand over at a time. More would only hold more networks in memory.
    slots: int
    remote: bool

    def submit(
        self, jobs: Sequence[Job], simulator: Simulator, progress: Progress
    ) -> Future[list[Output]]:
        if self.remote:
            return self.executor.submit(_perform_remotely, jobs, simulator, installation())
        return self.executor.submit(perform, jobs, simulator, progress)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def local_workers(jobs: int) -> Iterator[Workers]:
    children = Children()
    with ThreadPoolExecutor(jobs, initializer=CHILDREN.set, initargs=(children,)) as executor:
        try:
            yield Workers(executor, jobs, remote=False)
        finally:
            children.stop()


def installation() -> dict[str, Any]:
    """What a worker must have in common with its client. A user's own equations travel along."""
    found = versions() | {"equations": EquationFiles.load().digest}
    return {name: version for name, version in found.items() if name != "numpy"}


def check_worker(name: str, found: dict[str, Any], expected: dict[str, Any]) -> None:
    for part, version in expected.items():
        if found.get(part) != version:
            raise WorkerRefused(
                f"{name} is refused: its {part} is {found.get(part)}, but here it is {version}; "
                "install the same brian-tm and brian2 on every worker"
            )


def _perform_remotely(
    jobs: Sequence[Job], simulator: Simulator, expected: dict[str, Any]
) -> list[Output]:
    check_worker("a worker", installation(), expected)
    return perform(jobs, simulator)
