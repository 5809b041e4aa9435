"""The generated CUDA code: linked by nvcc, and run on the CPU through the shim."""

import os
import signal
import subprocess
from functools import partial

import numpy as np
import pandas as pd
import pytest
from cuda_shim import shim_toolchain
from helpers import (
    QUIET,
    REFERENCE,
    SYNTAX,
    TINY,
    assert_same_spikes,
    assert_sigma_and_correlation,
    background_current,
    cli,
    experiment,
)

import brian_tm as tm
from brian_tm.backends import cuda, program
from brian_tm.backends.simulator import Simulator
from brian_tm.model.arrays import pack
from brian_tm.runner import Job, prepare

pytestmark = pytest.mark.cuda

ON_CUDA = {"device": "cuda", "batch": 1}


@pytest.fixture(autouse=True)
def shim(monkeypatch):
    monkeypatch.setattr(cuda, "local_toolchain", shim_toolchain)


def test_nvcc_builds_and_links_the_real_model(tmp_path):
    project = tmp_path / "mon projet"
    cli("build", "--device", "cuda", "--compute-capability", "8.6", "--out", project)
    for stage in ("training", "replay"):
        assert b"sm_86" in (project / stage / "main").read_bytes()
        libraries = subprocess.check_output(["ldd", "./main"], cwd=project / stage, text=True)
        assert "libcurand" in libraries and "not found" not in libraries


def test_a_run_links_too(tmp_path):
    (tmp_path / "nvidia-smi").write_text("#!/bin/sh\necho 8.6, 8000\n")
    (tmp_path / "nvidia-smi").chmod(0o755)
    cache = tmp_path / "a cache"
    # Even where there is a GPU, the program finds none, and so gets no further than its start.
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "BRIAN_TM_CACHE": str(cache)}
    env["CUDA_VISIBLE_DEVICES"] = "-1"
    done = cli("train", "--device", "cuda", cwd=tmp_path, env=env, status=1)
    assert "the simulation ended" in done.stderr and "shared librar" not in done.stderr
    assert b"sm_86" in next(cache.glob("programs/*/main")).read_bytes()


def test_a_program_that_is_interrupted_or_skips_steps_does_not_finish(tmp_path):
    member = prepare(Job("training", experiment({"training.episodes": 20}), 0, None))
    blueprint, toolchain = Simulator().blueprint([member]), shim_toolchain()
    program.generate(blueprint, toolchain, tmp_path)
    # This ends a part of the run early, as Brian2's own handler of Ctrl-C does.
    loop = (tmp_path / "network.cu").read_text()
    step = "(*i)->tick();"
    assert loop.count(step) == 1
    (tmp_path / "network.cu").write_text(loop.replace(step, f'{step} if (getenv("SKIP")) break;'))
    toolchain.compile(tmp_path)
    program.write_inputs(tmp_path, pack([member], blueprint))

    options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    skipped = subprocess.run(["./main"], env={"SKIP": "1"}, **options)
    assert skipped.returncode == 1 and "stopped before its last step" in skipped.stderr
    listening = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(["./main"], preexec_fn=listening, **options) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait() == -signal.SIGINT
    assert not (tmp_path / "out" / "run.seconds").exists()


NUMBERS_AND_DRAWS = """
[excitatory]
added.v = "(int(element == 1)*20*pA + (i % 7 + neuron/N)*pA*randn())/c_m"
[ex]
on_pre = "i_s_post += (j % 3)*rand()*100*pA"
"""


def test_a_noisy_batch_replays_as_each_member_does_on_cpp(trained, tmp_path):
    (tmp_path / "edit.toml").write_text(NUMBERS_AND_DRAWS)
    own = {"model.mechanisms": ["edit"], "sweep.replay.noise.sigma": ["26 pA", "104 pA"]}
    replay = partial(tm.replay, trained, experiment(TINY, own), record="spikes", equations=tmp_path)
    on_cuda = replay(device="cuda", batch=2).spikes
    weak, strong = (rows["time_ms"].tolist() for _, rows in on_cuda.groupby("replay.noise.sigma"))
    assert weak != strong
    pd.testing.assert_frame_equal(on_cuda, replay().spikes)


