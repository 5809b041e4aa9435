"""Damaged files are refused in a sentence, and no bad index reaches a compiled program."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, TINY, experiment

import brian_tm as tm
from brian_tm.backends.simulator import Simulator
from brian_tm.model.arrays import pack
from brian_tm.model.equations import EquationFiles
from brian_tm.runner import Job, prepare

SAVED = ROOT / "tests" / "released" / "format-2"
NONSENSE = [[[]], -1.5, 10**30, float("inf")]


@pytest.mark.parametrize("command", [tm.replay, lambda network: tm.train(start=network)])
def test_a_song_network_with_a_neuron_too_many_is_refused(command):
    network = tm.Network.load(SAVED / "songs")
    post = network.post.copy()
    post[0] = network.experiment.neurons + 36
    with pytest.raises(tm.InputError, match=f"neuron {post[0]}, but only the neurons 0 to"):
        command(replace(network, post=post))


def test_a_preset_with_another_size_of_the_stimulus_is_refused(tmp_path):
    text = 'base = "2023"\n[groups]\nstimulus = { size = 50, per = "subpopulation" }'
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(tm.InputError, match="groups.stimulus: make its size 1"):
        tm.Experiment(preset=tmp_path / "p.toml")


def test_every_index_is_checked_where_the_inputs_are_packed(trained):
    outside = replace(trained, pre=np.where(trained.pre == 7, 900, trained.pre))
    members = [prepare(Job("replay", experiment(TINY), 0, outside))]
    with pytest.raises(tm.InputError, match="ee.pre has the neuron 900"):
        pack(members, Simulator(EquationFiles.load()).blueprint(members))


def each_damage(record, keys):
    return ((key, json.dumps(record | {key: value})) for key in keys for value in NONSENSE)


def test_a_damaged_about_names_its_entry(tmp_path):
    arrays = dict(np.load(SAVED / "songs" / "network.npz"))
    about = json.loads(str(arrays["about"]))
    for key, text in each_damage(about, about.keys() - {"format"}):
        np.savez(tmp_path / "network.npz", **arrays | {"about": text})
        with pytest.raises(tm.InputError, match=f"damaged at '{key}'; restore"):
            tm.Network.load(tmp_path)


@pytest.mark.parametrize(
    "file, keys, opened",
    [
        ("result/manifest.json", "stages experiment seeds record start_ms files", tm.Result.load),
        ("project/project.json", "experiment equations record device compiler", tm.collect),
    ],
    ids=["result", "project"],
)
def test_a_damaged_description_of_a_folder_names_its_entry(tmp_path, file, keys, opened):
    path = shutil.copytree((SAVED / file).parent, tmp_path / "copy") / (SAVED / file).name
    for key, text in each_damage(json.loads(path.read_text()), keys.split()):
        path.write_text(text)
        with pytest.raises(tm.InputError, match=f"damaged at '{key}'; restore"):
            opened(path.parent)
