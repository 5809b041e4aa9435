"""What a command does in which order, so that nobody waits for more than they must."""

import os
import subprocess
import sys
import threading

import pandas as pd
import pytest
from helpers import COMMAND, TINY, edited, experiment, flags

import brian_tm as tm
from brian_tm import frontend
from brian_tm.backends import cache, program
from brian_tm.study import execution
from brian_tm.support.progress import Meter


def test_the_tables_are_shown_before_any_picture_is_drawn(tmp_path):
    shown = []

    def show(result):
        shown.append((result.frequencies, list(tmp_path.rglob("*.png"))))

    frontend.run_command("run", experiment(TINY), None, print, show, out=tmp_path)
    ((table, pictures),) = shown
    assert not pictures and (tmp_path / "frequencies.png").exists()
    pd.testing.assert_frame_equal(table, tm.Result.load(tmp_path).frequencies)


@pytest.mark.parametrize("jobs, beside", [(1, False), (2, True)])
def test_drawing_is_prepared_beside_a_job_only_on_a_free_core(tmp_path, monkeypatch, jobs, beside):
    prepared = []
    monkeypatch.setattr(execution, "prepare_to_draw", lambda: prepared.append(True))
    tm.train(experiment({"training.episodes": 30}), out=tmp_path, jobs=jobs)
    assert bool(prepared) == beside


def test_a_reader_that_has_gone_does_not_cost_the_result(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [*COMMAND, "run", *flags(TINY), "--out", tmp_path]
    subprocess.run(command, stdout=writing, stderr=subprocess.DEVNULL)
    os.close(writing)
    assert len(tm.Result.load(tmp_path).trials) == 2


@pytest.mark.long
def test_a_prediction_stays_free_of_edited_noise(trained, tmp_path):
    loud = edited(tmp_path, "noise_poisson.toml", "spikes_pre*j_b", "spikes_pre*100*pA")
    pd.testing.assert_frame_equal(
        tm.predict(trained, "A F", equations=loud), tm.predict(trained, "A F")
    )


def test_replay_is_compiled_while_training_runs(monkeypatch):
    asked, fetch, run_process = [], cache.fetch, program.run_process
    both = threading.Event()

    def note(key, *arguments, **named):
        asked.append(key)
        if len(set(asked)) == 2:
            both.set()
        fetch(key, *arguments, **named)

    def run_later(command, *arguments):
        assert command != ["./main"] or both.wait(60)
        return run_process(command, *arguments)

    monkeypatch.setattr(cache, "fetch", note)
    monkeypatch.setattr(program, "run_process", run_later)
    tm.run(experiment(TINY), jobs=2)
    assert len(asked) == 3 and len(set(asked)) == 2


def test_progress_promises_nothing_while_the_compiler_runs(capsys):
    with Meter(shown=True) as meter:
        meter.expect(2, 100)
        meter.update("first", "training", 94, "simulating", 0.5)
        meter.elapsed = 5
        meter.finish("first", "training", 1, 94)
        meter.update("second", "replay", 6, "compiling", 0)
        meter.update("second", "replay", 6, "simulating", 0.5)
    lines = capsys.readouterr().err.splitlines()
    assert lines[-2:] == ["compiling 1/2 jobs", "replay 97%, 1/2 jobs, 0:00:01 left"]


def test_the_command_hides_scipys_statistics_from_seaborn_alone():
    code = """
import sys
from brian_tm.cli import _hurry
_hurry()
import seaborn
assert not sys.modules.get("scipy.stats")
from scipy import cluster, stats
assert stats.norm.cdf(0) == 0.5
"""
    subprocess.run([sys.executable, "-c", code], check=True)
