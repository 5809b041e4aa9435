"""Assemble a result folder from finished jobs. The manifest comes last, and marks it whole."""

import time
from pathlib import Path
from typing import Any

import pandas as pd

from .. import files
from ..experiment import Experiment
from ..sweep.plan import Plan
from ..version import versions
from . import tables
from .folder import FILES, FORMAT, MANIFEST
from .jobs import JobStore


def write_result(plan: Plan, store: JobStore, folder: Path, pictures: bool, started: float) -> None:
    staging = folder / f"{files.PARTIAL}result"
    staging.mkdir()
    try:
        _write_tables(plan, store, staging)
        _keep_networks(plan, store, folder, staging)
        if pictures:
            _draw(plan, store, staging)
        manifest = _manifest(plan, store, time.perf_counter() - started)
        manifest["files"] = {path.name: path.stat().st_size for path in sorted(staging.iterdir())}
        files.write_json(staging / MANIFEST, manifest)
        for name in FILES:
            files.remove(folder / name)
        for name in (*manifest["files"], MANIFEST):
            (staging / name).replace(folder / name)
    finally:
        files.remove(staging)
    # A sweep keeps its jobs, so that a wider one can reuse them. A shared store is left alone.
    if store.root == folder:
        JobStore(folder).keep_only({k for u in plan for k in u.keys.values() if plan.size > 1})


def _write_tables(plan: Plan, store: JobStore, staging: Path) -> None:
    for name in tables.sources(plan):
        tables.write_table(plan, store, name, staging / f"{name}.parquet")
    if "replay" in plan.stages:
        frequencies = tables.frequencies(plan, store)
        tables.write_frame(frequencies, staging / "frequencies.parquet")
        tables.write_csv(frequencies, staging / "frequencies.csv")


def _keep_networks(plan: Plan, store: JobStore, folder: Path, staging: Path) -> None:
    if "training" not in plan.stages:
        assert plan.start is not None
        plan.start.save(staging / "network.npz")
    elif plan.size == 1:
        files.link(store.network_path(next(iter(plan)).keys["training"]), staging / "network.npz")
    else:
        rows = []
        for unit in plan:
            path = JobStore(folder).network_path(unit.keys["training"])
            if not path.exists():
                files.link(store.network_path(unit.keys["training"]), path)
            file = path.relative_to(folder).as_posix()
            rows.append({**unit.point.labels, "realization": unit.realization, "file": file})
        tables.write_frame(pd.DataFrame(rows), staging / "networks.parquet")


def _draw(plan: Plan, store: JobStore, staging: Path) -> None:
    """Of a sweep's recordings and learning curves, the pictures show the first point's."""
    from ..plots.pictures import draw_pictures

    point = next(plan.points())
    units = list(plan.units(point))
    drawn = {
        name: pd.concat(
            store.table(unit.keys[stage], name).to_pandas()
            for unit in (units[:20] if name == "learning" else units[:1])
            for stage in stages
        )
        for name, stages in tables.sources(plan).items()
        if name in ("learning", "spikes", "daps", "voltage")
    }
    if "replay" in plan.stages:
        drawn["frequencies"] = pd.read_parquet(staging / "frequencies.parquet")
    draw_pictures(drawn, point.experiment, staging)


def _manifest(plan: Plan, store: JobStore, elapsed: float) -> dict[str, Any]:
    experiment, simulator = plan.experiment, plan.simulator
    keys = {(stage, key) for unit in plan for stage, key in unit.keys.items()}
    seconds = {
        f"{stage}_s": sum(store.about(key)["seconds"] for s, key in keys if s == stage)
        for stage in plan.stages
    }
    return {
        "format": FORMAT,
        "identity": plan.identity,
        "stages": plan.stages,
        "experiment": experiment.to_dict(),
        "derived": _derived(experiment),
        "seeds": {
            "seed": experiment.seed,
            "realizations": [unit.realization for unit in plan.units(next(plan.points()))],
        },
        "start": plan.start and plan.start._digest(),
        "start_ms": plan.start._clock_ms if plan.start else 0.0,
        "equations": simulator.equations.digest,
        "versions": versions(),
        "device": simulator.device,
        "record": simulator.record,
        "timings": {**seconds, "total_s": elapsed},
    }


def _derived(experiment: Experiment) -> dict[str, Any]:
    task = experiment.task
    return {
        "elements": task.elements,
        "episode": dict(zip((" ".join(s) for s in task.presented), task.counts, strict=True)),
        "tau_h_ms": experiment.tau_h,
        "z_star": experiment.z_star,
        "lambda_h": experiment.lambda_h,
        "j_ie_pA": experiment.model.weight_onto_inhibition,
        "in_degree": experiment.model.inputs_per_neuron(experiment.neurons),
        "cues": experiment.cues,
        "cue_interval_ms": experiment.cue_intervals,
    }
