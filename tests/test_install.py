"""Installing the committed code into fresh environments, and building with clang."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from helpers import REFERENCE, ROOT, SHORT, assert_same_spikes, cli, flags

pytestmark = pytest.mark.slow

TRAIN = "import brian_tm as t; print(t.__file__, t.train(t.Experiment(training={'episodes': 1})))"


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("version", ["3.11", "3.12"])
def test_a_wheel_and_a_git_url_install_and_run_anywhere(tmp_path, version):
    python = shutil.which(f"python{version}")
    if not python or subprocess.run([python, "-V"], capture_output=True).returncode:
        pytest.skip(f"python{version} is not on PATH")
    clone, bin = tmp_path / "clone", tmp_path / "mon environnement" / "bin"
    call("git", "clone", ROOT, clone)
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, clone)
    call(python, "-m", "venv", bin.parent)
    env = {**os.environ, "BRIAN_TM_CACHE": str(tmp_path / "cache à moi")}
    pip = [bin / "python", "-m", "pip"]
    for place, source in enumerate((next(tmp_path.glob("*.whl")), f"git+{clone.as_uri()}")):
        call(*pip, "install", "--no-compile", source)
        table = call(
            bin / "brian-tm", "run", *flags(SHORT), "--out", f"out{place}", cwd=tmp_path, env=env
        )
        assert "A F C E" in table
        assert str(clone) in call(bin / "python", "-c", TRAIN, cwd=clone, env=env)
        call(*pip, "uninstall", "--yes", "brian-tm")


@pytest.mark.skipif(not shutil.which("clang++"), reason="clang++ is not on PATH")
def test_clang_gives_the_reference(tmp_path):
    command = ["train", "--start", REFERENCE / "start.npz", *flags({"training.episodes": 30})]
    cli(*command, "--record", "spikes", "--out", tmp_path, env={"CXX": "clang++"})
    assert_same_spikes(pd.read_parquet(tmp_path / "spikes.parquet"), "training-spikes.npz")
