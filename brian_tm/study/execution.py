"""A run from end to end: check the plan, lock the folder, do the jobs, write the result."""

import contextlib
import shutil
import tempfile
import time
import weakref
from collections.abc import Sequence
from pathlib import Path

from ..model.limits import check_batch
from ..result import Result
from ..store.folder import WritePlan, check_extras, hold, holds
from ..store.jobs import JobStore
from ..support.machine import cores, memory
from ..support.overlap import Output, check_writable
from ..support.progress import Meter
from .arguments import Options
from .dispatch import Dispatcher
from .plan import Plan
from .summary import warn_of_slow_gpu, warn_of_the_task, warn_of_unlearned
from .workers import Workers, local_workers
from .writer import Show, plan_writes, prepare_to_draw, write_result


def run_plan(plan: Plan, options: Options) -> Result:
    if options.out is not None:
        return run_into_folder(plan, options, Path(options.out), pictures=True)
    # Without a folder of its own, a result lives in a temporary one for as long as it is in use.
    folder = Path(tempfile.mkdtemp(prefix="brian-tm-"))
    try:
        result = run_into_folder(plan, options, folder, pictures=False)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(result, shutil.rmtree, folder, ignore_errors=True)
    return result


def run_into_folder(
    plan: Plan,
    options: Options,
    folder: Path,
    pictures: bool,
    show: Show = lambda _: None,
    extras: Sequence[Output] = (),
) -> Result:
    """Run a plan, unless the folder has its result. The caller is going to write `extras`."""

    def report(result: Result) -> None:
        if plan.trains:
            warn_of_unlearned(result)
        show(result)

    warn_of_the_task(plan)
    writing = plan_writes(plan, options, folder, pictures, extras)
    if options.overwrite or not holds(folder, plan.identity):
        _simulate_and_write(plan, options, writing, pictures, report)
    else:
        check_extras(writing)
        report(Result.load(folder))
    return Result.load(folder)


def _simulate_and_write(
    plan: Plan, options: Options, writing: WritePlan, pictures: bool, show: Show
) -> None:
    started = time.perf_counter()
    store = JobStore(Path(options.store or writing.folder), shared=bool(options.store))
    batch = _batch(plan, options)
    with _workers(plan, options, plan.job_memory * batch) as workers, hold(writing):
        if options.device == "cuda":
            warn_of_slow_gpu(plan, batch)
        with Meter(options.progress) as meter:
            dispatcher = Dispatcher(plan, store, batch, meter, workers)
            if dispatcher.has_work():
                check_writable(store.root, "store")
                dispatcher.run(meanwhile=prepare_to_draw if pictures else None)
        write_result(plan, store, writing, started, show)


def _batch(plan: Plan, options: Options) -> int:
    job_memory = plan.job_memory
    batch = min(options.batch or 1, plan.size)
    if options.batch is None and options.device == "cuda" and not options.remote:
        from ..backends.cuda import default_batch

        batch = min(default_batch(job_memory), plan.size, max(1, int(memory() / 2 / job_memory)))
    check_batch(batch, job_memory, "--batch")
    return batch


def _workers(
    plan: Plan, options: Options, job_memory: float
) -> contextlib.AbstractContextManager[Workers]:
    if options.scheduler:
        from .cluster import cluster_workers

        return cluster_workers(options.scheduler, options.jobs)
    if options.executor:
        slots = options.jobs or 2 * getattr(options.executor, "_max_workers", cores())
        return contextlib.nullcontext(Workers.of(options.executor, slots, remote=True))
    plan.simulator.toolchain()  # a missing compiler is one error, not one for each job
    most = 1 if options.device == "cuda" else cores()
    return local_workers(options.jobs or max(1, min(most, int(memory() / job_memory))))
