"""Sweeps: shared networks, resuming, batches and failures."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import COMMAND, REFERENCE, SHORT, cli, edited, experiment, wait_for

import brian_tm as tm
from brian_tm import runner
from brian_tm.study import dispatch

GRID = {
    **SHORT,
    "realizations": 2,
    "sweep": {"task.frequencies": [[0.3, 0.7], [1, 2]], "replay.noise.sigma": ["10 pA", "52 pA"]},
}


@pytest.fixture(scope="module")
def unbroken():
    return tm.run(experiment(GRID), jobs=1)


@pytest.fixture
def performed(monkeypatch):
    """The stage of each job that is really simulated."""
    stages = []

    def run_batch(jobs, *rest):
        stages.extend(job.stage for job in jobs)
        return runner.run_batch(jobs, *rest)

    monkeypatch.setattr(dispatch, "run_batch", run_batch)
    return stages


def assert_same_tables(result, other):
    for name in ("trials", "frequencies", "weights", "learning"):
        pd.testing.assert_frame_equal(getattr(result, name), getattr(other, name), check_exact=True)


def test_two_jobs_at_a_time_give_the_tables_of_one(unbroken, performed):
    assert_same_tables(tm.run(experiment(GRID), jobs=2), unbroken)
    assert (performed.count("training"), performed.count("replay")) == (4, 8)
    assert list(unbroken.trials.columns[:6]) == [
        *GRID["sweep"],
        "realization",
        "trial",
        "cue_ms",
        "outcome",
    ]
    assert unbroken.networks["file"].nunique() == 4


@pytest.mark.long
def test_a_killed_sweep_resumes_to_the_same_tables(unbroken, tmp_path):
    (tmp_path / "grid.toml").write_text(experiment(GRID).to_toml())
    out = tmp_path / "out"
    arguments = ["run", tmp_path / "grid.toml", "--out", out, "--jobs", "1"]
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: len(list(out.glob("jobs/*/job.json"))) >= 2)
        process.kill()
    stored = {path: path.stat().st_mtime_ns for path in out.glob("jobs/*/job.json")}
    assert 2 <= len(stored) < 12 and not (out / "manifest.json").exists()
    cli(*arguments)
    assert all(path.stat().st_mtime_ns == then for path, then in stored.items())
    assert_same_tables(tm.Result.load(out), unbroken)


@pytest.mark.long
def test_a_store_is_reused_only_for_what_has_not_changed(tmp_path, performed, monkeypatch):
    def simulated(changes, **options):
        performed.clear()
        tm.run(experiment(SHORT, changes), store=tmp_path / "store", **options)
        return list(performed)

    assert simulated({}) == ["training", "replay"]
    assert simulated({}) == []
    assert simulated({"replay.noise.sigma": "27 pA"}) == ["replay"]
    (network,) = (tmp_path / "store" / "networks").iterdir()
    network.write_bytes(b"cut short")
    assert simulated({}) == ["training"]
    assert simulated({"model.theta_dap": "60 pA"}) == ["training", "replay"]
    equations = edited(tmp_path / "mine", "noise_oscillation.toml", "sin(", "cos(")
    assert simulated({}, equations=equations) == ["training", "replay"]
    monkeypatch.setenv("NVCC_APPEND_FLAGS", "--use_fast_math")
    assert simulated({}) == ["training", "replay"]
    monkeypatch.setattr("brian_tm.support.version.__version__", "9")
    assert simulated({}) == ["training", "replay"]


@pytest.mark.long
def test_a_failed_job_is_named_and_the_others_finish(tmp_path):
    # This compiler fails on the one structure that has a sine in it.
    compiler = tmp_path / "compiler"
    compiler.write_text('#!/bin/sh\ngrep -qs "amplitude" unit.cpp && exit 3\nexec c++ "$@"\n')
    compiler.chmod(0o755)
    sweep = 'sweep."replay.noise.kind"=["oscillation", "none"]'
    arguments = ["replay", REFERENCE / "trained.npz", "--set", sweep, "--out", tmp_path / "out"]
    done = cli(*arguments, env={"CXX": str(compiler)}, status=1)
    assert "replay of realization 0, replay.noise.kind = oscillation failed" in done.stderr
    assert len(list(tmp_path.glob("out/jobs/*/job.json"))) == 1


def test_a_swept_file_is_found_beside_the_experiment_and_its_changes_are_noticed(tmp_path):
    (tmp_path / "e.toml").write_text('[sweep]\n"task.file" = ["s.txt"]')
    (tmp_path / "s.txt").write_text("AFBD\nAFCE")
    settings = tm.Experiment.load(tmp_path / "e.toml", SHORT)
    assert tm.run(settings, out=tmp_path / "out").frequencies["trained"][0] == 0.5
    (tmp_path / "s.txt").write_text("AFBD\nAFCE\nAFCE")
    with pytest.raises(tm.InputError, match="holds results of other settings"):
        tm.run(settings, out=tmp_path / "out")


def test_a_bad_point_is_refused_before_any_job(performed):
    with pytest.raises(tm.InputError, match="sweep: replay.noise.sigma.*wrong unit"):
        tm.run(experiment({"sweep": {"replay.noise.sigma": ["1 pA", "1 mV"]}}))
    assert not performed


@pytest.mark.long
def test_a_batch_of_four_gives_each_member_what_it_gets_alone():
    grid = {**GRID, "sweep": GRID["sweep"] | {"task.frequencies": [[0.3, 0.7], [0.8, 0.2]]}}
    alone, batched = (tm.run(experiment(grid), batch=batch) for batch in (1, 4))
    for one, other in zip(alone.networks["file"], batched.networks["file"], strict=True):
        weights = [tm.Network.load(file).weight_pA for file in (one, other)]
        np.testing.assert_allclose(*weights, rtol=0, atol=1e-9)
    pd.testing.assert_frame_equal(batched.trials, alone.trials)
    pd.testing.assert_frame_equal(batched.learning, alone.learning)


@pytest.mark.long
def test_a_batch_may_mix_members_that_do_and_do_not_carry_their_noise_over():
    noisy = {"training.episodes": 1, "training.noise.sigma": "20 pA", "replay.trials": 2}
    start = tm.train(experiment(noisy))
    for sigmas in (["20 pA", "50 pA"], ["50 pA", "20 pA"]):
        grid = experiment(noisy, {"sweep.training.noise.sigma": sigmas})
        assert_same_tables(tm.run(grid, start=start, batch=2), tm.run(grid, start=start))
