"""The examples of docs/own-equations.md: a noise, a mechanism and a preset of a user's own."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import QUIET, ROOT, SHORT, TINY, cli, experiment, flags, traces

import brian_tm as tm
from brian_tm.model.network import about_network

EXAMPLES = ROOT / "examples"
ADAPTATION, NOVELTY = EXAMPLES / "adaptation", EXAMPLES / "novelty"


def test_the_manual_prints_the_examples_as_they_are():
    manual = (ROOT / "docs" / "own-equations.md").read_text()
    printed = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    files = [*EXAMPLES.glob("*/*.toml"), EXAMPLES / "drift.toml", EXAMPLES / "adaptation.toml"]
    assert sorted(printed) == sorted(path.read_text() for path in files)


@pytest.mark.long
def test_a_noise_of_ones_own(trained):
    recording = {"recording": {"neurons": [0], "duration": "40 s"}}
    settings = tm.Experiment.load(EXAMPLES / "drift.toml", recording)
    result = tm.replay(trained, settings, equations=EXAMPLES / "drift")
    assert {"A F B D", "A F C E"} <= set(result.trials["outcome"])
    resting = settings.with_settings({"model.j_ex": "0 pA"})
    v = traces(tm.replay(trained, resting, equations=EXAMPLES / "drift", record="voltage"))[0]
    assert v.std() == pytest.approx(10 * 10 / 250 * np.sqrt(50 / 60), rel=0.15)


@pytest.mark.long
def test_adaptation_follows_its_equation(start):
    alone = {"replay.inhibition": False, "replay.trials": 1, "recording.neurons": [0]}
    settings = tm.Experiment.load(EXAMPLES / "adaptation.toml", QUIET | alone)
    silent = tm.Network(start.pre, start.post, 0 * start.weight_pA)
    v = traces(tm.replay(silent, settings, equations=ADAPTATION, record="voltage"))[0]
    # Long after the spike at 10.6 ms, v follows the current: R i_a, by tau_a/(tau_a - tau_m) more.
    assert v[200] == pytest.approx(-0.04 * 10 * np.exp(-189.4 / 400) * 400 / 390, rel=1e-4)


def test_a_mechanism_is_neither_missed_nor_ignored_in_silence(trained, caplog):
    with pytest.raises(tm.InputError, match="need adaptation.toml; pass the folder .* --equations"):
        tm.run(tm.Experiment.load(EXAMPLES / "adaptation.toml"))
    tm.replay(trained, experiment(TINY), equations=ADAPTATION)
    assert "add 'adaptation' to model.mechanisms" in caplog.text


@pytest.mark.long
def test_a_preset_of_ones_own_adds_a_group_and_a_projection(tmp_path):
    mine, out = shutil.copytree(NOVELTY, tmp_path / "mine"), tmp_path / "out"
    own = ["--preset", mine / "preset.toml", "--equations", mine]
    done = cli("train", *own, *flags(SHORT), "--record", "spikes", "--out", out)
    assert "not used" not in done.stderr
    detected = tm.Result.load(out).spikes.query("neuron > 900")
    assert set(detected.query("time_ms < 2200")["neuron"]) == set(range(901, 907))
    assert set(detected.query("time_ms > 11 * 2200")["neuron"]) == {901}  # A is always a surprise

    # The network knows its circuit, but holds no equations, and opens no file by itself.
    (mine / "preset.toml").unlink()
    assert "activity >" not in str(np.load(out / "network.npz")["about"])
    assert (
        "its own novelty.toml as --equations" in cli("replay", out, cwd=tmp_path, status=2).stderr
    )
    network = tm.Network.load(out)
    assert "detector.activity" in network._training.variables
    plain = tm.replay(tm.train(experiment(SHORT))).trials
    pd.testing.assert_frame_equal(tm.replay(network, equations=mine).trials, plain)


def test_a_network_cannot_make_us_open_a_preset(tmp_path, trained):
    about = about_network(trained) | {"experiment": {"preset": str(NOVELTY / "preset.toml")}}
    arrays = {"pre": trained.pre, "post": trained.post, "weight_pA": trained.weight_pA}
    np.savez(tmp_path / "network.npz", about=json.dumps(about), **arrays)
    with pytest.raises(tm.InputError, match="needs the unknown preset"):
        tm.Network.load(tmp_path)


def test_a_presets_path_is_relative_to_the_experiment_and_its_content_is_saved(tmp_path):
    assert "my_preset.toml" in cli("init", "--equations", tmp_path, "--preset", "2025").stdout
    (tmp_path / "e.toml").write_text('preset = "my_preset.toml"')
    loaded = tm.Experiment.load(tmp_path / "e.toml")
    (tmp_path / "e.toml").write_text(loaded.to_toml())
    (tmp_path / "my_preset.toml").unlink()
    assert tm.Experiment.load(tmp_path / "e.toml") == loaded and loaded.model.primed == 30
    assert loaded.with_settings({"preset": 2022}) == tm.Experiment(preset=2022)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ('base = "2023"', 'base = "2024"', "base: unknown '2024'"),
        ('base = "2023"', "", "is missing"),
        ("wiring", "wirring", "projections.watch.wirring: unknown key; did you mean .*wiring"),
        ('target = "detector"', 'target = "detectr"', "no group; did you mean 'detector'"),
        (', per = "subpopulation"', "", "'detector' has no subpopulations"),
        ("size = 1", 'size = "many"', "needs the number 'many'; set model.extra.many"),
        ('"within_subpopulation"', '"fixed_in_degree", in_degree = 901', "at most 900 inputs"),
        ("watch =", '"x; system()" =', "projections.x; system"),
        ("watch =", "spikes =", "'spikes' is taken"),
        ('novelty = "always"', '"../novelty" = "always"', "mechanisms.../novelty"),
        ("watch =", "look =", r"\[watch\] is not a part of the network"),
    ],
)
def test_mistakes_in_a_preset_name_their_key(tmp_path, old, new, message):
    (tmp_path / "p.toml").write_text((NOVELTY / "preset.toml").read_text().replace(old, new))
    with pytest.raises(tm.InputError, match=message):
        tm.run(tm.Experiment(preset=tmp_path / "p.toml"), equations=NOVELTY)
