"""The scripts in `runs/`: the committed verdicts follow from the tables, and each can fail."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys

import pandas as pd
import psutil
import pytest
from helpers import ROOT, wait_for

sys.path.insert(0, str(ROOT / "runs"))

from common.shortfalls import CAUSES, SHORTFALLS
from common.study import Study
from common.verdicts import tally, write_claims

FIGURES = ROOT / "figures"


@pytest.fixture
def judge(tmp_path):
    """The verdicts on the committed tables, with changes to one of them."""
    shutil.copytree(FIGURES / "tables", tmp_path / "tables")

    def judge(name=None, change=None, sets=("", "seed-2", "seed-3")):
        for folder in sets if name else ():
            table = pd.read_csv(FIGURES / "tables" / folder / f"{name}.csv")
            change(table).to_csv(tmp_path / "tables" / folder / f"{name}.csv", index=False)
        write_claims(Study(tmp_path, quick=False, options={}))
        return pd.read_csv(tmp_path / "claims.csv").set_index("claim")

    return judge


def test_the_committed_claims_and_the_readmes_tally_follow_from_the_tables(judge, tmp_path):
    claims = judge()
    for name in ("claims.csv", "claims.md"):
        assert (tmp_path / name).read_text() == (FIGURES / name).read_text()
    assert tally(claims["verdict"], 3) in " ".join((ROOT / "README.md").read_text().split())
    assert list(claims["cause"].isin(CAUSES)) == list(claims["verdict"] != "reproduced")
    assert SHORTFALLS.keys() <= set(claims.index)


def rarer_at(rarer):
    """Every row of a table of frequencies, with the rarer sequence replayed that often."""

    def change(table):
        first = rarer(table).where(table["p"] < 0.5, 1 - rarer(table))
        shares = first.where(table["outcome"] == "A F B D", 1 - first)
        return table.assign(frequency=shares * table["outcome"].isin(["A F B D", "A F C E"]))

    return change


@pytest.mark.long
def test_matching_gets_no_credit_where_nothing_competes(judge):
    def off_by(error):
        return rarer_at(
            lambda t: t["p"].clip(upper=1 - t["p"]) + error * t["p"].between(0.05, 0.95)
        )

    claim = "An amplitude gives matching in each band"
    assert judge("fig9_oscillations.frequencies", off_by(0.09))["verdict"][claim] == "reproduced"
    assert (
        judge("fig9_oscillations.frequencies", off_by(0.11))["verdict"][claim] == "not reproduced"
    )


@pytest.mark.long
def test_low_amplitudes_are_oscillations(judge):
    exploring = rarer_at(lambda table: 0.3 * (table["amplitude_pA"] > 0))
    found = judge("fig9_oscillations.frequencies", exploring).loc["Low amplitudes give max-prob"]
    assert (found["verdict"], found["cause"]) == ("not reproduced", "holds under a stated reading")


@pytest.mark.long
def test_a_reading_that_does_not_hold_explains_nothing(judge):
    always = rarer_at(lambda table: 0.3 + 0 * table["p"])
    found = judge("fig9_oscillations.frequencies", always).loc["Low amplitudes give max-prob"]
    assert found["cause"] == "unexplained"


@pytest.mark.long
def test_a_verdict_that_one_set_changes_is_marked(judge):
    claims = judge("s2_sparsity.active", lambda table: table.assign(mean=5), sets=["seed-3"])
    found = claims.loc["About ρ = 20 neurons are active"]
    assert found["verdict"] == "changes: reproduced, reproduced, not reproduced"
    assert found["cause"] == "dependent on the network"


def test_too_few_active_neurons_show_in_the_sparsity():
    import s2_sparsity

    class Faint:
        trials = pd.DataFrame(
            {"task.frequencies": "[0.3, 0.7]", "realization": [0, 0, 1, 1]}
            | {"active_B": [20, 0] * 2, "active_C": [0, 20] * 2}
            | {"active_D": [4, 0] * 2, "active_E": [0, 6] * 2}
        )

        def over_p(self):
            return self

    assert list(s2_sparsity.simulate(Faint())["active"]["mean"]) == [4, 6]


def run(script, *arguments):
    command = [sys.executable, ROOT / "runs" / script, *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.long
def test_a_script_simulates_and_draws(tmp_path):
    run("s2_sparsity.py", "--quick", "--out", tmp_path, "--store", tmp_path / "store")
    assert pd.read_csv(tmp_path / "tables" / "s2_sparsity.active.csv")["mean"].max() > 10
    assert (tmp_path / "s2_sparsity.png").stat().st_size > 10_000


@pytest.mark.long
def test_every_picture_can_be_redrawn_from_the_committed_tables(tmp_path):
    shutil.copytree(FIGURES / "tables", tmp_path / "tables")
    for script in (
        "paper.py",
        "beyond.py",
        "perturbations.py",
        "presets.py",
        "songs.py",
        "rhythm.py",
        "rewards.py",
        "online.py",
        "online_birds.py",
    ):
        run(script, "--redraw", "--out", tmp_path)
    assert {p.name for p in tmp_path.glob("*.png")} == {p.name for p in FIGURES.glob("*.png")}


def is_the_second_process(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return "spawn_main" in " ".join(process.cmdline())
    return False


@pytest.mark.slow
@pytest.mark.skipif(os.cpu_count() == 1, reason="one core has one process")
@pytest.mark.parametrize("jobs", [1, 12])
def test_ctrl_c_ends_both_processes_of_the_paper(tmp_path, jobs):
    command = [sys.executable, ROOT / "runs/paper.py", "--out", tmp_path, "--store", tmp_path / "s"]
    paper = psutil.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell that runs these tests in the background has them ignore it.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_for(lambda: paper.poll() or len(list(tmp_path.glob("s/jobs/*"))) >= jobs)
        others = paper.children(recursive=True)
        assert any(map(is_the_second_process, others))
        os.killpg(paper.pid, signal.SIGINT)
        _, errors = paper.communicate(timeout=30)
    except BaseException:
        os.killpg(paper.pid, signal.SIGKILL)
        raise
    assert paper.returncode == 1 and "the same command resumes" in errors
    assert "Traceback" not in errors
    _, left = psutil.wait_procs(others, timeout=5)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in left)
