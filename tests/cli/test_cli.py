"""The command as a user meets it."""

import json
import os
import resource
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import psutil
import pyarrow.parquet as pq
import pytest
from helpers import COMMAND, REFERENCE, SHORT, cli, experiment, flags, wait_for

import brian_tm as tm
from brian_tm.model.limits import memory_for


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("a b") / "résultat"
    done = cli("run", *flags(SHORT), "--out", out)
    assert done.stdout.split()[:6] == ["outcome", "count", "frequency", "low", "high", "trained"]
    assert "training" in done.stderr and "%" not in done.stdout
    return out


def test_the_result_folder_holds_what_is_documented(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    assert manifest["format"] == 4 and manifest["experiment"]["training"]["episodes"] == 12
    assert manifest["derived"]["tau_h_ms"] == 2200
    assert {path.name for path in folder.iterdir()} == {"manifest.json", *manifest["files"]}
    assert {"network.npz", "trials.parquet", "frequencies.png", "learning.png"} <= set(
        manifest["files"]
    )
    pd.testing.assert_frame_equal(
        pd.read_csv(folder / "frequencies.csv"), tm.Result.load(folder).frequencies
    )


def test_replay_takes_its_settings_from_the_network(folder, tmp_path):
    cli("replay", folder / "network.npz", "--record", "spikes,daps,voltage", cwd=tmp_path)
    (out,) = (tmp_path / "results").iterdir()
    result = tm.Result.load(out)
    pd.testing.assert_frame_equal(result.trials, tm.Result.load(folder).trials)
    assert (out / "spikes.png").exists() and (out / "voltage.png").exists()
    assert len(result.plot("voltage").lines) == 6 and len(result.plot().patches) == 4


def test_other_results_are_replaced_only_when_asked(tmp_path):
    command = ["replay", REFERENCE / "trained.npz", "--out", tmp_path, "--set"]
    (tmp_path / "notes.txt").write_text("mine")
    cli(*command, "replay.trials=2", "--record", "spikes,daps,voltage")
    before = (tmp_path / "trials.parquet").read_bytes()
    assert "--overwrite" in cli(*command, "replay.trials=3", status=2).stderr
    assert (tmp_path / "trials.parquet").read_bytes() == before
    cli(*command, "replay.trials=3", "--overwrite")
    assert len(tm.Result.load(tmp_path).trials) == 3
    assert (tmp_path / "notes.txt").exists() and not (tmp_path / "spikes.parquet").exists()


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["--set", "replay.trails=3"], "did you mean 'replay.trials'"),
        (["--set", "model.subpopulation_size=100000"], "GB of memory"),
        (["--set", "seed"], "KEY=VALUE"),
        (["--set", "realizations=100000"], "over the limit of 20,000"),
        (["--record", "spike"], "did you mean 'spikes'"),
        (["missing.toml"], "cannot read missing.toml"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(tmp_path, arguments, message):
    done = cli("run", *arguments, cwd=tmp_path, status=2)
    assert message in done.stderr and done.stderr.count("\n") == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["run", "--set", "seed=x"]])
def test_help_and_refusals_do_not_import_brian2(arguments):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    imports = subprocess.run(command, capture_output=True, text=True).stderr
    assert "typer" in imports and "brian2" not in imports


def test_broken_and_foreign_networks_are_refused(tmp_path, start):
    arrays = {"pre": start.pre, "post": start.post, "weight_pA": start.weight_pA}
    path = tmp_path / "network.npz"
    for content, message in (
        ({"x": np.ones(3)}, "not a network file"),
        (arrays | {"pre": np.array([{}], dtype=object)}, "not a network file"),
        (arrays | {"pre": start.pre[1:]}, "one length"),
        (arrays | {"pre": start.pre * 0}, "two synapses"),
        (arrays | {"weight_pA": start.weight_pA * np.nan}, "finite"),
        (arrays | {"post": start.post * 2}, "the experiment needs 900"),
        (arrays | {"about": '{"format": 99}'}, "later release"),
    ):
        np.savez(path, **content)
        with pytest.raises(tm.InputError, match=message):
            tm.replay(tm.Network.load(path))
    path.write_bytes((REFERENCE / "start.npz").read_bytes()[:100_000])
    assert "truncated" in cli("replay", path, cwd=tmp_path, status=2).stderr


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interruption_leaves_no_result_and_no_process(folder, tmp_path, how):
    command = [*COMMAND, "run", "--set", "training.episodes=5000", "--out", tmp_path]
    # A test run that was started in the background would hand down its deafness to Ctrl-C.
    listening = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=listening
    ) as process:
        next(line for line in process.stderr if line.startswith("training"))
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(how)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode != 0 and children

    def gone(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(lambda: all(map(gone, children)), seconds=10)
    assert not [path for path in tmp_path.iterdir() if not path.name.startswith(".")]


@pytest.mark.long
def test_a_full_disk_leaves_nothing_that_looks_complete(folder, tmp_path):
    def room_for_the_inputs_but_not_the_network():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000))

    command = ["run", *flags(SHORT), "--out", tmp_path]
    done = cli(*command, status=1, preexec_fn=room_for_the_inputs_but_not_the_network)
    assert "free some space" in done.stderr
    assert not [*tmp_path.rglob("*.npz"), *tmp_path.rglob("job.json"), *tmp_path.glob("manifest*")]
    cli(*command)
    pd.testing.assert_frame_equal(tm.Result.load(tmp_path).trials, tm.Result.load(folder).trials)


@pytest.mark.long
def test_the_largest_voltage_recording_fits_into_its_estimate(tmp_path):
    largest = {"training.episodes": 10, "recording.duration": "20 s"}
    largest["recording.neurons"] = list(range(100))
    command = [*COMMAND, "train", *flags(largest), "--record", "voltage", "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        peak_bytes = 1024 * os.wait4(process.pid, 0)[2].ru_maxrss
    assert pq.read_metadata(tmp_path / "voltage.parquet").num_rows == 20_000_000
    libraries = 300e6
    assert peak_bytes - libraries < memory_for(experiment(largest), ["voltage"]) < 1e9
