"""A real Dask scheduler and workers, on loopback."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pandas as pd
import pytest
from distributed import Client
from helpers import COMMAND, REFERENCE, ROOT, SHORT, cli, experiment, wait_for

import brian_tm as tm
from brian_tm.study.workers import Workers

GRID = {**SHORT, "realizations": 6, "sweep": {"replay.noise.sigma": ["10 pA", "52 pA"]}}
DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    with contextlib.ExitStack() as stack:

        def start(arguments, folder, **environment):
            folder.mkdir(exist_ok=True)
            env = {**os.environ, "BRIAN_TM_CACHE": str(folder / "cache"), **environment}
            process = subprocess.Popen(
                [*DASK, *arguments], cwd=folder, env=env, stderr=subprocess.DEVNULL
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        def worker(name, **environment):
            arguments = ["worker", worker.address, *LOOPBACK, "--nthreads", "1", "--no-nanny"]
            process = start(arguments, tmp_path / name, **environment)
            worker.count += 1
            with Client(worker.address) as client:
                client.wait_for_workers(worker.count, timeout=120)
            return process

        file = tmp_path / "scheduler.json"
        worker.scheduler = start(
            ["scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", file], tmp_path
        )
        wait_for(lambda: file.exists() and file.read_text().strip().endswith("}"))
        worker.address, worker.count = json.loads(file.read_text())["address"], 0
        yield worker


@pytest.mark.long
def test_a_sweep_survives_the_death_of_a_worker(cluster, tmp_path):
    victim, _ = cluster("one"), cluster("two")
    (tmp_path / "grid.toml").write_text(experiment(GRID).to_toml())
    out = tmp_path / "out"
    command = [
        *COMMAND,
        "run",
        tmp_path / "grid.toml",
        "--out",
        out,
        "--scheduler",
        cluster.address,
    ]
    client_only = {**os.environ, "BRIAN_TM_CACHE": str(tmp_path / "unused"), "CXX": "none"}
    with subprocess.Popen(command, env=client_only, stdout=subprocess.DEVNULL) as client:
        wait_for(
            lambda: any(out.glob("jobs/*/job.json")) and any(tmp_path.glob("one/cache/programs/*"))
        )
        victim.kill()
        assert len(list(out.glob("jobs/*/job.json"))) < 18
    assert client.returncode == 0
    assert len(list(tmp_path.glob("two/cache/programs/*"))) == 2
    remote, local = tm.Result.load(out), tm.run(experiment(GRID))
    for name in ("trials", "frequencies", "weights"):
        pd.testing.assert_frame_equal(getattr(remote, name), getattr(local, name), check_exact=True)


@pytest.mark.long
def test_a_network_goes_to_the_workers_at_most_once(cluster, trained, monkeypatch):
    cluster("one", BRIAN_TM_CACHE=os.environ["BRIAN_TM_CACHE"])
    sent, handle = [], Workers.handle
    monkeypatch.setattr(Workers, "handle", lambda *given: sent.append(1) or handle(*given))
    grid = experiment(GRID, {"realizations": 2})
    remote = tm.run(grid, scheduler=cluster.address)
    assert not sent
    pd.testing.assert_frame_equal(remote.trials, tm.run(grid).trials)
    assert len(tm.replay(trained, grid, scheduler=cluster.address).trials) == 20
    assert len(sent) == 1


@pytest.mark.long
def test_a_worker_with_other_equations_is_refused(cluster, tmp_path):
    other = tmp_path / "other installation"
    for name in ("brian_tm", "equations"):
        shutil.copytree(ROOT / name, other / name)
    neuron = other / "equations" / "neuron" / "neuron.toml"
    neuron.write_text(neuron.read_text().replace("v >= theta", "v > theta"))
    cluster("one", PYTHONPATH=str(other))
    done = cli("run", "--scheduler", cluster.address, cwd=tmp_path, status=1)
    assert "is refused: its equations" in done.stderr


# A result that takes the worker's own libraries to unpickle, as one of another pandas does.
OTHER_PANDAS = """
import pandas
def only_here(): ...
pandas.DataFrame.__reduce_ex__ = lambda *_: (only_here, ())
"""


@pytest.mark.long
def test_a_worker_may_have_another_pandas(cluster, tmp_path, trained):
    (tmp_path / "other_pandas.py").write_text(OTHER_PANDAS)
    preload = {"DASK_DISTRIBUTED__WORKER__PRELOAD": "['other_pandas']", "PYTHONPATH": str(tmp_path)}
    cluster("one", **preload, BRIAN_TM_CACHE=os.environ["BRIAN_TM_CACHE"])
    command = ["replay", REFERENCE / "trained.npz", "--scheduler", cluster.address]
    cli(*command, "--out", tmp_path / "out", timeout=120)
    assert tm.Result.load(tmp_path / "out").trials.equals(tm.replay(trained).trials)


@pytest.mark.long
@pytest.mark.parametrize("lost", ["scheduler", "workers"])
def test_no_loss_hangs_the_client(cluster, tmp_path, lost):
    worker = cluster("one")
    command = [*COMMAND, "train", "--set", "training.episodes=5000", "--scheduler", cluster.address]
    env = {**os.environ, "BRIAN_TM_WORKER_WAIT": "1"}
    client = subprocess.Popen(command, cwd=tmp_path, env=env, stderr=subprocess.PIPE, text=True)
    try:
        wait_for(lambda: any(tmp_path.glob("one/cache/programs/*")))
        (cluster.scheduler if lost == "scheduler" else worker).kill()
        message = client.communicate(timeout=90)[1]
    finally:
        client.kill()
    assert client.returncode == 1 and "to resume" in message and "Traceback" not in message


def test_any_executor_will_do(trained):
    settings = experiment(SHORT)
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        trials = tm.replay(trained, settings, executor=executor).trials
    pd.testing.assert_frame_equal(trials, tm.replay(trained, settings).trials)


def test_tls_without_certificates_names_the_cure(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as ours:
        address = f"tls://127.0.0.1:{ours.getsockname()[1]}"
        done = cli("run", "--scheduler", address, cwd=tmp_path, status=1)
    assert "certificates" in done.stderr
