"""`fit`: its statistics on curves that are known exactly, and the whole on a real network."""

import json
import math
import re
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import COMMAND, REFERENCE, SYNTAX, cli, experiment, wait_for
from scipy import sparse
from singers import sticky_choices

import brian_tm as tm
from brian_tm.analysis.choices import ChoiceCurve, Situations, Subject
from brian_tm.analysis.likelihood import estimate
from brian_tm.formats.settings import Reading
from brian_tm.inference.observations import Reader, repertoire_of

RARER, COMMONER = "A F B D", "A F C E"
TRIED, WANTED = np.linspace(0, 1, 24), np.linspace(0, 1, 200)


def three_choices(x):
    weights = np.exp(np.multiply.outer(3 * (1 - np.asarray(x)), [0, 0.4, 1]))
    return weights / weights.sum(axis=-1, keepdims=True)


def fitted(rng, shares, trials, rows, times=None):
    """Fit a subject's rows of counts with a new curve, whose error then averages out."""
    counts = np.array(
        [[rng.multinomial(trials // 10, shares(x)).ravel() for x in TRIED] for _ in range(10)]
    )
    situations = Situations(np.arange(counts.shape[-1]) // np.shape(shares(0))[-1])
    curve = ChoiceCurve.through(TRIED, counts, situations, WANTED, 1.75 / 23)
    times = np.ones(len(rows), int) if times is None else times
    return estimate(curve, Subject(sparse.csr_array(rows), times, situations))


def coverage(found, truth):
    return np.mean([WANTED[e.first] <= truth <= WANTED[e.last] for e in found])


@pytest.mark.parametrize("trials, correlation", [(30, 0), (1000, 0), (1000, 0.5), (1000, 0.8)])
def test_intervals_and_tests_hold_their_level(trials, correlation):
    rng, found = np.random.default_rng(0), []
    for _ in range(200):
        chosen = sticky_choices(rng, dict(enumerate(three_choices(0.5))), 200, correlation)
        found.append(fitted(rng, three_choices, trials, np.eye(3)[list(map(int, chosen))]))
    assert 0.9 <= coverage(found, 0.5) <= 0.99
    assert 0.01 <= np.mean([e.p_value < 0.05 for e in found]) <= 0.09
    assert np.median([WANTED[e.best] for e in found]) == pytest.approx(0.5, abs=0.04)


@pytest.mark.long
def test_many_situations_that_ignore_the_parameter_mislead_neither_interval_nor_test():
    """As in a song: 3 of 15 situations follow the parameter, and most choices never come."""

    def shares(x):
        first = np.array([0.2 + 0.6 * x**2] * 3 + [0.4] * 12)
        return np.pad(np.stack([first, 1 - first], axis=1), ((0, 0), (0, 3)))

    rng = np.random.default_rng(0)
    songs = ([rng.multinomial(5, shares(0.7)).ravel() for _ in range(50)] for _ in range(100))
    found = [fitted(rng, shares, 50, np.array(rows)) for rows in songs]
    assert 0.9 <= coverage(found, 0.7) <= 0.99
    assert np.median([WANTED[e.last] - WANTED[e.first] for e in found]) < 0.2
    p_values = np.array([e.p_value for e in found])
    assert (p_values < 0.05).mean() <= 0.09 and 0.3 < (p_values < 0.5).mean() < 0.7


def test_choices_that_lie_off_the_curve_fail_the_test():
    rng = np.random.default_rng(0)
    assert fitted(rng, three_choices, 1000, np.eye(3), np.array([80, 20, 100])).p_value < 0.01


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


def test_the_order_of_the_choices_counts(trained):
    in_turn = [COMMONER] * 140 + [RARER] * 60
    subjects = {"in turn": in_turn, "mixed": list(np.random.default_rng(0).permutation(in_turn))}
    in_turn, mixed = tm.fit(trained, subjects, trials=20).table.itertuples()
    assert in_turn.low < mixed.low / 2 and "repeat or drift" in in_turn.note
    assert mixed.dependence < 2 and "repeat" not in mixed.note


def test_the_curves_of_neighbouring_seeds_share_no_noise(trained, monkeypatch):
    seeds = []

    def note_seeds(plan, options):
        seeds.extend(point.experiment.seed for point in plan.points())
        raise InterruptedError

    monkeypatch.setattr("brian_tm.inference.replays.run_plan", note_seeds)
    for seed in (1, 2, 3):
        with pytest.raises(InterruptedError):
            tm.fit(trained, counts(3, 7), experiment({"seed": seed}))
    assert len(set(seeds)) == len(seeds) == 72


@pytest.mark.long
def test_what_a_song_cannot_show_is_counted_and_a_certain_choice_is_certain(caplog):
    task = {"task.sequences": ["A B D E", "A C D E"], "training.practice": 0}
    subjects = {"foreign": ["A x y z"] * 100, "partly": ["A B D E"] * 9 + ["A B D E x"]}
    found = tm.fit(tm.train(experiment(SYNTAX, task)), subjects, bounds=(0, 30), trials=10)
    foreign, partly = found.table.itertuples()
    assert (foreign.sequences, foreign.sequences_left_out) == (0, 100) and math.isnan(
        foreign.p_value
    )
    assert (partly.sequences, partly.choices, partly.choices_left_out) == (10, 49, 2)
    assert "2 of 51 choices are left out" in partly.note and "2 choices are left" in caplog.text
    assert (found.curve.query("situation == 'D' and choice == 'E'")["probability"] > 0.97).all()


@pytest.mark.long
def test_an_interrupted_fit_resumes(tmp_path):
    (tmp_path / "s.txt").write_text("A F B D\nA F C E\n")
    arguments = ["fit", REFERENCE / "trained.npz", "s.txt", "--trials", "200", "--out", "f"]
    with subprocess.Popen([*COMMAND, *arguments], cwd=tmp_path, stderr=subprocess.PIPE) as first:
        wait_for(lambda: len(list(tmp_path.glob("f/.brian-tm-jobs-*/jobs/*/job.json"))) >= 6)
        first.terminate()
        assert b"resumes" in first.communicate()[1]
    left = re.search(r"\d+/(\d+) jobs", cli(*arguments, cwd=tmp_path).stderr)
    assert int(left[1]) <= 18 and not list(tmp_path.glob("f/.*"))


def repertoires_by_subject(source, reading, labels):
    found = Reader(reading, labels=labels).subjects(source)
    return {name: repertoire_of(series) for name, series in found.items()}


def test_a_subject_may_be_named_like_a_column():
    source = {"baseline": [RARER, RARER], "directed song": [COMMONER, RARER]}
    assert list(repertoires_by_subject(source, Reading(), "ABCDEF")) == list(source)


@pytest.mark.parametrize(
    "subjects, treatments, expected",
    [
        ("xxyy", ["drug", "drug", None, None], ["x drug", "y (blank)"]),
        ("xxxx", ["drug", None, "drug", None], ["x drug", "x (blank)"]),
        ("xxyy", ["drug", None, None, "drug"], ["x drug", "y (blank)", "y drug"]),
        ("xxxx", ["drug", None, "sham", None], ["x drug", "x sham"]),
    ],
)
def test_a_blank_treatment_is_never_another_subjects(subjects, treatments, expected):
    table = pd.DataFrame({"subject": list(subjects), "treatment": treatments, "sequence": RARER})
    assert list(repertoires_by_subject(table, Reading(), "ABCDEF")) == expected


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


def test_the_experiments_reading_serves_the_choices(trained, tmp_path):
    (path := tmp_path / "choices.csv").write_text(
        "cage,ok,sequence,n\nx,1,A F B D,30\ny,1,A F C E,40\ny,0,A F C E,7"
    )
    (tmp_path / "e.toml").write_text('[reading]\nsubject_column = "cage"')
    found = tm.fit(trained, path, tmp_path / "e.toml", trials=10, reading={"keep": {"ok": 1}})
    assert dict(found.table[["subject", "sequences"]].to_numpy()) == {"x": 30, "y": 40}
