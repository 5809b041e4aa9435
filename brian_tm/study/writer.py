"""Assemble a result folder from finished jobs. The manifest comes last, and marks it whole."""

import importlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from ..experiment.experiment import input_files
from ..experiment.paradigm import paradigm_of
from ..model.network import Network, network_digest, source_file
from ..paradigms.results import results_of
from ..result import Result, opened_run
from ..store.folder import NETWORK, WritePlan, own_keys, publish
from ..store.jobs import STAGING, JobStore
from ..store.manifest import FORMAT
from ..support.version import versions
from . import tables
from .plan import Plan

Show = Callable[[Result], None]


def plan_writes(plan: Plan, folder: Path, overwrite: bool, pictures: bool) -> WritePlan:
    """List the files that a run is going to write, and those that it reads."""
    planned = tables.planned_tables(plan)
    writes = ["networks.parquet" if plan.trains and plan.size > 1 else NETWORK]
    writes += [file for table in planned for file in table.files]
    if pictures:
        drawn = results_of(plan.experiment).saved_pictures([table.name for table in planned])
        writes += [f"{name}.png" for name in drawn]
    source = _source(plan.start, folder)
    inputs = input_files(plan.experiment, *plan.grid.files)
    return WritePlan(folder, plan.identity, writes, overwrite, source, not plan.trains, inputs)


def _source(network: Network | None, folder: Path) -> Path | None:
    """The file in `folder` that the network came from, if it still holds that network."""
    source = source_file(network) if network else None
    if not (network and source and source.is_relative_to(folder.resolve()) and source.exists()):
        return None
    return source if network_digest(Network.load(source)) == network_digest(network) else None


def write_result(
    plan: Plan, store: JobStore, writing: WritePlan, started: float, show: Show = lambda _: None
) -> None:
    """`show` gets the tables before the pictures are drawn."""
    staging = writing.folder / STAGING / "result"
    staging.mkdir(parents=True)
    tables.write_tables(plan, store, staging)
    manifest = _manifest(plan, store)
    try:
        show(_staged(plan, staging, writing, manifest))
    except OSError:  # a reader that has gone, as in `| head`, must not cost the result
        _finish(plan, store, writing, manifest, started)
        raise
    _finish(plan, store, writing, manifest, started)


def _staged(plan: Plan, staging: Path, writing: WritePlan, manifest: dict[str, Any]) -> Result:
    result = Result(staging, manifest | {"files": writing.writes})
    opened_run(result).experiment = plan.experiment  # which spares validating it again
    return result


def prepare_to_draw() -> None:
    """Import the libraries that draw, which takes a second or two."""
    importlib.import_module("..drawing", __package__)


def _finish(
    plan: Plan, store: JobStore, writing: WritePlan, manifest: dict[str, Any], started: float
) -> None:
    folder, staging = writing.folder, writing.folder / STAGING / "result"
    if pictures := [name.removesuffix(".png") for name in writing.writes if name.endswith(".png")]:
        from ..drawing import save_pictures

        save_pictures(opened_run(_staged(plan, staging, writing, manifest)), pictures)
    own = own_keys(folder)
    _keep_networks(plan, store, writing, staging)
    manifest["timings"]["total_s"] = time.perf_counter() - started
    publish(writing, staging, manifest)
    # A sweep keeps its jobs, so that a wider one can reuse them.
    keys = {key for run in plan for key in run.keys.values()}
    earlier = own - keys if writing.overwrite else set()
    JobStore(folder).discard(earlier | (own & keys if plan.size == 1 else set()))


def _keep_networks(plan: Plan, store: JobStore, writing: WritePlan, staging: Path) -> None:
    if not plan.trains:
        assert plan.start is not None
        if not writing.kept:
            plan.start.save(staging / NETWORK)
    elif plan.size == 1:
        (run,) = plan
        store.copy_network(run.keys[plan.last_training], run.point.experiment, staging / NETWORK)
    else:
        rows, copied, own = [], set(), JobStore(writing.folder)
        for run in plan:
            key = run.keys[plan.last_training]
            if key not in copied:  # a network of several points has the first one's settings
                own.take_network(key, run.point.experiment, store)
                copied.add(key)
            file = own.network_path(key).relative_to(writing.folder).as_posix()
            rows.append({**run.point.labels, "realization": run.realization, "file": file})
        tables.write_frame(pd.DataFrame(rows), staging / "networks.parquet")


def _manifest(plan: Plan, store: JobStore) -> dict[str, Any]:
    experiment, simulator = plan.experiment, plan.simulator
    keys = {(stage, key) for run in plan for stage, key in run.keys.items()}
    seconds = {
        f"{stage}_s": sum(store.about(key)["seconds"] for s, key in keys if s == stage)
        for stage in plan.stages
    }
    return {
        "format": FORMAT,
        "identity": plan.identity,
        "stages": plan.stages,
        "experiment": experiment.to_dict(),
        "swept_files": plan.grid.files,
        "derived": paradigm_of(experiment).derived_values(),
        "seeds": {
            "seed": experiment.seed,
            "realizations": [run.realization for run in plan.runs(next(plan.points()))],
        },
        "start": plan.start and network_digest(plan.start),
        "start_ms": plan.start_ms,
        "start_episodes": plan.start.episodes if plan.start else 0,
        "equations": simulator.equations.digest,
        "versions": versions(),
        **simulator.settings,
        "timings": seconds,
    }
