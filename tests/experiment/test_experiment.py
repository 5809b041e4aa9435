"""Settings: defaults, derived values, and what is refused."""

import tomllib

import pytest
from helpers import experiment

import brian_tm as tm
from brian_tm.experiment.template import template


def test_the_papers_tasks_get_the_papers_homeostasis():
    for p in range(11):
        paper = experiment({"task.frequencies": [p / 10, 1 - p / 10]})
        assert (paper.task.counts, paper.tau_h) == ((p, 10 - p), 2200)
        assert set(paper.z_star.values()) == {10.35}
        assert (paper.neurons, paper.cue_intervals) == (900, (200, 200))
    five = [f"A F {rest}" for rest in ("B D", "C E", "G H", "I J", "K L")]
    for frequencies in ([2, 3, 4, 5, 7], [0.1, 0.14, 0.2, 0.23, 0.33]):
        paper = experiment({"task.sequences": five, "task.frequencies": frequencies})
        assert (paper.task.counts, paper.tau_h, paper.neurons) == ((2, 3, 4, 5, 7), 4620, 1800)
        assert set(paper.z_star.values()) == {21.35}


def test_given_homeostasis_is_kept():
    given = experiment({"model.tau_h": "1 s", "model.z_star": 7})
    assert (given.tau_h, set(given.z_star.values())) == (1000, {7})


def test_init_prints_the_defaults_and_examples_that_work():
    assert tm.Experiment(**tomllib.loads(template(tm.Experiment()))) == tm.Experiment()
    lines = template(tm.Experiment()).splitlines()[2:]
    everything = tm.Experiment(
        **tomllib.loads("\n".join(line.removeprefix("# ") for line in lines))
    )
    assert everything.replay.j_ei == {"F": -430.51} and len(everything.sweep) == 2


def test_an_experiment_survives_toml(tmp_path):
    original = experiment({"replay.noise.sigma": "0.1234567891 nA", "sweep": {"seed": [1, 2]}})
    (tmp_path / "e.toml").write_text(original.to_toml())
    assert tm.Experiment.load(tmp_path / "e.toml") == original


@pytest.mark.parametrize("text", ["26pA", "26 pA", "0.026 nA", "2.6e-11 A", "26*pA", "26\u00a0pA"])
def test_quantities_may_be_spelt_in_many_ways(text):
    assert experiment({"replay.noise.sigma": text}).replay.noise.sigma == 26


@pytest.mark.parametrize(
    "key, value, message",
    [
        ("replay.noise.sigmma", "1 pA", "did you mean 'replay.noise.sigma'"),
        ("episodes", 3, "did you mean 'training.episodes'"),
        ("replay.noise.sigma", 26, 'replay.noise.sigma: 26 lacks a unit; write "26 pA"'),
        ("replay.noise.sigma", "26 mV", "replay.noise.sigma: .* wrong unit; give it in pA"),
        ("replay.noise.sigma", "1e999 pA", "replay.noise.sigma"),
        ("replay.noise.correlation", 1.5, "correlation: 1.5 .* less than or equal to 1"),
        ("replay.noise.kind", "pink", "replay.noise.kind: .*'poisson'"),
        ("training.episodes", True, "training.episodes: expected a number"),
        ("training.episodes", 0, "training.episodes"),
        ("model.d_ee", "2.05 ms", "model.d_ee: 2.05 ms is off the time grid"),
        ("model.j_min", "40 pA", "j_min exceeds j_max"),
        ("model.in_degree", 900, "model.in_degree: .* 899"),
        ("model", 3, "model: this is a table"),
        ("replay.cue", "F", "replay.cue: no sequence begins with 'F'"),
        ("replay.cue", "A C", "no sequence begins with 'A C'; did you mean 'A F'"),
        ("replay.cue", ["A", "F", "B", "D"], "nothing follows 'A F B D'"),
        ("replay.j_ei.Q", "0 pA", "replay.j_ei: 'Q' is not an element"),
        ("task.frequencies", [1, 2, 3], "2 sequences but 3 frequencies"),
        ("task.frequencies", [0, 0], "all 0"),
        ("task.frequencies", [1, float("nan")], "task.frequencies"),
        ("task.sequences", ["A B", "A, B"], "listed twice"),
        ("sweep", {"seed": 3}, "seed needs a list"),
    ],
)
def test_bad_settings_are_refused_by_name(key, value, message):
    with pytest.raises(tm.InputError, match=message):
        experiment({key: value})


def test_a_setting_that_its_kind_of_noise_ignores_is_reported(caplog):
    experiment({"replay.noise.amplitude": "5 pA"})
    assert "replay.noise.amplitude has no effect" in caplog.text


def test_a_digit_may_be_a_cue():
    assert experiment({"task.sequences": ["6 2 0", "7 1 8"], "replay.cue": 6}).cues == ("6",)


def test_setting_a_swept_key_replaces_its_sweep():
    swept = experiment({"sweep": {"seed": [1, 2], "replay.trials": [3, 4]}})
    assert swept.with_settings({"seed": 5}).sweep == {"replay.trials": [3, 4]}
