"""`fit`: its statistics on curves that are known exactly, and the whole on a real network."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE, SYNTAX, cli, experiment

import brian_tm as tm
from brian_tm.analysis.likelihood import ChoiceCurve
from brian_tm.formats.settings import Reading
from brian_tm.inference.observations import repertoires_by_subject

RARER, COMMONER = "A F B D", "A F C E"
TRIED, WANTED = np.linspace(0, 1, 24), np.linspace(0, 1, 400)


def three_choices(x):
    weights = np.exp(np.multiply.outer(3 * (1 - np.asarray(x)), [0, 0.4, 1]))
    return weights / weights.sum(axis=-1, keepdims=True)


def fits(truth, trials, repetitions=300):
    """Fit subjects of 200 choices, each with a curve of its own, whose error then averages out."""
    rng = np.random.default_rng(0)
    for _ in range(repetitions):
        counts = rng.multinomial(trials, three_choices(TRIED))
        curve = ChoiceCurve.through(TRIED, counts, np.zeros(3), WANTED, 1.75 / 23)
        yield curve.estimate(rng.multinomial(200, truth))


@pytest.mark.parametrize("trials", [30, 1000])
def test_intervals_and_tests_hold_their_level_even_beside_a_rough_curve(trials):
    found = list(fits(three_choices(0.5), trials))
    assert 0.92 <= np.mean([WANTED[e.first] <= 0.5 <= WANTED[e.last] for e in found]) <= 0.985
    assert 0.01 <= np.mean([e.p_value < 0.05 for e in found]) <= 0.09
    assert np.mean([WANTED[e.best] for e in found]) == pytest.approx(0.5, abs=0.02)


def test_situations_that_do_not_depend_on_the_parameter_make_no_false_minima():
    """As in a song: of 15 choices between two, only three follow the parameter."""

    def shares(x):
        first = np.array([0.2 + 0.6 * x**2] * 3 + [0.4] * 12)
        return np.stack([first, 1 - first], axis=1)

    rng, covered = np.random.default_rng(0), []
    for truth in np.linspace(0.6, 0.85, 100):
        counts = np.array([rng.multinomial(50, shares(x)).ravel() for x in TRIED])
        curve = ChoiceCurve.through(TRIED, counts, np.arange(30) // 2, WANTED[::3], 1.75 / 23)
        found = curve.estimate(rng.multinomial(250, shares(truth)).ravel())
        covered.append(WANTED[::3][found.first] <= truth <= WANTED[::3][found.last])
    assert np.mean(covered) >= 0.9


def test_choices_that_lie_off_the_curve_fail_the_test():
    assert all(estimate.p_value < 0.01 for estimate in fits([0.4, 0.1, 0.5], 1000, 10))


def counts(rarer, commoner):
    return {RARER: rarer, COMMONER: commoner}


def test_each_subject_gets_its_noise_or_the_reason_why_not(trained, caplog):
    own = tm.replay(trained, experiment({"replay.noise.sigma": "10 pA", "replay.trials": 400}))
    subjects = {"own": own, "strict": counts(0, 200), "contrary": counts(170, 30)}
    subjects |= {"stray": {"A F X": 3}}
    found = tm.fit(trained, subjects, trials=60)
    table = found.table.set_index("subject")
    assert 5 < table["low"]["own"] < 10 < table["high"]["own"] < 20 and not table["note"]["own"]
    assert table["sequences"]["own"] == own.trials["outcome"].isin([RARER, COMMONER]).sum()
    assert 0 < table["undecided"]["own"] < 0.3
    assert table["low"]["strict"] == 0 and table["high"]["strict"] < 8
    assert table["note"]["strict"] == "the interval is open below"
    assert table["p_value"]["contrary"] < 0.001 and "no value explains" in table["note"]["contrary"]
    assert math.isnan(table["estimate"]["stray"]) and "3 sequences are left out" in caplog.text
    assert np.allclose(found.curve.groupby("value")["probability"].sum(), 1)
    assert {text.get_text() for text in found.plot().texts} == {"own", "strict", "contrary"}


@pytest.mark.long
def test_any_number_of_replay_can_be_the_parameter(trained):
    light = experiment({"perturbations.light": {"elements": "B", "current": "-15 pA"}})
    observed = tm.replay(trained, light.with_settings({"replay.trials": 400, "seed": 5}))
    key = "perturbations.light.current"
    row = tm.fit(trained, observed, light, parameter=key, bounds=["-60 pA", 20], trials=100).table
    assert -30 < row["low"][0] < -15 < row["high"][0] < -5


@pytest.mark.long
def test_songs_are_fitted_by_the_choices_of_their_contexts():
    task = {
        "task.sequences": ["A B D", "A C D"],
        "task.frequencies": [1, 4],
        "training.practice": 3000,
    }
    network = tm.train(experiment(SYNTAX, task))
    subjects = {"strict": {"A C D": 200}, "like its tutor": {"A B D": 40, "A C D": 160}}
    strict, matching = tm.fit(network, subjects, bounds=(0, 80)).table.itertuples()
    assert strict.high < matching.low < 26 < matching.high


@pytest.mark.long
def test_the_command_writes_its_tables_and_replaces_none_unasked(tmp_path):
    (tmp_path / "s.csv").write_text("Subject;Sequence;n\n=a;XAFBD;30\n;XAFCE;70\nb;XAFCE;50\n")
    command = ["fit", REFERENCE / "trained.npz", "s.csv", "--trials", 20, "--out", "f"]
    command += ["--set", "reading.ignore=X", "--range", "0pA", "60pA"]
    assert "open below" in cli(*command, cwd=tmp_path).stdout
    table = pd.read_csv(tmp_path / "f" / "fit.csv")
    assert table[["subject", "sequences"]].to_numpy().tolist() == [["'=a", 100], ["b", 50]]
    assert (tmp_path / "f" / "fit.png").stat().st_size > 10_000
    assert "--overwrite" in cli(*command, cwd=tmp_path, status=2).stderr


LONG = pd.DataFrame(
    [(rat, 1, e) for rat, song in (("x", "AFBD"), ("y", "AFCE")) for e in song],
    columns=["rat_id", "bout", "label"],
)


@pytest.mark.parametrize(
    "source",
    [
        {"x": [RARER], "y": [list("AFCE")]},
        {"x": {RARER: 1}, "y": pd.Series(["AFCE"])},
        pd.DataFrame({"participant": ["x", "y"], "trial": [1, 1], "choice": [RARER, COMMONER]}),
        LONG,
        LONG.to_dict("list"),
        LONG.to_csv(index=False),
        json.dumps({"x": {RARER: 1}, "y": {COMMONER: 1}}),
    ],
    ids=lambda source: type(source).__name__,
)
def test_subjects_are_told_apart_in_any_form(source, tmp_path):
    if isinstance(source, str):
        (path := tmp_path / "subjects.json").write_text(source)
        source = path
    found = repertoires_by_subject(source, Reading(), "ABCDEF")
    assert found == {"x": {tuple("AFBD"): 1}, "y": {tuple("AFCE"): 1}}


def test_sequences_by_their_ids_are_one_subject():
    found = repertoires_by_subject({"x": list("AFBD"), "y": list("AFBD")}, Reading(), "ABCDEF")
    assert found == {"all": {tuple("AFBD"): 2}}


@pytest.mark.parametrize(
    "observed, arguments, message",
    [
        (counts(0.3, 0.7), {}, "give their counts"),
        (["a f b d"], {}, "replays none of the observed"),
        ({"x": [RARER], "y": []}, {}, "subject y: .*no sequences"),
        (counts(3, 7), {"parameter": "replay.noise.sigm"}, "did you mean 'replay.noise.sigma'"),
        (counts(3, 7), {"parameter": "replay.noise.amplitude"}, "no number that acts"),
        (counts(3, 7), {"parameter": "replay.inhibition"}, "no number that acts"),
        (counts(3, 7), {"parameter": "replay.theta_dap"}, "--range: .*give one"),
        (counts(3, 7), {"bounds": (5, 1)}, "two rising values"),
        (counts(3, 7), {"bounds": ("1 ms", "5 ms")}, "two rising values"),
        (counts(3, 7), {"bounds": (-9, -1)}, "at least 4 values"),
        (counts(3, 7), {"trials": 1}, "--trials"),
    ],
)
def test_what_cannot_be_fitted_is_refused_before_any_replay(trained, observed, arguments, message):
    with pytest.raises(tm.InputError, match=message):
        tm.fit(trained, observed, progress=lambda *_: pytest.fail("it began"), **arguments)
