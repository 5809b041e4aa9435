"""What was released stays usable: saved files, and the public interface.

Never regenerate `released/`, whose project is cut down to what `collect` reads.
A new format gets a new folder beside the old ones.
"""

import inspect
import json
import pkgutil
import shutil

import numpy as np
import pandas as pd
import pytest
import typer
from helpers import ROOT

import brian_tm as tm
from brian_tm.cli.commands import app

FORMAT_1 = ROOT / "tests" / "released" / "format-1"
FORMAT_2 = FORMAT_1.with_name("format-2")
FORMAT_3 = FORMAT_1.with_name("format-3")
FORMAT_4 = FORMAT_1.with_name("format-4")
INTERFACE = json.loads((FORMAT_3 / "interface.json").read_text())


def test_a_result_of_format_1_opens_whole():
    result = tm.Result.load(FORMAT_1 / "result")
    assert result.experiment.task.sequences == ("A B", "A C")
    pd.testing.assert_frame_equal(
        result.frequencies, pd.read_csv(result.folder / "frequencies.csv")
    )
    assert (len(result.trials), len(result.learning), result.network.episodes) == (3, 10, 10)
    for name in ("weights", "transitions", "spikes", "daps", "voltage"):
        assert len(getattr(result, name))


def test_a_network_of_format_1_trains_on_as_if_never_saved(caplog):
    saved = tm.Network.load(FORMAT_1 / "result" / "network.npz")
    unbroken = tm.train(saved.experiment.with_settings({"training.episodes": 20}))
    resumed = tm.train(start=saved)
    np.testing.assert_allclose(resumed.weight_pA, unbroken.weight_pA, rtol=0, atol=1e-9)
    assert "other equations" not in caplog.text
    # Format 1 did not count false positives.
    assert list(resumed.learning["false_positives"].isna()) == [True] * 10 + [False] * 10


def test_the_released_equations_and_experiment_file_keep_their_meaning(trained, caplog):
    settings = tm.Experiment.load(FORMAT_1 / "experiment.toml")
    assert settings == tm.Experiment()
    ours, theirs = (
        tm.replay(trained),
        tm.replay(trained, settings, equations=FORMAT_1 / "equations"),
    )
    pd.testing.assert_frame_equal(theirs.trials, ours.trials)
    assert not caplog.text
    # This name was free for users' own parameters before the 2025 preset took it.
    assert settings.with_settings({"model.extra.tau_p": "5 ms"}).model.extra == {"tau_p": "5 ms"}


def test_a_result_and_a_project_of_format_2_open_whole(tmp_path):
    result = tm.Result.load(FORMAT_2 / "result")
    assert result.experiment.preset == "2025" and result.network.weight_pA.any()
    pd.testing.assert_frame_equal(
        result.network.learning, result.learning.drop(columns="realization")
    )
    collected = tm.collect(shutil.copytree(FORMAT_2 / "project", tmp_path / "project"))
    pd.testing.assert_frame_equal(collected.trials, result.trials)
    np.testing.assert_array_equal(collected.network.weight_pA, result.network.weight_pA)


def test_songs_of_format_2_open_whole():
    result = tm.Result.load(FORMAT_2 / "songs")
    assert list(result.trials["song"]) == (result.folder / "generated.txt").read_text().splitlines()
    assert result.network.experiment.task.elements == tuple(result.contexts["context"])
    for name in ("generated", "scores", "transitions", "weights", "frequencies"):
        assert len(getattr(result, name))


@pytest.mark.long
def test_a_network_of_format_2_sings_as_it_did(caplog):
    result = tm.Result.load(FORMAT_2 / "songs")
    generated = tm.replay(result.network).generated
    pd.testing.assert_frame_equal(generated[result.generated.columns], result.generated)
    assert "other equations" not in caplog.text and not result.experiment.task.lengths


