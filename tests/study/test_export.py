"""Projects that run without Python, and what `--device cuda` says when it cannot run."""

import shutil
import subprocess

import pandas as pd
import pytest
from helpers import SHORT, cli, experiment, flags

import brian_tm as tm
from brian_tm.backends import cuda
from brian_tm.backends.process import run_process
from brian_tm.study import summary
from brian_tm.study.arguments import Options
from brian_tm.study.request import make_plan


@pytest.mark.long
def test_a_moved_project_runs_by_itself_and_is_read_back(tmp_path):
    settings = {**SHORT, "realizations": 2}
    cli("build", *flags(settings), "--out", tmp_path / "built")
    project = (tmp_path / "built").rename(tmp_path / "là bas")
    assert "has not run to its end" in cli("collect", project, status=1).stderr

    tools = tmp_path / "bin"
    tools.mkdir()
    for name in ("dirname", "mkdir", "rm", "cp", "grep"):
        (tools / name).symlink_to(shutil.which(name))
    (project / "replay" / "main").unlink()
    subprocess.run(["make", "-C", project], check=True, capture_output=True)
    subprocess.run([project / "run.sh"], env={"PATH": str(tools)}, check=True, capture_output=True)
    assert "A F C E" in cli("collect", project).stdout
    collected, local = tm.Result.load(project / "result"), tm.run(experiment(settings))
    for name in ("trials", "weights", "learning"):
        pd.testing.assert_frame_equal(getattr(collected, name), getattr(local, name))


@pytest.mark.parametrize(
    "answer, extra, toolkit, missing",
    [
        (None, True, True, "the NVIDIA driver"),
        ("couldn't communicate with the NVIDIA driver", True, True, "a working NVIDIA driver"),
        ("No devices were found", True, True, "a GPU"),
        ("Field compute_cap is not a valid field", True, True, "a newer NVIDIA driver"),
        ("8.6, 8000", False, True, "the cuda extra"),
        ("8.6, 8000", True, False, "the CUDA toolkit"),
    ],
)
def test_cuda_says_what_is_missing(tmp_path, monkeypatch, answer, extra, toolkit, missing):
    pretend(tmp_path, monkeypatch, answer, extra, toolkit)
    with pytest.raises(tm.SimulationError, match=f"^--device cuda lacks {missing}[^;]*$"):
        tm.run(device="cuda", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "gpu, cure",
    [
        ("6.1, 8000, 580.1", "6.1, is too old .*; install CUDA 12"),
        ("3.5, 8000, 470.1", "a newer GPU"),
        ("14.0, 8000, 600.1", "too new .*; install a newer CUDA toolkit"),
        ("8.6, [N/A], 535.183.01", "driver 535 is too old for CUDA 13; .*580.*install CUDA 12"),
    ],
)
def test_an_old_gpu_or_driver_is_refused_before_compiling(tmp_path, monkeypatch, gpu, cure):
    pretend(tmp_path, monkeypatch, gpu, extra=True, toolkit=True)
    (tmp_path / "nvcc").write_text("#!/bin/sh\necho release 13.0, sm_75 sm_86 sm_121\n")
    with pytest.raises(tm.SimulationError, match=cure):
        tm.run(device="cuda", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_gpu_gets_a_warning_unless_its_batch_repays_it(caplog, trained, monkeypatch):
    monkeypatch.setattr(summary, "cores", lambda: 2)
    noisy = experiment({"replay.noise.correlation": 0, "sweep.seed": list(range(256))})
    summary.warn_of_slow_gpu(make_plan(("replay",), noisy, trained, Options()), batch=256)
    assert not caplog.text
    summary.warn_of_slow_gpu(make_plan(("training",), None, None, Options()), batch=1)
    assert "--device cpp would be about 300 times as fast" in caplog.text


def test_the_default_batch_follows_the_gpus_memory(tmp_path, monkeypatch):
    pretend(tmp_path, monkeypatch, "8.6, 2048", extra=True, toolkit=True)
    assert [cuda.default_batch(size) for size in (2**25, 2**40, 1)] == [32, 1, 256]


@pytest.mark.parametrize("free", ["[N/A]", "[Insufficient Permissions]"])
def test_a_gpu_need_not_tell_its_free_memory(tmp_path, monkeypatch, free):
    pretend(tmp_path, monkeypatch, f"12.1, {free}", extra=True, toolkit=True)
    assert cuda.local_gpu().capability == "12.1" and cuda.default_batch(2**25) == 32


def test_programs_number_gpus_as_nvidia_smi_does(tmp_path):
    assert run_process(["sh", "-c", "echo $CUDA_DEVICE_ORDER"], tmp_path) == (0, "PCI_BUS_ID")


def test_a_toolkits_own_curand_is_linked_with_its_path(tmp_path, monkeypatch):
    for name in ("include/curand.h", "lib/libcurand.so.10", "lib/stubs/libcurand.so"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    steps = f'\\"-I{tmp_path}/include\\" \\"-L{tmp_path}/lib/stubs\\" \\"-L{tmp_path}/lib\\" sm_86'
    monkeypatch.setenv("CXX", shutil.which("c++"))
    pretend(tmp_path, monkeypatch, steps, extra=True, toolkit=True)
    assert f"-Xlinker=-rpath={tmp_path}/lib" in cuda.cuda_toolchain("8.6").command


def pretend(folder, monkeypatch, answer, extra, toolkit):
    for name, present in (("nvidia-smi", answer), ("nvcc", toolkit)):
        if present:
            (folder / name).write_text(f'#!/bin/sh\necho "{answer}"\n')
            (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(folder))
    for name in ("CUDA_PATH", "CUDA_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(cuda, "installed", lambda _: extra)