def test_a_batch_trains_as_on_cpp_and_can_be_resumed():
    settings = experiment({"training.episodes": 2, "sweep": {"task.frequencies": [[3, 7], [9, 1]]}})
    settings = settings.with_settings(QUIET | {"replay.trials": 2})
    start = tm.train(experiment({"training.episodes": 2}))
    options = {"start": start, "record": "spikes,daps,weights,z", "batch": 2}
    on_cpp, on_cuda = (tm.run(settings, device=device, **options) for device in ("cpp", "cuda"))
    assert len(on_cuda.daps) > 1000
    pd.testing.assert_frame_equal(on_cuda.recorded("z"), on_cpp.recorded("z"))
    for name in ("spikes", "daps", "learning", "weights", "weight_history", "trials"):
        pd.testing.assert_frame_equal(getattr(on_cuda, name), getattr(on_cpp, name))
    for files in zip(on_cpp.networks["file"], on_cuda.networks["file"], strict=True):
        weights = (tm.Network.load(file).weight_pA for file in files)
        np.testing.assert_allclose(*weights, rtol=0, atol=1e-9)


def test_spikes_under_way_are_saved_and_delivered_as_on_cpp():
    noisy = {"training.noise": {"sigma": "900 pA", "correlation": 0}}
    settings = experiment(TINY, noisy, {"model.j_ei": "-100 pA"})
    start = tm.train(settings)
    on_cpp, on_cuda = (tm.train(start=start, device=device, batch=1) for device in ("cpp", "cuda"))
    assert len(start._training.under_way["excitatory"]) and len(
        on_cpp._training.under_way["excitatory"]
    )
    spikes = (
        sorted(network._training.under_way["excitatory"].tolist()) for network in (on_cpp, on_cuda)
    )
    assert next(spikes) == next(spikes)
    np.testing.assert_allclose(
        on_cuda._training.variables["excitatory.y"],
        on_cpp._training.variables["excitatory.y"],
        1e-6,
    )


@pytest.mark.parametrize("preset", ["2022", "2025"])
def test_the_other_presets_give_their_reference_and_replay_from_a_context(preset, tmp_path):
    file = REFERENCE / f"preset-{preset}.npz"
    cue = {"2022": "F D", "2025": "A F B"}[preset]
    settings = experiment(
        {"preset": preset, "training.episodes": 40, "replay": {"cue": cue, "trials": 2}}
    )
    options = {"start": tm.Network.load(file), "record": "spikes"}
    on_cuda = tm.run(settings, **options, **ON_CUDA)
    assert_same_spikes(on_cuda.spikes.query("stage == 'training'"), file.name)
    np.testing.assert_array_equal(on_cuda.network.weight_pA > 0, np.load(file)["mature"])
    pd.testing.assert_frame_equal(on_cuda.spikes, tm.run(settings, **options).spikes)


def test_perturbations_and_a_clock_act_as_on_cpp(trained, tmp_path):
    perturbations = {
        "a": {"elements": "B", "current": "40 pA", "start": "30 ms", "trials": 0.5},
        "b": {"silence": True, "neurons": 0.1, "duration": "150 ms"},
        "c": {"weight_bits": 5, "weight_range": "12 pA", "trials": 0.5},
        "d": {"weight_spread": 0.1},
        "e": {"threshold_spread": "0.2 mV"},
    }
    settings = experiment(
        {"replay": {"trials": 4, "clock": {"frequency": "30 Hz"}}, "perturbations": perturbations}
    )
    swept = settings.with_settings({"sweep.perturbations.a.current": ["40 pA", "-40 pA"]})
    replay = partial(tm.replay, trained, swept, record="spikes")
    on_cuda, on_cpp = replay(device="cuda", batch=2), replay()
    for name in ("spikes", "trials", "perturbations"):
        pd.testing.assert_frame_equal(getattr(on_cuda, name), getattr(on_cpp, name))
    project = tm.build(settings, tmp_path / "project", device="cuda", compute_capability="8.6")
    assert b"sm_86" in (project / "replay" / "main").read_bytes()