def test_timed_and_perturbed_songs_of_format_3_open_whole(tmp_path):
    result = tm.Result.load(FORMAT_3 / "songs")
    assert result.network.experiment.task.rhythm and result.trials["perturbed_light"].any()
    assert len(result.perturbations) and "interval distance" in set(result.scores["measure"])
    assert result.plot("songs").get_xlabel() == "time in the song (s)"
    assert result.plot("intervals").get_legend_handles_labels()[1] == ["heard", "sung"]
    collected = tm.collect(shutil.copytree(FORMAT_3 / "project", tmp_path / "project"))
    pd.testing.assert_frame_equal(collected.generated, result.generated)
    pd.testing.assert_frame_equal(collected.perturbations, result.perturbations)


@pytest.mark.long
def test_a_network_of_format_3_sings_as_it_did(caplog):
    result = tm.Result.load(FORMAT_3 / "songs")
    pd.testing.assert_frame_equal(tm.replay(result.network).generated, result.generated)
    assert "other equations" not in caplog.text


@pytest.mark.long
def test_a_result_of_format_4_opens_whole_and_replays_as_it_did():
    result = tm.Result.load(FORMAT_4 / "result")
    again = tm.replay(result.network)
    pd.testing.assert_frame_equal(again.trials, result.trials)
    assert (result.network_after.weight_pA != result.network.weight_pA).any()
    np.testing.assert_allclose(again.network_after.weight_pA, result.network_after.weight_pA)


def test_a_project_of_format_1_is_collected(tmp_path):
    collected = tm.collect(shutil.copytree(FORMAT_1 / "project", tmp_path / "project"))
    pd.testing.assert_frame_equal(collected.trials, tm.Result.load(FORMAT_1 / "result").trials)


@pytest.mark.parametrize("name, released", INTERFACE["python"].items())
def test_what_a5ea4e5_offered_is_called_as_it_was(name, released):
    path = f"brian_tm.{name}" if name.startswith(("live", "analysis")) else f"brian_tm:{name}"
    offered = pkgutil.resolve_name(path)
    if released is None:  # an attribute
        return
    now = [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(offered).parameters.values()
        if p.name != "self"
    ]
    assert_extends(now, released, lambda p: p[1].startswith("POSITIONAL"), lambda p: p[2] is None)


@pytest.mark.parametrize("name, released", INTERFACE["commands"].items())
def test_the_commands_of_a5ea4e5_keep_their_arguments_and_flags(name, released):
    now = [
        [p.opts[0] if p.opts[0].startswith("-") else "ARGUMENT", p.required, repr(p.default)]
        for p in typer.main.get_command(app).commands[name].params
    ]
    assert_extends(now, released, lambda p: p[0] == "ARGUMENT", lambda p: p[1])


def assert_extends(now, released, is_positional, is_required):
    """Every released parameter is there, in its place if it has one, and a new one is optional."""
    placed = list(filter(is_positional, released))
    assert list(filter(is_positional, now))[: len(placed)] == placed
    assert not [p for p in released if p not in now]
    assert not [p for p in now if p not in released and is_required(p)]


def test_an_experiment_offers_what_its_paradigm_derives():
    paper, songs = tm.Experiment(), tm.Experiment(preset="syntax")
    assert (paper.tau_h, paper.z_star["A"], paper.lambda_h) == (2200, 10.35, 0.0008)
    assert (paper.cue_intervals, paper.context_ms, paper.songs) == ((200, 200), 0, None)
    assert songs.songs is songs.task and not hasattr(paper, "no_such_setting")


def test_the_settings_of_songs_may_be_given_before_the_network_is_known(caplog):
    early = tm.Experiment.load(settings={"replay.tempo": 2, "training.practice": 50})
    assert "replay.tempo, training.practice: no effect in preset 2023" in caplog.text
    assert early.with_settings({"preset": "syntax"}).training.practice == 50
    assert tm.Experiment().replay.tempo == 1 and tm.Experiment().model.j_certain is None
