"""A new paradigm, with a new stage, needs its own module and one line, and no edit of ours."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, experiment
from matplotlib.figure import Figure

import brian_tm as tm
from brian_tm import frontend
from brian_tm.experiment.paradigm import PARADIGMS
from brian_tm.experiment.template import template
from brian_tm.model.network import training_state

MODEL = Path(__file__).with_name("associates_model")


@pytest.fixture
def pairs(monkeypatch, tmp_path):
    monkeypatch.setitem(PARADIGMS, "associates", "associates:Associates")
    preset = shutil.copy(MODEL / "preset.toml", tmp_path / "pairs.toml")
    return {"preset": preset, "replay.trials": 4, "training.episodes": 5}


def familiarity(network):
    """The second learned projection, by the neuron that each synapse comes from."""
    state = training_state(network)
    return pd.Series(state.variables["answer.familiarity"], state.draws.wiring["answer"].pre)


@pytest.mark.long
def test_its_own_stage_is_swept_saved_and_read(pairs, tmp_path):
    # Without homeostasis, five episodes are far too few to learn a pair.
    sweep = {"sweep.model.lambda_h": [0, 0.0016], "sweep.drill.gain": [0, 0.125]}
    tm.run(experiment(pairs, sweep), out=tmp_path / "out", equations=MODEL)
    pairs["preset"].unlink()

    result = tm.Result.load(tmp_path / "out")
    assert result.manifest["stages"] == ["training", "drill", "replay"]
    assert len(list((result.folder / "jobs").iterdir())) == 2 + 4 + 4  # The drills share trainings.
    recall = pd.read_csv(result.folder / "recall.csv")
    assert list(recall["recall"]) == [0] * 4 + [1] * 4
    pd.testing.assert_frame_equal(next(frontend.summary_of(result)).table, recall)
    assert len(result.plot(ax=Figure().add_subplot()).patches) == 2
    with pytest.raises(tm.InputError, match="no table of learning; preset pairs.toml has recall"):
        result.table("learning")

    # The coach waits for an answer, so only a network that has learned slows it down.
    drilled = result.table("drilled").groupby(["model.lambda_h", "drill.gain"])
    assert list(drilled.size()) == [6] * 4
    assert list(drilled["step"].agg(lambda steps: steps.diff().min() > 1400)) == [0, 0, 1, 1]
    still, learning = map(familiarity, map(tm.Network.load, result.networks["file"][2:]))
    assert still.between(1, 2).all() and still.nunique() == 300
    assert set((learning - still).round(9).loc[:149]) == {3 * 0.125}  # `bell` was cued three times.


@pytest.mark.long
def test_it_goes_on_under_a_new_seed_and_grows(pairs):
    first = tm.run(experiment(pairs), equations=MODEL).network
    settings = {"seed": 2, "drill.gain": 0, "task.sequences": ["bell food", "horn water"]}
    result = tm.run(first.experiment.with_settings(settings), start=first, equations=MODEL)
    assert list(result.trials["outcome"]) == ["bell food", "horn water"] * 4
    before, after = familiarity(first), familiarity(result.network)
    pd.testing.assert_series_equal(after[after.index < 600], before)
    new = after[after.index >= 600]
    assert len(new) > 100 and new.between(1, 2).all() and new.is_unique


@pytest.mark.long
def test_it_is_exported_and_perturbed(pairs, tmp_path):
    silenced = {"elements": "food", "silence": True, "stage": "drill", "trials": 0.5}
    settings = experiment(pairs, {"realizations": 2, "perturbations.mute": silenced})
    project = tm.build(settings, tmp_path / "project", equations=MODEL)
    subprocess.run([project / "run.sh"], check=True, capture_output=True)
    collected, direct = tm.collect(project), tm.run(settings, equations=MODEL)
    for name in ("drilled", "trials", "perturbations"):
        pd.testing.assert_frame_equal(collected.table(name), direct.table(name))
    assert 0 < len(direct.perturbations) < 2 * 6
    learned = [familiarity(tm.Network.load(r.networks["file"][1])) for r in (collected, direct)]
    np.testing.assert_array_equal(*learned)


def test_its_table_is_a_table_like_any_other(pairs, tmp_path):
    settings = experiment(pairs, {"drill.pause": "0.2 s"})
    assert (settings.drill.trials, settings.drill.pause) == (6, 200)
    assert re.search(r"\[drill\]\ntrials = 6 .*\npause = \"200 ms\"", template(settings))
    (tmp_path / "saved.toml").write_text(settings.to_toml())
    assert tm.Experiment.load(tmp_path / "saved.toml").drill == settings.drill
    assert "familiarity += gain" in frontend.model_listing(settings, "drill", MODEL)
    with pytest.raises(tm.InputError, match="drill.gian: unknown key; did you mean 'drill.gain'"):
        experiment(pairs, {"drill.gian": 1})
    with pytest.raises(tm.InputError, match="drill: unknown key"):
        experiment({"drill.gain": 1})


def test_its_own_check_refuses_a_task(pairs):
    with pytest.raises(tm.InputError, match="task.sequences: give pairs"):
        experiment(pairs, {"task.sequences": ["a b c", "d e"]})


def test_a_paradigm_that_is_not_registered_is_refused(pairs, monkeypatch):
    monkeypatch.delitem(PARADIGMS, "associates")
    with pytest.raises(tm.InputError, match="protocol.paradigm: unknown 'associates'"):
        experiment(pairs)


def test_the_core_never_names_a_stage_or_a_condition_of_the_songs():
    quoted = re.compile(r"""["'.](practi[cs]\w+|listening|singing|timed|with_lengths)["'\s)]""")
    core = (p for p in (ROOT / "brian_tm").rglob("*.py") if "paradigms" not in p.parts)
    lines = (line for path in core for line in path.read_text().splitlines())
    assert not [line for line in lines if quoted.search(line) and ">>>" not in line]
