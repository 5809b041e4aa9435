"""What is saved means the same when it is loaded, and makes us do nothing else."""

import json

import numpy as np
import pytest
from helpers import TINY, experiment
from hypothesis import given, settings
from hypothesis import strategies as st

import brian_tm as tm
from brian_tm.experiment.grid import Grid

VALUES = {
    "seed": [0, 2**62],
    "model.z_star": [None, 3],
    "task.sequences": [["A F B D", "A F C E"], ["A é\u200b 鳥", 'A "q" \\']],
    "task.frequencies": [[0.1, 0.9], [2, 1]],
    "task.markers": [None, True, False],
    "model.tau_h": [None, "0.3 s"],
    "model.lambda_plus": [1e-7, 0.1 + 0.2],
    "replay.cue_interval_max": [None, "900 ms"],
    "replay.noise": [{"kind": "waves"}, {"kind": "failure", "probability": 0.5}],
    **{
        f"{stage}.noise.{key}": values
        for stage in ("training", "replay")
        for key, values in {
            "kind": ["none", "poisson", "oscillation", "waves", "failure"],
            "sigma": ["0 pA", "0.1234567891 nA"],
            "correlation": [0, 1],
            "amplitude": ["7 pA", "9 pA"],
            "duration": ["20 ms", "1 s"],
        }.items()
    },
}
KEYS = st.sampled_from(list(VALUES))


def points(experiment):
    return [(point.labels, point.experiment.to_dict()) for point in Grid.of(experiment)]


@settings(max_examples=100)
@given(st.lists(KEYS, unique=True, max_size=8), st.lists(KEYS, unique=True, max_size=2), st.data())
def test_every_experiment_survives_saving_at_every_point(tmp_path_factory, fixed, swept, data):
    chosen = {key: data.draw(st.sampled_from(VALUES[key])) for key in fixed if key not in swept}
    chosen["preset"] = data.draw(st.sampled_from(["2022", "2023", "2025"]))
    original = experiment(chosen, {f"sweep.{key}": VALUES[key] for key in swept})
    path = tmp_path_factory.getbasetemp() / "saved.toml"
    path.write_text(original.to_toml(), encoding="utf-8")
    as_in_a_manifest = tm.Experiment(**json.loads(json.dumps(original.to_dict())))
    assert points(tm.Experiment.load(path)) == points(as_in_a_manifest) == points(original)


def test_a_swept_kind_keeps_the_settings_of_each_kind(tmp_path):
    kinds = {"sweep.replay.noise.kind": ["poisson", "oscillation"]}
    (tmp_path / "e.toml").write_text(
        experiment(kinds, {"replay.noise.amplitude": "7 pA"}).to_toml()
    )
    assert tm.Experiment.load(tmp_path / "e.toml").replay.noise.amplitude == 7


def saved(network, path, **about):
    network.save(path)
    arrays = dict(np.load(path))
    np.savez(path, **arrays | {"about": json.dumps(json.loads(str(arrays["about"])) | about)})
    return path


def test_a_network_cannot_make_us_open_a_file(tmp_path, trained):
    private, path = tmp_path / "private.txt", tmp_path / "network.npz"
    private.write_text("U V W\nX Y Z")
    with pytest.raises(tm.InputError, match="task.file, which is not opened"):
        tm.Network.load(saved(trained, path, experiment={"task": {"file": str(private)}}))
    sweep = {"task.file": [str(private)], "seed": [1, 2]}
    loaded = tm.Network.load(saved(trained, path, experiment={"sweep": sweep}))
    assert loaded.experiment.sweep == {"seed": [1, 2]}


def test_the_limit_on_steps_counts_an_inherited_clock(tmp_path, trained):
    old = tm.Network.load(saved(trained, tmp_path / "old.npz", clock_ms=(2**31 - 100_000) / 10))
    assert len(tm.replay(old).trials) == 151
    with pytest.raises(tm.InputError, match="replay.trials: .* time steps"):
        tm.replay(old, experiment({"replay.keep_state": True}))
    with pytest.raises(tm.InputError, match="training.episodes: .* time steps"):
        tm.train(start=old)


def test_the_manifest_names_the_compilers_flags(monkeypatch, trained):
    monkeypatch.setenv("NVCC_APPEND_FLAGS", "-lineinfo")
    manifest = tm.replay(trained, experiment(TINY)).manifest
    assert manifest["compiler"]["NVCC_APPEND_FLAGS"] == "-lineinfo"


def test_a_setting_that_is_unset_stays_so_over_a_networks_own(tmp_path):
    networks_own = experiment({"replay.cue": "A F", "replay.cue_interval": "300 ms"})
    (tmp_path / "e.toml").write_text(networks_own.with_settings({"replay.cue": None}).to_toml())
    replay = tm.Experiment.load(tmp_path / "e.toml", base=networks_own).replay
    assert (replay.cue, replay.cue_interval) == (None, 300)
