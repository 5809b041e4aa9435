"""A Dask cluster as workers. We start nothing here: the user runs the scheduler."""

import contextlib
import logging
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from ..support.errors import SimulationError, log
from ..support.machine import whole_number
from .workers import Call, ClusterUnfit, Reply, Workers, check_worker, installation

CONNECT_SECONDS = 10
WORKER_WAIT_SECONDS = 300
# Jobs wait in the scheduler, so that workers never do, and late workers find something to take.
SLOTS_PER_THREAD, FEWEST_SLOTS = 2, 16
# Several jobs cost the scheduler little more than one, if they come together.
MOST_AT_ONCE = 32


@contextlib.contextmanager
def cluster_workers(address: str, jobs: int | None) -> Iterator[Workers]:
    patience = whole_number("BRIAN_TM_WORKER_WAIT", WORKER_WAIT_SECONDS)
    try:
        from distributed import Client
    except ImportError:
        raise SimulationError(
            '--scheduler needs Dask; in the clone: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SimulationError(
            f"--scheduler: no answer from {address} ({error}); start `dask scheduler`, "
            "and give the address that it prints"
        ) from None
    except (TypeError, RuntimeError) as error:  # how Dask refuses an address without certificates
        raise SimulationError(
            f"--scheduler: cannot connect to {address} ({error}); for tls://, name the "
            "certificates under distributed.comm.tls in Dask's configuration, or use tcp://"
        ) from None
    with _without_tracebacks(), client:
        # Workers that join later are checked by each job that they take.
        for name, found in _installations(client).items():
            check_worker(f"worker {name}", found, installation())
        threads = sum(client.nthreads().values())
        if not threads:
            log.warning(f"{address} has no workers yet; waiting for them")
        slots = jobs or max(FEWEST_SLOTS, SLOTS_PER_THREAD * threads)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Sending large graph")
            cluster = _Cluster(client, address, patience, had_workers=bool(threads))
            at_once = max(1, min(slots // 4, MOST_AT_ONCE))
            yield Workers(cluster.submit, slots, True, cluster.watch, cluster.hold, at_once)


@contextlib.contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Drop the traceback that Dask logs for a lost scheduler, of which we give our own account."""

    def plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logging.getLogger("distributed.client").addFilter(plain)
    try:
        yield
    finally:
        logging.getLogger("distributed.client").removeFilter(plain)


@dataclass
class _Cluster:
    """Dask's own executor leaves a future pending for ever if fetching its result fails."""

    client: Any
    address: str
    patience: int
    had_workers: bool
    deserted_at: float | None = None
    # Dask keeps a result on its worker for as long as we keep its future.
    remotes: WeakKeyDictionary[Future[Any], Any] = field(default_factory=WeakKeyDictionary)

    def submit(self, function: Callable[..., Any], calls: list[Call]) -> list[Future[Any]]:
        with self._connected():
            remotes = self.client.map(function, *zip(*calls, strict=True), pure=False)
        return [self._follow(remote) for remote in remotes]

    def _follow(self, remote: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()  # closing the client cancels what is left

        def settle(remote: Any) -> None:
            try:
                future.set_result(remote.result())
            except BaseException as error:  # asyncio's cancellation is no Exception
                lost = remote.cancelled() or self.client.status != "running"
                future.set_exception(self._lost(error) if lost else SimulationError(repr(error)))

        remote.add_done_callback(settle)
        self.remotes[future] = remote
        return future

    def hold(self, reply: Reply | Future[Any]) -> Any:
        if isinstance(reply, Future):
            return self.remotes[reply]
        # Scattered data would be lost with its worker. The scheduler can send a task's again.
        with self._connected():
            return self.client.submit(dict, reply, pure=False)

    def watch(self) -> None:
        """Raise if all workers have gone for good. The first ones may be long in coming."""
        with self._connected():
            workers = self.client.nthreads(callback_timeout=self.patience + CONNECT_SECONDS)
        if workers or not self.had_workers:
            self.had_workers, self.deserted_at = bool(workers), None
        elif self.deserted_at is None:
            self.deserted_at = time.monotonic()
            log.warning(f"{self.address} has lost all workers; waiting {self.patience} s for more")
        elif time.monotonic() - self.deserted_at > self.patience:
            raise SimulationError(
                f"--scheduler: {self.address} has no workers left; start some, and run the command "
                "again to resume. BRIAN_TM_WORKER_WAIT sets how many seconds to wait for them"
            )

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # a lost scheduler shows as errors of many types
            raise self._lost(error) from None

    def _lost(self, error: BaseException) -> ClusterUnfit:
        return ClusterUnfit(
            f"--scheduler: lost {self.address} ({error!r}); start it again, "
            "and run the command again to resume"
        )


def _installations(client: Any) -> dict[str, dict[str, Any]]:
    try:
        return dict(client.run(installation))
    except Exception as error:  # whatever a worker raises on failing to import us
        raise ClusterUnfit(f"a worker is refused: {error!r}; install this brian-tm there") from None
