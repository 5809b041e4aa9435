"""The interface as a notebook meets it."""

import pandas as pd
import pytest
from helpers import REFERENCE, SYNTAX, TINY, experiment

import brian_tm as tm


def test_paths_stand_for_networks_and_experiments(trained, tmp_path):
    (tmp_path / "few.toml").write_text("[replay]\ntrials = 3")
    by_path = tm.replay(str(REFERENCE / "trained.npz"), tmp_path / "few.toml")
    expected = tm.replay(trained, experiment({"replay.trials": 3}))
    pd.testing.assert_frame_equal(by_path.trials, expected.trials)


@pytest.mark.parametrize(
    "mistake, cure",
    [
        (lambda n: tm.replay(tm.Experiment(), n), "tm.train"),
        (lambda n: tm.replay(None), "path of a network"),
        (lambda n: tm.run(n), "as `start`"),
        (lambda n: tm.run({"seed": 2}), "with_settings"),
        (lambda n: tm.run(["A B C"]), "sequences="),
        (lambda n: tm.run(job=2), "did you mean 'jobs'"),
        (lambda n: tm.run(sigma="5 pA"), "replay.noise.sigma"),
        (lambda n: tm.run(jobs="2"), "a whole number"),
        (lambda n: tm.run(record=True), "spikes,i_d"),
        (lambda n: tm.predict(n, 3), "their names"),
        (lambda n: tm.calibrate(n, tm.Experiment()), "comes after"),
        (lambda n: tm.to_brian2(n, stage="train"), "did you mean 'training'"),
        (lambda n: tm.Experiment.load({"seed": 2}), "settings="),
        (lambda n: tm.Experiment().with_settings("seed=2"), "give a dict"),
        (lambda n: tm.Network.load(n), "give the path"),
        (lambda n: setattr(n, "weight_pA", 0), "dataclasses.replace"),
        (lambda n: setattr(tm.Experiment(), "seed", 2), "{'seed': 2}"),
        (lambda n: setattr(tm.Experiment().replay.noise, "sigma", 52), "noise.sigma': '52 pA'"),
        (lambda n: experiment({"model.tau_m": 2 * tm.Experiment().model.tau_m}), '"20.0 ms"'),
    ],
)
def test_a_mistake_gets_our_error_with_its_cure(trained, mistake, cure):
    with pytest.raises(tm.InputError) as error:
        mistake(trained)
    assert cure in str(error.value)


def test_reprs_are_short_have_units_and_keep_names_as_text():
    tagged = experiment(TINY, {"task.sequences": ["A F <b>x</b> D", "A F $x$ E"]})
    result = tm.run(tagged)
    assert "<b>x</b>" in tagged.task.elements and "sigma='26 pA'" in repr(tagged.replay)
    for shown in (tagged, result, result.network):
        assert len(repr(shown)) < 300 and " pA" in repr(shown) and "\n" not in repr(shown)
        assert "&lt;b&gt;x" in shown._repr_html_() and "<b>x" not in shown._repr_html_()
    many = experiment(SYNTAX, {"task.sequences": [f"a {'b ' * n}c" for n in range(1, 40)]})
    assert len(repr(many)) < 300 and len(repr(many.task)) < 600


def test_a_function_follows_the_progress_and_can_end_the_run(trained):
    heard = []
    tm.replay(trained, experiment(TINY), progress=lambda *news: heard.append(news))
    assert heard[-1] == ("replay", 1) and sorted(heard, key=lambda news: news[1]) == heard
    with pytest.raises(ZeroDivisionError):
        tm.replay(trained, progress=lambda *_: 1 / 0)
