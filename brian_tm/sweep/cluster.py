"""A Dask cluster as an executor. We start nothing here: the user runs the scheduler."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from typing import Any

from ..errors import SimulationError
from .workers import WorkerRefused, Workers, check_worker, installation

log = logging.getLogger("brian_tm")

CONNECT_SECONDS = 10
# Jobs wait in the scheduler, so that workers never do, and late workers find something to take.
SLOTS_PER_THREAD, FEWEST_SLOTS = 2, 16


@contextlib.contextmanager
def cluster_workers(address: str, jobs: int | None) -> Iterator[Workers]:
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
    with client:
        # Workers that join later are checked by each job that they take.
        for name, found in _installations(client).items():
            check_worker(f"worker {name}", found, installation())
        threads = sum(client.nthreads().values())
        if not threads:
            log.warning(f"{address} has no workers yet; waiting for them")
        slots = jobs or max(FEWEST_SLOTS, SLOTS_PER_THREAD * threads)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Sending large graph")
            yield Workers(client.get_executor(pure=False), slots, remote=True)


def _installations(client: Any) -> dict[str, dict[str, Any]]:
    try:
        return dict(client.run(installation))
    except Exception as error:  # whatever a worker raises on failing to import us
        raise WorkerRefused(
            f"a worker is refused: {error!r}; install this brian-tm there"
        ) from None
