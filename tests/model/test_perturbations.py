"""Perturbations: each effect against theory, and the same answer on every path."""

import subprocess

import brian2 as b2
import numpy as np
import pandas as pd
import pytest
from helpers import QUIET, SYNTAX, cli, experiment, traces

import brian_tm as tm
from brian_tm.backends.simulator import Simulator
from brian_tm.runner import Job, prepare

RARER = "A F B D"
LIGHT = {"elements": ["B"], "current": "40 pA"}
# One of each kind, so that the tests of all kinds share a program.
NOTHING = {
    "a": {"current": "0 pA"},
    "b": {"silence": False},
    "c": {"weight_spread": 0},
    "d": {"threshold_spread": "0 mV"},
}
EVERYTHING = {
    "a": LIGHT | {"start": "30 ms", "duration": "60 ms", "trials": 0.5},
    "b": {"silence": True, "neurons": 0.1, "duration": "150 ms"},
    "c": {"weight_spread": 0.1, "trials": 0.5},
    "d": {"threshold_spread": "0.3 mV", "trials": 0.5},
}
SONGS = SYNTAX | {"task.sequences": ["A B C B D", "A E C B D"], "training.practice": 0}


def perturbed(*layers, **perturbations):
    return experiment({"replay.trials": 8}, *layers, {"perturbations": perturbations})


def test_a_current_turns_the_choice_in_its_own_trials_alone(trained):
    many = {"replay.trials": 300}
    result = tm.replay(trained, perturbed(many, **NOTHING | {"a": LIGHT | {"trials": 0.5}}))
    trials, control = result.trials, tm.replay(trained, experiment(many)).trials
    lit = trials["perturbed_a"]
    assert lit.sum() == 150 and 55 < lit[:150].sum() < 95 and trials["perturbed_b"].all()
    table = result.frequencies.query("outcome == @RARER").set_index("perturbed_a")
    assert table["frequency"][True] > 0.8 and 0.2 < table["frequency"][False] < 0.42
    assert table["count"][True] == (trials["outcome"][lit] == RARER).sum()
    # The noise is the same, so only what the trial before has left can change an outcome.
    assert (trials["outcome"] == control["outcome"])[~lit].mean() > 0.95


def test_no_strength_changes_no_spike(trained):
    with_them, without = (
        tm.replay(trained, one, record="spikes").spikes
        for one in (perturbed(**NOTHING), perturbed())
    )
    assert len(without) > 1000
    pd.testing.assert_frame_equal(with_them, without)


def test_strengths_times_and_neurons_compile_nothing(trained):
    def program(settings):
        return Simulator().blueprint([prepare(Job("replay", settings, 0, trained))]).digest

    assert program(perturbed(**NOTHING)) == program(perturbed(**EVERYTHING))


@pytest.mark.long
def test_a_current_charges_its_neurons_as_theory_says_beside_the_noise(start):
    settings = {"replay.theta": "1 V", "recording.neurons": [150, 299, 300], "replay.trials": 2}
    pulse = LIGHT | {"start": "20 ms", "duration": "30 ms"}
    with_it, without = (
        tm.replay(start, perturbed(settings, a=pulse | {"current": i}), record="voltage")
        for i in ("40 pA", "0 pA")
    )
    added = traces(with_it) - traces(without)
    assert added[300].abs().max() == 0 and np.allclose(added[150], added[299])
    assert with_it.perturbations[["start_ms", "end_ms"]].to_numpy().tolist() == [
        [30, 60],
        [230, 260],
    ]
    # Like the cue, it arrives one step after it is sent.
    since = added.index[added.index < 200].to_numpy() - 30.1
    charge = 1.6 * (1 - np.exp(-since.clip(0, 30) / 10)) * np.exp(-(since - 30).clip(0) / 10)
    np.testing.assert_allclose(added[150][: since.size], charge, atol=1e-6)
    shaded = with_it.plot("voltage").collections[-1]
    assert [path.get_extents().intervalx.tolist() for path in shaded.get_paths()] == [
        [30, 60],
        [230, 260],
    ]


def test_silence_stops_just_its_share_of_neurons_within_its_window(trained):
    def cued(share, start="0 ms"):
        lesion = {"elements": "A", "silence": True, "neurons": share, "start": start}
        spikes = tm.replay(trained, perturbed(**NOTHING | {"b": lesion}), record="spikes").spikes
        return set(spikes.query("element == 'A'")["neuron"])

    assert len(cued(0.2)) == 120 and cued(0.6) < cued(0.2) and not cued(1)
    assert len(cued(1, start="20 ms")) == 150


