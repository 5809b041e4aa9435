"""Where jobs run: threads that each drive a compiled program, or an executor of the user's."""

import contextlib
import io
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..backends.process import CHILDREN, Children
from ..backends.program import Progress
from ..backends.simulator import Simulator
from ..backends.toolchain import compiler_settings, flags_of
from ..experiment import presets
from ..model.equations import EquationFiles
from ..model.network import Network
from ..runner import Job, perform
from ..store.jobs import Output
from ..support.errors import InputError, SimulationError
from ..support.version import digest, versions


class ClusterUnfit(SimulationError):
    """The cluster is lost, or a worker would not give the numbers that this machine gives."""


# Built-in types only, which a client reads whatever its own pandas and NumPy are.
Reply = dict[str, Any]
ERRORS = {error.__name__: error for error in (InputError, SimulationError, ClusterUnfit)}


@dataclass(frozen=True)
class Workers:
    executor: Executor
    # How many batches to hand over at a time. More would only hold more networks in memory.
    slots: int
    remote: bool
    # Called while jobs are awaited. It raises if they will never come.
    watch: Callable[[], None] = lambda: None

    def submit(self, jobs: Sequence[Job], simulator: Simulator, progress: Progress) -> Future[Any]:
        if self.remote:
            expected = installation() | {"flags": flags_of(simulator.compiler)}
            return self.executor.submit(_perform_remotely, jobs, simulator, expected)
        return self.executor.submit(perform, jobs, simulator, progress)

    def outputs(self, future: Future[Any]) -> list[Output]:
        return _received(future.result()) if self.remote else list(future.result())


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
    models = [presets.shipped(name).digest for name in presets.NAMES]
    found = versions() | {"equations": digest(EquationFiles.load().digest, models)}
    return {name: version for name, version in found.items() if name != "numpy"}


def check_worker(name: str, found: dict[str, Any], expected: dict[str, Any]) -> None:
    for part, version in expected.items():
        if found.get(part) != version:
            cure = "install the same brian-tm and brian2"
            if part == "flags":
                cure = "set the same compiler flags here as"
            raise ClusterUnfit(
                f"{name} is refused: its {part} is {found.get(part)!r}, but here it is "
                f"{version!r}; {cure} on every worker"
            )


def _perform_remotely(jobs: Sequence[Job], simulator: Simulator, expected: dict[str, Any]) -> Reply:
    try:
        found = installation() | {"flags": flags_of(compiler_settings())}
        check_worker("a worker", found, expected)
        return {"outputs": [_as_bytes(output) for output in perform(jobs, simulator)]}
    except Exception as error:
        known = type(error).__name__ in ERRORS
        return {"error": type(error).__name__, "message": str(error) if known else repr(error)}


def _as_bytes(output: Output) -> dict[str, Any]:
    tables = {name: table.to_parquet(index=False) for name, table in output.tables.items()}
    network = output.network and output.network._to_bytes()
    return {"tables": tables, "seconds": output.seconds, "network": network}


def _received(reply: Reply) -> list[Output]:
    if "error" in reply:
        raise ERRORS.get(reply["error"], SimulationError)(reply["message"])
    return [
        Output(
            {name: pd.read_parquet(io.BytesIO(data)) for name, data in sent["tables"].items()},
            sent["seconds"],
            sent["network"] and Network._from_bytes(sent["network"]),
        )
        for sent in reply["outputs"]
    ]
