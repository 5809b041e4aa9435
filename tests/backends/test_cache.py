"""One compilation for each structure."""

import ctypes
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from helpers import REFERENCE, SHORT, TINY, cli, experiment, flags

import brian_tm as tm
from brian_tm.backends import cache, program
from brian_tm.backends.cache import scratch
from brian_tm.backends.simulator import Simulator
from brian_tm.backends.toolchain import Toolchain, cpp_toolchain
from brian_tm.model.arrays import pack
from brian_tm.runner import Job, prepare


def test_new_seeds_frequencies_amplitudes_and_lengths_need_no_compiler(monkeypatch):
    tm.run(experiment(SHORT))
    monkeypatch.setattr(Toolchain, "compile", lambda *_: pytest.fail("compiled again"))
    changes = {
        "seed": 9,
        "task.frequencies": [1, 2],
        "replay.noise.sigma": "0 pA",
        "training.episodes": 3,
        "replay.trials": 4,
        "model.theta_dap": "50 pA",
    }
    assert len(tm.run(experiment(changes)).trials) == 4


def test_other_flags_are_another_toolchain(monkeypatch):
    usual = cpp_toolchain()
    monkeypatch.setenv("BRIAN_TM_CXXFLAGS", "-DSOMETHING")
    assert cpp_toolchain().identity != usual.identity


@pytest.fixture
def fetch(tmp_path, monkeypatch):
    """The cache with a stand-in compiler, whose programs take 0.4 MB."""
    monkeypatch.setenv("BRIAN_TM_CACHE", str(tmp_path / "cache"))

    def fetch(key):
        def build(project):
            fetch.built.append(key)
            (project / "main").write_bytes(b"x" * 400_000)
            (project / "main").chmod(0o755)
            (project / "program.json").write_text("{}")

        with scratch() as folder:
            cache.fetch(key, build, folder)
            assert (folder / "main").read_bytes() == b"x" * 400_000

    fetch.built, fetch.programs = [], tmp_path / "cache" / "programs"
    return fetch


def test_runs_at_once_share_one_build(fetch):
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(fetch, ["aa"] * 6))
    assert fetch.built == ["aa"]


@pytest.mark.parametrize("name", ["main", "program.json", "sha256"])
@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(b"\xff")])
def test_a_damaged_entry_is_rebuilt(fetch, name, damage):
    fetch("aa")
    damage(fetch.programs / "aa" / name)
    fetch("aa")
    assert fetch.built == ["aa", "aa"]


def test_the_longest_unused_entry_makes_room(fetch, monkeypatch):
    monkeypatch.setenv("BRIAN_TM_CACHE_MB", "1")
    for age, key in enumerate(("aa", "bb")):
        fetch(key)
        os.utime(fetch.programs / key, (age, age))
    fetch("aa")
    fetch("cc")
    assert sorted(path.name for path in fetch.programs.iterdir()) == ["aa", "cc"]


def test_eviction_spares_what_is_not_a_program_of_ours(fetch, monkeypatch):
    monkeypatch.setenv("BRIAN_TM_CACHE_MB", "0")
    fetch("aa")
    mine = [fetch.programs / "thesis" / name for name in ("main", "program.json", "sha256")]
    for path in (*mine, fetch.programs / "aa" / "notes.txt"):
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    fetch("bb")
    assert all(path.read_text() == "mine" for path in mine)
    assert [path.name for path in (fetch.programs / "aa").iterdir()] == ["notes.txt"]


def test_a_scratch_folder_goes_once_its_process_is_dead_and_no_sooner(fetch):
    # In another container, its process has a number that means nothing here.
    holder = (
        "import os; os.getpid = lambda: 2**22 + 1; from brian_tm.backends.program import scratch\n"
        "with scratch() as folder: print(folder, flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", holder], **pipes) as process:
        theirs = Path(process.stdout.readline().strip())
        fetch("aa")
        assert theirs.is_dir()
        process.kill()
    fetch("aa")
    assert not theirs.exists()


def test_a_warm_cache_may_be_read_only(tmp_path, trained):
    def bound_by_permissions():
        if os.geteuid() == 0:
            assert ctypes.CDLL(None).prctl(24, 1) == 0  # PR_CAPBSET_DROP, CAP_DAC_OVERRIDE

    expected = tm.replay(trained, experiment(TINY)).trials
    warm = shutil.copytree(
        Path(os.environ["BRIAN_TM_CACHE"], "programs"),
        tmp_path / "cache" / "programs",
        ignore=shutil.ignore_patterns(".partial*"),
    ).parent
    subprocess.run(["chmod", "-R", "a-w", warm], check=True)
    command = ["replay", REFERENCE / "trained.npz", *flags(TINY), "--out", tmp_path / "out"]
    done = cli(*command, env={"BRIAN_TM_CACHE": str(warm)}, preexec_fn=bound_by_permissions)
    assert "compiling" not in done.stderr and not (warm / "scratch").exists()
    assert tm.Result.load(tmp_path / "out").trials.equals(expected)
    subprocess.run(["chmod", "-R", "u+w", warm], check=True)


def test_a_missing_compiler_says_what_to_install(tmp_path):
    done = cli("run", cwd=tmp_path, env={"PATH": str(tmp_path), "CXX": ""}, status=1)
    assert "apt install g++" in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.long
def test_the_neuron_update_is_vectorised_and_inputs_are_checked(tmp_path):
    member = prepare(Job("training", experiment({"training.episodes": 1}), 0, None))
    blueprint, toolchain = Simulator().blueprint([member]), cpp_toolchain()
    program.generate(blueprint, toolchain, tmp_path)
    version = subprocess.check_output([toolchain.command[0], "--version"], text=True)
    report = "-Rpass=loop-vectorize" if "clang" in version else "-fopt-info-vec"
    done = subprocess.run(
        [*toolchain.command, report], cwd=tmp_path, capture_output=True, text=True
    )
    source = (tmp_path / "unit.cpp").read_text()
    loop = source.index("for (int _idx", source.index("void _run_excitatory_stateupdater"))
    line = source.count("\n", 0, loop) + 1
    assert any(
        f"unit.cpp:{line}:" in note and "vectorized" in note for note in done.stderr.splitlines()
    )

    program.write_inputs(tmp_path, pack([member], blueprint))
    for damage, message in (
        (
            lambda: (tmp_path / "in" / "ee.w").write_bytes(b"short"),
            "ee.w: this input has the wrong size",
        ),
        (lambda: (tmp_path / "in" / "ee.w").unlink(), "ee.w: No such file"),
        (lambda: shutil.rmtree(tmp_path / "in"), "index.txt: No such file"),
    ):
        damage()
        done = subprocess.run(["./main"], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 1 and message in done.stderr