@pytest.mark.long
@pytest.mark.parametrize(
    "effect",
    [{"weight_bits": 2}, {"weight_bits": 2, "weight_range": "9 pA"}, {"weight_spread": 0.2}],
)
def test_weights_are_sent_as_hardware_would_hold_them(trained, effect):
    """A network that has the changed weights gives the spikes of one that is perturbed."""
    b2.prefs.codegen.target = "numpy"
    settings, before = perturbed(QUIET, chip=effect), trained.weight_pA.copy()
    synapses = tm.to_brian2(trained, settings).synapses["ee"]
    weights, draws = synapses.w[:] / b2.pA, synapses.weight_mismatch[:]
    assert draws.std() == pytest.approx(1, abs=0.01)
    top = 9 if "weight_range" in effect else 35
    rounded = np.round(weights.clip(max=top) / (top / 3)) * (top / 3)
    held = rounded if "weight_bits" in effect else weights * (1 + 0.2 * draws).clip(0)
    changed = tm.Network(synapses.i[:], synapses.j[:], held)
    result = tm.replay(trained, settings, record="daps")
    expected, exact = (
        tm.replay(n, perturbed(QUIET), record="daps").daps for n in (changed, trained)
    )
    pd.testing.assert_frame_equal(result.daps, expected)
    assert not expected.equals(exact)
    np.testing.assert_array_equal(result.network.weight_pA, before)


@pytest.mark.long
def test_each_neuron_fires_at_its_own_threshold(start):
    """A steady current charges a neuron to 8 mV, so its first spike tells its threshold."""
    alone = {"replay.inhibition": False, "replay.theta": "5 mV", "replay.trials": 1}
    settings = perturbed(QUIET, alone, a={"current": "200 pA"}, b={"threshold_spread": "0.5 mV"})
    silent = tm.Network(start.pre, start.post, 0 * start.weight_pA)
    result = tm.replay(silent, settings, record="spikes")
    first = result.spikes.query("150 <= neuron < 900").groupby("neuron")["time_ms"].min()
    thresholds = 8 * (1 - np.exp(-(first - result.trials["cue_ms"][0]) / 10))
    assert len(first) == 750 and thresholds.mean() == pytest.approx(5, abs=0.12)
    assert thresholds.std() == pytest.approx(0.5, rel=0.1)


@pytest.mark.long
def test_a_batch_skipping_and_brian2_give_the_same_spikes(trained, monkeypatch):
    sweep = {"sweep.perturbations.a.current": ["40 pA", "-40 pA"]}
    settings = perturbed(QUIET, sweep, **EVERYTHING)
    alone = tm.replay(trained, settings, record="spikes")
    assert alone.trials.groupby("perturbations.a.current")["outcome"].agg(tuple).nunique() == 2
    batch = tm.replay(trained, settings, record="spikes", batch=2)
    monkeypatch.setenv("BRIAN_TM_STEP_ALL", "1")
    for other in (batch, tm.replay(trained, settings, record="spikes")):
        for table in ("spikes", "trials", "perturbations"):
            pd.testing.assert_frame_equal(getattr(other, table), getattr(alone, table))

    b2.prefs.codegen.target = "numpy"
    always = perturbed(QUIET, **{name: one | {"trials": 1} for name, one in EVERYTHING.items()})
    expected = tm.replay(trained, always, record="spikes").spikes.query(
        "neuron < 900 & time_ms < 200"
    )
    for stimuli in (True, False):
        circuit = tm.to_brian2(trained, always, stimuli=stimuli)
        circuit.network.add(spikes := b2.SpikeMonitor(circuit.groups["excitatory"]))
        circuit.network.run(10 * b2.ms)
        if not stimuli:
            circuit.present("A")
        circuit.network.run(190 * b2.ms)
        np.testing.assert_array_equal(spikes.i[:], expected["neuron"])
        np.testing.assert_allclose(spikes.t / b2.ms, expected["time_ms"], atol=1e-6)


@pytest.mark.long
def test_perturbed_training_goes_on_as_if_unbroken_and_leaves_nothing_behind():
    lesion = {"elements": "B", "silence": True, "stage": "training", "trials": 0.5}
    whole, half = (perturbed({"training.episodes": n}, x=lesion) for n in (8, 4))
    resumed = tm.train(half, start=tm.train(half))
    np.testing.assert_allclose(resumed.weight_pA, tm.train(whole).weight_pA, rtol=0, atol=1e-9)

    never_heard = tm.train(half.with_settings({"perturbations.x.trials": 1}), record="spikes")
    assert "B" not in set(never_heard.recording.spikes["element"])
    healed = never_heard.experiment.with_settings({"perturbations.x.trials": 0})
    spikes = tm.train(healed, start=never_heard, record="spikes").recording.spikes
    assert "B" in set(spikes["element"])


