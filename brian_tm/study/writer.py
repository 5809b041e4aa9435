"""Assemble a result folder from finished jobs. The manifest comes last, and marks it whole."""

import importlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from ..experiment import Experiment
from ..experiment.units import format_si
from ..model.network import Network
from ..plots import pictures_of
from ..result import Result
from ..store.folder import NETWORK, Claim, own_keys, publish
from ..store.jobs import STAGING, JobStore, read_frame
from ..store.manifest import FORMAT
from ..support.version import versions
from . import tables
from .plan import Plan

# The tables of songs that are also written for a spreadsheet.
AS_CSV = ("scores", "contexts", "transitions")
SONGS = "generated.txt"

Show = Callable[[Result], None]


def claim_for(plan: Plan, folder: Path, overwrite: bool, pictures: bool) -> Claim:
    names = list(tables.sources(plan))
    writes = ["networks.parquet" if plan.trains and plan.size > 1 else NETWORK]
    if plan.replays:
        names.append("frequencies")
        writes.append("frequencies.csv")
    writes += [f"{name}.parquet" for name in names]
    if plan.experiment.songs:
        writes += [f"{name}.csv" for name in AS_CSV if name in names] + [SONGS] * plan.replays
    if pictures:
        writes += [f"{name}.png" for name in pictures_of(names, bool(plan.experiment.songs))]
    source = _source(plan.start, folder)
    inputs = plan.experiment._inputs.with_any(*plan.grid.files).paths
    return Claim(folder, plan.identity, writes, overwrite, source, not plan.trains, inputs)


def _source(network: Network | None, folder: Path) -> Path | None:
    """The file in `folder` that the network came from, if it still holds that network."""
    source = network._source if network else None
    if not (network and source and source.is_relative_to(folder.resolve()) and source.exists()):
        return None
    return source if Network.load(source)._digest() == network._digest() else None


def write_result(
    plan: Plan, store: JobStore, claim: Claim, started: float, show: Show = lambda _: None
) -> None:
    """`show` gets the tables before the pictures are drawn."""
    staging = claim.folder / STAGING / "result"
    staging.mkdir(parents=True)
    _write_tables(plan, store, staging)
    manifest = _manifest(plan, store)
    try:
        show(_staged(plan, staging, claim, manifest))
    except OSError:  # a reader that has gone, as in `| head`, must not cost the result
        _finish(plan, store, claim, manifest, started)
        raise
    _finish(plan, store, claim, manifest, started)


def _staged(plan: Plan, staging: Path, claim: Claim, manifest: dict[str, Any]) -> Result:
    result = Result(staging, manifest | {"files": claim.writes})
    result.experiment = plan.experiment  # which spares validating it again
    return result


def prepare_to_draw() -> None:
    importlib.import_module("..plots.pictures", __package__)


def _finish(
    plan: Plan, store: JobStore, claim: Claim, manifest: dict[str, Any], started: float
) -> None:
    folder, staging = claim.folder, claim.folder / STAGING / "result"
    if pictures := [name.removesuffix(".png") for name in claim.writes if name.endswith(".png")]:
        _staged(plan, staging, claim, manifest)._save_pictures(pictures)
    own = own_keys(folder)
    _keep_networks(plan, store, claim, staging)
    manifest["timings"]["total_s"] = time.perf_counter() - started
    publish(claim, staging, manifest)
    # A sweep keeps its jobs, so that a wider one can reuse them.
    keys = {key for unit in plan for key in unit.keys.values()}
    earlier = own - keys if claim.overwrite else set()
    JobStore(folder).discard(earlier | (own & keys if plan.size == 1 else set()))


def _write_tables(plan: Plan, store: JobStore, staging: Path) -> None:
    for name in tables.sources(plan):
        tables.write_table(plan, store, name, staging / f"{name}.parquet")
    if plan.replays:
        frequencies = tables.frequencies(plan, store)
        tables.write_frame(frequencies, staging / "frequencies.parquet")
        tables.write_csv(frequencies, staging / "frequencies.csv")
    if plan.experiment.songs:
        for name in tables.sources(plan).keys() & set(AS_CSV):
            tables.write_csv(read_frame(staging / f"{name}.parquet"), staging / f"{name}.csv")
        if plan.replays:
            tables.write_songs(staging / "trials.parquet", staging / SONGS)


def _keep_networks(plan: Plan, store: JobStore, claim: Claim, staging: Path) -> None:
    if not plan.trains:
        assert plan.start is not None
        if not claim.kept:
            plan.start.save(staging / NETWORK)
    elif plan.size == 1:
        (unit,) = plan
        store.copy_network(unit.keys[plan.last_training], unit.point.experiment, staging / NETWORK)
    else:
        rows, copied, own = [], set(), JobStore(claim.folder)
        for unit in plan:
            key = unit.keys[plan.last_training]
            if key not in copied:  # a network of several points has the first one's settings
                own.take_network(key, unit.point.experiment, store)
                copied.add(key)
            file = own.network_path(key).relative_to(claim.folder).as_posix()
            rows.append({**unit.point.labels, "realization": unit.realization, "file": file})
        tables.write_frame(pd.DataFrame(rows), staging / "networks.parquet")


def _manifest(plan: Plan, store: JobStore) -> dict[str, Any]:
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
        "swept_files": plan.grid.files,
        "derived": _derived(experiment),
        "seeds": {
            "seed": experiment.seed,
            "realizations": [unit.realization for unit in plan.units(next(plan.points()))],
        },
        "start": plan.start and plan.start._digest(),
        "start_ms": plan.start._clock_ms if plan.start else 0.0,
        "start_episodes": plan.start.episodes if plan.start else 0,
        "equations": simulator.equations.digest,
        "versions": versions(),
        **simulator.settings,
        "timings": seconds,
    }


def _derived(experiment: Experiment) -> dict[str, Any]:
    task = experiment.task
    if songs := experiment.songs:
        return {
            "elements": songs.labels,
            "states": songs.elements,
            "songs_heard": songs.corpus.heard.total(),
            "songs_held_out": songs.corpus.held_out.total(),
            "longest": experiment.replay.longest or songs.longest,
            "j_ie_pA": experiment.model.weight_onto_inhibition,
        }
    homeostasis = {
        "tau_h_ms": experiment.tau_h,
        "z_star": experiment.z_star,
        "lambda_h": experiment.lambda_h,
    }
    return {
        "elements": task.elements,
        "episode": dict(zip((" ".join(s) for s in task.presented), task.counts, strict=True)),
        **(homeostasis if "lambda_h" in experiment.definition.parameters else {}),
        **{name: v[0] if v[1] == "1" else format_si(v) for name, v in experiment.derived.items()},
        "j_ie_pA": experiment.model.weight_onto_inhibition,
        "in_degree": experiment.model.inputs_per_neuron(experiment.neurons),
        "cues": experiment.cues,
        "cue_interval_ms": experiment.cue_intervals,
    }
