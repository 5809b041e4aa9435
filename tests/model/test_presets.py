"""The 2022 and 2025 models: their references, their defaults, and all that works with them."""

import json
import subprocess
import tomllib

import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE, assert_same_spikes, cli, experiment, flags

import brian_tm as tm
from brian_tm.experiment import presets
from brian_tm.experiment.template import template

BINARY = ["2022", "2025"]
FORTY = {"training.episodes": 40}


def start_of(preset):
    return tm.Network.load(REFERENCE / f"preset-{preset}.npz")


@pytest.fixture(scope="module", params=BINARY)
def reference(request, tmp_path_factory):
    """A result folder, and what the command printed."""
    preset, out = request.param, tmp_path_factory.mktemp("reference")
    command = ["train", "--preset", preset, "--start", REFERENCE / f"preset-{preset}.npz"]
    return out, cli(*command, *flags(FORTY), "--record", "spikes", "--out", out).stderr


def test_training_gives_every_spike_and_mature_synapse(reference):
    result = tm.Result.load(reference[0])
    preset = result.experiment.preset
    assert_same_spikes(result.spikes, f"preset-{preset}.npz")
    mature = np.load(REFERENCE / f"preset-{preset}.npz")["mature"]
    np.testing.assert_allclose(result.network.weight_pA, 12.98 * mature, rtol=1e-12)
    assert ("lambda_minus 0.8, tau_p 20 s" in reference[1]) == (preset == "2025")


def test_training_in_two_halves_equals_training_at_once(reference, tmp_path):
    whole = tm.Network.load(reference[0])
    half = whole.experiment.with_settings({"training.episodes": 20})
    tm.train(half, start=start_of(half.preset), record="spikes").save(tmp_path / "half.npz")
    resumed = tm.train(start=tm.Network.load(tmp_path / "half.npz"), record="spikes")
    np.testing.assert_array_equal(resumed.weight_pA, whole.weight_pA)
    np.testing.assert_array_equal(
        resumed._training.variables["ee.permanence"], whole._training.variables["ee.permanence"]
    )
    pd.testing.assert_frame_equal(resumed.learning, whole.learning)


@pytest.mark.long
def test_a_network_replays_with_its_own_preset_and_cannot_be_calibrated(reference):
    network = tm.Network.load(reference[0])
    task = {"task.sequences": network.experiment.task.sequences, "replay.trials": 2}
    trials = tm.replay(network, experiment(task)).trials
    if network.experiment.preset == "2022":
        assert list(trials["outcome"]) == ["A D B E", "F D B C"] * 2
        latencies = trials.loc[0, [f"latency_{element}_ms" for element in "ADBE"]].astype(float)
        np.testing.assert_allclose(np.diff(latencies), 13, atol=1)
    else:  # nothing makes the branches compete
        assert list(trials["outcome"]) == ["A F B C B D + A F C B C E"] * 2
    with pytest.raises(tm.InputError, match="cannot be calibrated: its weights do not store"):
        tm.calibrate(network)
    with pytest.raises(tm.InputError, match="preset: the network's is 202., not 2023"):
        tm.replay(network, experiment(task, {"preset": "2023"}))


def test_a_start_file_must_suit_the_preset(start):
    with pytest.raises(tm.InputError, match="give a file with the array initial_permanence"):
        tm.train(tm.Experiment(preset=2022), start=start)
    with pytest.raises(
        tm.InputError, match="2023 has no use for this network's initial_permanence"
    ):
        tm.train(start=start_of("2022"))


@pytest.mark.parametrize(
    "length, lambda_minus, tau_p", [(4, 0.8, 20), (20, 0.8, 50), (30, 0.55, 60), (40, 0.3, 70)]
)
def test_the_leak_and_depression_follow_the_length_of_an_episode(length, lambda_minus, tau_p):
    task = {"preset": 2025, "task.sequences": [list(range(length))]}
    assert experiment(task).derived == {
        "lambda_minus": (lambda_minus, "1"),
        "tau_p": (tau_p, "second"),
    }
    assert list(experiment(task, {"model.tau_p": "5 s"}).derived) == ["lambda_minus"]


