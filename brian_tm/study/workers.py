"""Where jobs run: threads that each drive a compiled program, or an executor of the user's."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from ..backends.process import CHILDREN, Children
from ..backends.simulator import Simulator
from ..backends.toolchain import compiler_settings, flags_of
from ..experiment import presets
from ..model.equations import EquationFiles
from ..model.network import network_from_bytes
from ..runner import Job, run_batch
from ..store.jobs import JobOutput
from ..support.errors import InputError, SimulationError
from ..support.version import NUMERICAL_LIBRARIES, digest, versions


class ClusterUnfit(SimulationError):
    """The cluster is lost, or a worker would not give the numbers that this machine gives."""


# Built-in types only, which a client reads whatever its own pandas and NumPy are.
Reply = dict[str, Any]
ERRORS = {error.__name__: error for error in (InputError, SimulationError, ClusterUnfit)}


class Handle(NamedTuple):
    """A network for a remote job: a reply that holds it, or the cluster's future of one."""

    reply: Any
    place: int


# Jobs without their networks, and the networks.
Order = tuple[Sequence[Job], list[Handle]]
Call = tuple[Any, ...]


@dataclass(frozen=True)
class Workers:
    # Starts a function once for each tuple of arguments.
    submit: Callable[[Callable[..., Any], list[Call]], list[Future[Any]]]
    # How many batches to hand over at a time. More would only hold more networks in memory.
    slots: int
    remote: bool
    # Called while jobs are awaited. It raises if they will never come.
    watch: Callable[[], None] = lambda: None
    # If the workers can hold data: the future by which later jobs name a reply, given or awaited.
    hold: Callable[[Reply | Future[Any]], Any] | None = None
    # How many batches to hand over together.
    at_once: int = 1

    @classmethod
    def of(cls, executor: Executor, slots: int, remote: bool) -> Self:
        def submit(function: Callable[..., Any], calls: list[Call]) -> list[Future[Any]]:
            return [executor.submit(function, *call) for call in calls]

        return cls(submit, slots, remote)

    def setup(self, simulator: Simulator) -> Any:
        """Send what all the remote jobs of a run have in common, which need travel only once."""
        expected = installation() | {"flags": flags_of(simulator.compiler)}
        return self._held({"setup": _Sealed((simulator, expected))})

    def send(self, orders: Sequence[Order], setup: Any) -> list[Future[Any]]:
        calls = [
            (_Sealed((jobs, [n.place for n in networks])), setup, [n.reply for n in networks])
            for jobs, networks in orders
        ]
        return self.submit(_perform_remotely, calls)

    def handle(self, network: bytes) -> Handle:
        return Handle(self._held({"outputs": [{"network": network}]}), 0)

    def outputs(self, future: Future[Any]) -> list[JobOutput]:
        return _received(future.result()) if self.remote else list(future.result())

    def _held(self, reply: Reply) -> Any:
        return self.hold(reply) if self.hold else reply


class _Sealed:
    """Dask would search a tuple or a dataclass for futures, field by field."""

    def __init__(self, content: Any) -> None:
        self.content = content


@contextlib.contextmanager
def local_workers(jobs: int) -> Iterator[Workers]:
    children = Children()
    with ThreadPoolExecutor(jobs, initializer=CHILDREN.set, initargs=(children,)) as executor:
        try:
            yield Workers.of(executor, jobs, remote=False)
        finally:
            children.stop()


def installation() -> dict[str, Any]:
    """Give what a worker must share with its client. A user's own equations travel along."""
    models = [presets.shipped(name).digest for name in presets.NAMES]
    found = versions() | {"equations": digest(EquationFiles.load().digest, models)}
    return {name: version for name, version in found.items() if name not in NUMERICAL_LIBRARIES}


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


def _perform_remotely(request: _Sealed, setup: Reply, replies: list[Reply]) -> Reply:
    try:
        (sent, places), (simulator, expected) = request.content, setup["setup"].content
        found = installation() | {"flags": flags_of(compiler_settings())}
        check_worker("a worker", found, expected)
        jobs = list(sent)
        for k, (reply, place) in enumerate(zip(replies, places, strict=True)):
            if "error" in reply:  # of a training that was lost with its worker, and done again
                return reply
            network = network_from_bytes(reply["outputs"][place]["network"])
            jobs[k] = replace(jobs[k], network=network)
        return {"outputs": [vars(output.as_files()) for output in run_batch(jobs, simulator)]}
    except Exception as error:
        known = type(error).__name__ in ERRORS
        return {"error": type(error).__name__, "message": str(error) if known else repr(error)}


def _received(reply: Reply) -> list[JobOutput]:
    if "error" in reply:
        raise ERRORS.get(reply["error"], SimulationError)(reply["message"])
    return [JobOutput(**sent) for sent in reply["outputs"]]
