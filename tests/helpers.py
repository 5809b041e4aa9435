import os
import runpy
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import brian_tm as tm

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"
SONGS = ROOT / "examples" / "songs"
COMMAND = [sys.executable, "-m", "brian_tm"]
QUIET = {"replay.noise.kind": "none"}
SYNTAX = {"preset": "syntax"}
ONLINE = {"preset": "online"}
TINY = {"training.episodes": 1, "replay.trials": 2}
SHORT = {"training.episodes": 12, "replay.trials": 10}


def experiment(*layers):
    return tm.Experiment.load(settings={k: v for layer in layers for k, v in layer.items()})


def grammar(name):
    """The generator of one of the example files."""
    return SimpleNamespace(**runpy.run_path(str(SONGS / f"{name}.py")))


def flags(*layers):
    return [word for layer in layers for k, v in layer.items() for word in ("--set", f"{k}={v}")]


def cli(*arguments, cwd=None, env=None, status=0, **more):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, **(env or {})},
        capture_output=True,
        text=True,
        **more,
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def shipped(name):
    return next((ROOT / "equations").glob(f"*/{name}"))


def edited(folder, name, old, new):
    """A folder for --equations, with one change in one file."""
    text = shipped(name).read_text()
    assert old in text
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(text.replace(old, new))
    return folder


def assert_same_spikes(spikes, reference):
    expected = np.load(REFERENCE / reference)
    np.testing.assert_array_equal(spikes["neuron"], expected["neuron"])
    np.testing.assert_allclose(spikes["time_ms"], expected["time_ms"], rtol=0, atol=1e-9)


def traces(result):
    """A column of recorded potentials in mV for each neuron."""
    return result.voltage.pivot(index="time_ms", columns="neuron", values="v_mV")


def background_current(network, folder, noise, trials=50, **options):
    """In pA, of four neurons of A and four of B, read through a voltmeter that shows i_b as v."""
    shown = '[excitatory.sample]\nreset = "v = i_b*mV/pA"'
    settings = {
        "replay.theta": "1000 V",
        "replay.trials": trials,
        "recording.neurons": [0, 50, 100, 149, 150, 200, 250, 299],
        "recording.duration": "100 s",
        **{f"replay.noise.{key}": value for key, value in noise.items()},
    }
    equations = edited(folder, "voltmeter.toml", "[excitatory.sample]", shown)
    result = tm.replay(
        network, experiment(settings), record="voltage", equations=equations, **options
    )
    return traces(result).to_numpy()[1:]


def assert_sigma_and_correlation(current, sigma, correlation):
    # Sampled just after the jumps, the variance is (2 dt/tau)/(1 - exp(-2 dt/tau)) times the mean.
    expected = sigma * np.sqrt(0.1 / (1 - np.exp(-0.1)))
    # A correlation time of 2 ms leaves one independent sample in 40 steps. Four standard errors:
    tolerance = 4 / np.sqrt(len(current) / 20)
    np.testing.assert_allclose(current.std(axis=0), expected, rtol=tolerance / np.sqrt(2))
    assert abs(current.mean()) < sigma * tolerance * np.sqrt(2)
    matrix = np.corrcoef(current.T)
    pairs = np.triu_indices(4, 1)
    within = np.concatenate([matrix[:4, :4][pairs], matrix[4:, 4:][pairs]])
    assert abs(within.mean() - correlation) < (tolerance if correlation < 1 else 1e-9)
    assert np.abs(matrix[:4, 4:]).max() < tolerance