@pytest.mark.parametrize("preset", presets.NAMES)
def test_init_prints_each_presets_own_settings(preset, caplog, tmp_path):
    (tmp_path / "e.toml").write_text(template(tm.Experiment(preset=preset)))
    assert tm.Experiment.load(tmp_path / "e.toml") == tm.Experiment(preset=preset)
    assert not caplog.text
    if preset in ("syntax", "online"):
        with pytest.raises(tm.InputError, match=r"task\.held_out: .* belongs to --preset syntax"):
            tm.Experiment.load(tmp_path / "e.toml", {"preset": "2023"})
        return
    other = "2025" if preset == "2023" else "2023"
    tm.Experiment.load(tmp_path / "e.toml", {"preset": other, "model.primed": 0, "task": PLAIN})
    assert f"no effect in preset {other}" in caplog.text


PLAIN = {"sequences": ["A B C"]}


def test_a_change_of_preset_changes_the_defaults_and_keeps_what_was_given():
    changed = experiment({"preset": 2022, "model.tau_m": "9 ms"}).with_settings({"preset": 2025})
    assert (changed.model.tau_m, changed.model.subpopulation_size) == (9, 240)
    derived = experiment({"preset": 2022, "model.z_star": {}})
    assert tm.Experiment(**tomllib.loads(derived.to_toml())).model.z_star is None
    assert changed.replay.noise.kind == "none"
    assert changed.with_settings({"replay.noise.sigma": "5 pA"}).replay.noise.kind == "poisson"
    assert changed.with_settings({"task.frequencies": [3, 7]}).task.counts == (1, 1)


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"preset": 2024}, "neither a preset nor a file; choose from 2022, 2023, 2025"),
        ({"sweep.preset": [2022, 2025]}, "preset cannot be swept"),
        ({"model.primed": 20}, "model.primed: preset 2023 has no priming"),
        ({"preset": 2025, "model.primed": 241}, "primed exceeds subpopulation_size"),
        ({"preset": 2025, "training.sequence_interval": "20 ms"}, "model.priming_lead"),
        ({"preset": 2025, "replay.cue_interval": "50 ms"}, "the cue alone takes 60 ms"),
    ],
)
def test_bad_settings_of_presets_are_refused_by_name(settings, message):
    with pytest.raises(tm.InputError, match=message):
        experiment(settings)


@pytest.mark.long
def test_an_element_may_follow_itself():
    network = tm.train(experiment({"preset": 2025, "task.sequences": ["A B B C"]}))
    assert list(tm.predict(network, "A B B C")["predicted"]) == ["B", "B", "C", ""]
    assert set(tm.replay(network).trials["outcome"]) == {"A B B C"}
    # Without the synapses within B, the second B is skipped or missing, which is no replay.
    within = (network.pre // 240 == 1) & (network.post // 240 == 1)
    cut = tm.Network(network.pre, network.post, network.weight_pA * ~within)
    assert set(tm.replay(cut, network.experiment).trials["outcome"]) == {"none"}


@pytest.mark.parametrize(
    "preset",
    [pytest.param("2022", marks=pytest.mark.slow), pytest.param("2025", marks=pytest.mark.long)],
)
def test_batches_and_exported_projects_give_the_tables_of_single_runs(preset, tmp_path):
    cue = {"2022": "F D", "2025": "A F B"}[preset]
    settings = experiment({"preset": preset, "realizations": 2, "training.episodes": 60})
    settings = settings.with_settings({"replay": {"plasticity": True, "trials": 2, "cue": cue}})
    alone = tm.run(settings)
    assert alone.trials["outcome"].str.contains(*settings.task.beginning_with(cue)).all()
    subprocess.run([tm.build(settings, tmp_path) / "run.sh"], check=True, capture_output=True)
    assert json.loads((tmp_path / "project.json").read_text())["experiment"]["preset"] == preset
    for other in (tm.run(settings, batch=2), tm.collect(tmp_path)):
        for name in ("trials", "learning", "weights"):
            pd.testing.assert_frame_equal(getattr(other, name), getattr(alone, name))


@pytest.mark.long
def test_a_preset_without_frequencies_says_that_its_joint_replay_is_expected(reference, tmp_path):
    done = cli("replay", reference[0], "--set", "replay.trials=2", "--out", tmp_path)
    has_branches = tm.Result.load(tmp_path).experiment.preset == "2025"
    assert ("expected to replay all sequences of a cue together" in done.stderr) == has_branches