@pytest.mark.parametrize("is_timed", [pytest.param(False, marks=pytest.mark.slow), True])
def test_songs_are_heard_practised_and_sung_as_on_cpp(is_timed):
    task = {"sequences": ["A B B C", "A B D"], "frequencies": [600, 1400], "held_out": 0.9}
    times = [
        ["0:50 80:120 140:190 230:300", "0:60 85:120 150:190 220:310"],
        ["0:50 80:120 200:240"],
    ]
    # Without correlation, rivals often fire within one step, and their order decides the race.
    task |= {"times": times} if is_timed else {}
    noise = {"replay.noise.correlation": 0} if is_timed else {}
    settings = experiment(
        SYNTAX, noise, {"task": task, "training.practice": 100, "replay.trials": 10}
    )
    on_cuda, on_cpp = tm.run(settings, **ON_CUDA), tm.run(settings)
    assert on_cuda.trials["song"].nunique() == (1 if is_timed else 2)
    for name in ("generated", "weights"):
        pd.testing.assert_frame_equal(getattr(on_cuda, name), getattr(on_cpp, name))


@pytest.mark.parametrize("preset", [pytest.param("2025", marks=pytest.mark.slow), "syntax"])
def test_nvcc_builds_the_other_presets(tmp_path, preset):
    tm.build(tm.Experiment(preset=preset), tmp_path, device="cuda", compute_capability="8.6")
    assert all(b"sm_86" in (tmp_path / s / "main").read_bytes() for s in ("training", "replay"))


def test_noise_free_replay_gives_the_reference(trained):
    settings = experiment(QUIET, {"replay.trials": 3})
    assert_same_spikes(
        tm.replay(trained, settings, record="spikes", **ON_CUDA).spikes, "replay-spikes.npz"
    )


@pytest.mark.parametrize("correlation", [0, 0.5, 1])
def test_poisson_noise_has_its_sigma_and_correlation(start, tmp_path, correlation):
    current = background_current(
        start, tmp_path, {"correlation": correlation}, trials=10, **ON_CUDA
    )
    assert_sigma_and_correlation(current, 26, correlation)


@pytest.mark.parametrize(
    "variant",
    [
        {"replay.noise.correlation": 0, "replay.noise.sigma": "104 pA"},
        {"replay.noise.correlation": 0.5},
        {"replay.noise.kind": "oscillation"},
        {"replay.noise.kind": "waves", "model.inhibition": "conductance"},
        {"replay.noise.kind": "failure", "replay.noise.correlation": 0},
        {"replay.noise.kind": "failure", "replay.noise.correlation": 1},
    ],
    ids=["c = 0", "c = 0.5", "oscillation", "waves and conductance", "failure", "shared failure"],
)
def test_each_variant_gives_the_spikes_of_cpp(trained, variant):
    settings = experiment(variant, {"replay.trials": 5})
    on_cuda = tm.replay(trained, settings, record="spikes", **ON_CUDA).spikes
    assert on_cuda["neuron"].between(150, 899).any()  # more than the cues fired
    pd.testing.assert_frame_equal(on_cuda, tm.replay(trained, settings, record="spikes").spikes)


def test_noisy_training_resumes_with_the_weights_of_cpp():
    start = tm.train(experiment({"training.episodes": 2}))
    settings = experiment({"training.episodes": 1, "training.noise.sigma": "50 pA"})
    on_cuda, on_cpp = tm.train(settings, start=start, **ON_CUDA), tm.train(settings, start=start)
    np.testing.assert_allclose(on_cuda.weight_pA, on_cpp.weight_pA, rtol=0, atol=1e-9)
