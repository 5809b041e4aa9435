"""A new paradigm needs its own module and one line, and no edit inside the package."""

import associates
import pandas as pd
import pytest
from helpers import experiment
from matplotlib.figure import Figure

import brian_tm as tm
from brian_tm import api
from brian_tm.experiment.paradigm import PARADIGMS


@pytest.fixture
def pairs(monkeypatch, tmp_path):
    monkeypatch.setitem(PARADIGMS, "associates", "associates:Associates")
    (tmp_path / "pairs.toml").write_text(associates.PRESET)
    return {"preset": tmp_path / "pairs.toml", "replay.trials": 4}


@pytest.mark.long
def test_it_runs_through_a_sweep_and_is_saved_and_loaded(pairs, tmp_path):
    # Without homeostasis, five episodes are far too few to learn a pair.
    sweep = {"sweep.model.lambda_h": [0, 0.0016], "training.episodes": 5, "task.pause": "180 ms"}
    tm.run(experiment(pairs, sweep), out=tmp_path / "out")
    (tmp_path / "pairs.toml").unlink()

    result = tm.Result.load(tmp_path / "out")
    recall = pd.read_csv(result.folder / "recall.csv")
    assert list(recall.columns) == ["model.lambda_h", "realization", "cue", "recall"]
    assert list(recall["recall"]) == [0, 0, 1, 1]
    pd.testing.assert_frame_equal(next(api.summary_of(result)).table, recall)
    assert (result.folder / "recall.png").stat().st_size > 5000
    assert len(result.plot(ax=Figure().add_subplot()).patches) == 2
    with pytest.raises(tm.InputError, match="no table of learning; preset pairs.toml has recall"):
        _ = result.learning

    network = tm.Network.load(result.networks["file"][1])
    assert (network.episodes, network.experiment.task.pause) == (5, 180)
    again = tm.replay(network, network.experiment.model_copy(update={"sweep": {}}))
    assert list(again.trials["outcome"]) == ["bell food", "light shock"] * 4


def test_its_own_check_refuses_a_task(pairs):
    with pytest.raises(tm.InputError, match="task.sequences: give pairs"):
        experiment(pairs, {"task.sequences": ["a b c", "d e"]})


def test_a_paradigm_that_is_not_registered_is_refused(pairs, monkeypatch):
    monkeypatch.delitem(PARADIGMS, "associates")
    with pytest.raises(tm.InputError, match="protocol.paradigm: unknown 'associates'"):
        experiment(pairs)