@pytest.mark.long
def test_a_sweep_of_replays_perturbations_trains_once_and_may_leave_them_out(tmp_path):
    sweep = {"sweep.perturbations.a": [False, LIGHT], "training.episodes": 30}
    result = tm.run(perturbed(sweep), out=tmp_path)
    assert result.networks["file"].nunique() == 1
    assert result.trials["perturbed_a"].tolist() == [False] * 8 + [True] * 8
    assert result.frequencies["perturbed_a"].tolist() == [False] * 4 + [True] * 4


@pytest.mark.long
@pytest.mark.parametrize("preset, episodes", [("2022", 40), ("2025", 40)])
def test_the_other_presets_can_be_silenced(preset, episodes):
    task = {"preset": preset, "task.sequences": ["A B C"], "training.episodes": episodes}
    lesion = {"elements": "B", "silence": True, "trials": 0.5}
    trials = tm.run(perturbed(task, x=lesion, y={"weight_bits": 1})).trials
    assert list(trials["outcome"] == "none") == list(trials["perturbed_x"])


@pytest.mark.long
def test_an_element_of_songs_is_all_its_contexts_in_an_export_too(tmp_path):
    lesion = {"elements": "B", "silence": True, "trials": 0.5}
    settings = perturbed(
        SONGS,
        {"replay.trials": 40},
        x=lesion,
        y={"weight_bits": 8},
        z={"threshold_spread": "0.1 mV"},
    )
    result = tm.run(settings)
    assert (result.contexts["element"] == "B").sum() > 1
    has_b, silenced = result.trials["song"].str.contains("B"), result.trials["perturbed_x"]
    assert silenced.sum() == 20 and list(has_b) == list(~silenced)
    distances = result.scores.query("measure == '2-gram distance'").set_index("perturbed_x")
    assert distances["network"][False] < 0.2 < 0.5 < distances["network"][True]
    windows = result.perturbations.query("perturbation == 'x'")
    assert list(windows["start_ms"]) == list(result.trials["cue_ms"][silenced])

    project = tm.build(settings, tmp_path / "project")
    subprocess.run([project / "run.sh"], check=True, capture_output=True)
    pd.testing.assert_frame_equal(tm.collect(project).trials, result.trials)


def test_they_are_saved_inherited_and_switched_off(tmp_path):
    settings = perturbed(**EVERYTHING)
    (tmp_path / "e.toml").write_text(settings.to_toml())
    assert tm.Experiment.load(tmp_path / "e.toml").perturbations == settings.perturbations
    assert list(settings.with_settings({"perturbations.a": False}).perturbations) == list("bcd")
    other = settings.with_settings({"perturbations.a.current": {}, "perturbations.a.silence": True})
    assert other.perturbations["a"].effect == "silence"
    assert "[perturbations." in cli("init").stdout


@pytest.mark.parametrize(
    "given, message",
    [
        (LIGHT | {"elements": ["b"]}, "a.elements: 'b' is not an element.*did you mean 'B'"),
        (LIGHT | {"elements": []}, "the list is empty"),
        (LIGHT | {"duration": "0 ms"}, "the window is empty"),
        (LIGHT | {"duration": "0.01 ms"}, "a.duration: .* off the time grid"),
        (LIGHT | {"start": "200 ms"}, "a.start: the window is empty.* after 200 ms"),
        (LIGHT | {"start": "220 ms", "stage": "training"}, "the window is empty.* after 220 ms"),
        (LIGHT | {"stage": "practice"}, "has no practice"),
        (LIGHT | {"silence": True}, "both current and silence"),
        (LIGHT | {"trials": 50}, "a.trials"),
        (LIGHT | {"durration": "5 ms"}, "did you mean 'perturbations.a.duration'"),
        ({"elements": "B"}, "give it an effect"),
        ({"weight_bits": 3}, "a rounds the same weights"),
    ],
)
def test_what_cannot_work_is_refused(given, message):
    with pytest.raises(tm.InputError, match=message):
        perturbed(a=given, b={"weight_bits": 4})


def test_a_perturbation_of_training_is_not_swallowed_by_a_replay(trained, caplog):
    lesion = {"silence": True, "stage": "training"}
    tm.replay(trained, perturbed(a=lesion))
    assert "perturbations.a.silence" in caplog.text and "no effect" in caplog.text
    with pytest.raises(tm.InputError, match="needs a new training"):
        tm.replay(trained, perturbed({"sweep.perturbations.a.neurons": [0, 1]}, a=lesion))
