"""Assemble a result folder from finished jobs. The manifest comes last, and marks it whole."""

import importlib
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..experiment.paradigm import paradigm_of
from ..model.network import Network, network_digest, source_file
from ..paradigms.results import results_of
from ..result import Result, opened_run
from ..store.folder import FORMAT, LISTS, NETWORK, NETWORK_AFTER, WritePlan, own_keys, publish
from ..store.jobs import STAGING, JobStore
from ..support.overlap import Output
from ..support.version import versions
from . import tables
from .arguments import Options, files_read
from .plan import Plan

Show = Callable[[Result], None]


def plan_writes(
    plan: Plan, options: Options, folder: Path, pictures: bool, extras: Sequence[Output] = ()
) -> WritePlan:
    """List the files that a run is going to write, and those that it reads."""
    planned = tables.planned_tables(plan)
    writes = [name if plan.size == 1 else LISTS[name] for name in _learning_stages(plan)]
    writes += [] if plan.network_stages else [NETWORK]
    writes += [file for table in planned for file in table.files]
    if pictures:
        drawn = results_of(plan.experiment).saved_pictures([table.name for table in planned])
        writes += [f"{name}.png" for name in drawn]
    source = _source(plan.start, folder)
    inputs = files_read(plan.experiment, source, options.equations)
    unchanged = None if plan.network_stages else source
    return WritePlan(folder, plan.identity, writes, options.overwrite, inputs, unchanged, extras)


def _source(network: Network | None, folder: Path) -> Path | None:
    """Give the file that the network came from, unless a run into `folder` has replaced that."""
    source = source_file(network) if network else None
    if not (network and source and source.exists()):
        return None
    if not source.is_relative_to(os.path.realpath(folder)):
        return source
    return source if network_digest(Network.load(source)) == network_digest(network) else None


def _learning_stages(plan: Plan) -> dict[str, str]:
    """Give the name of each new network of the result, with the stage that leaves it."""
    stages = {NETWORK: plan.network_stages[-1]} if plan.network_stages else {}
    if not plan.kinds[-1].gives_network and any(
        p.experiment.replay.plasticity for p in plan.points()
    ):
        stages[NETWORK_AFTER] = plan.stages[-1]
    return stages


def write_result(
    plan: Plan, store: JobStore, writing: WritePlan, started: float, show: Show = lambda _: None
) -> None:
    """Write the result into its folder. `show` gets the tables before the pictures are drawn."""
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
    if plan.start and not plan.network_stages and not writing.kept:
        plan.start.save(staging / NETWORK)
    for name, stage in _learning_stages(plan).items():
        if plan.size == 1:
            (run,) = plan
            store.copy_network(run.keys[stage], run.point.experiment, staging / name)
        else:
            listed = _take_networks(plan, stage, store, JobStore(writing.folder))
            tables.write_frame(listed, staging / LISTS[name])


def _take_networks(plan: Plan, stage: str, store: JobStore, own: JobStore) -> pd.DataFrame:
    """Put the networks that one stage of a sweep has left into its folder, and list them."""
    rows, copied = [], set()
    for run in plan:
        if stage not in plan.network_stages and not run.point.experiment.replay.plasticity:
            continue
        key = run.keys[stage]
        if key not in copied:  # a network of several points has the first one's settings
            own.take_network(key, run.point.experiment, store)
            copied.add(key)
        file = own.network_path(key).relative_to(own.root).as_posix()
        rows.append({**run.point.labels, "realization": run.realization, "file": file})
    return pd.DataFrame(rows)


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
