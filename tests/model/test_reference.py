"""The exact match with NEST."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import QUIET, REFERENCE, assert_same_spikes, cli, experiment, flags

import brian_tm as tm
from brian_tm.backends.simulator import Simulator
from brian_tm.backends.toolchain import cpp_toolchain

NOISY = {"training.order": "shuffled", "training.noise.sigma": "20 pA"}


def test_training_gives_every_spike_and_weight(tmp_path, trained):
    out = tmp_path / "mes résultats"
    settings = flags({"training.episodes": 30})
    cli("train", "--start", REFERENCE / "start.npz", *settings, "--record", "spikes", "--out", out)
    spikes = pd.read_parquet(out / "spikes.parquet")
    assert len(spikes) == 89_367
    assert_same_spikes(spikes, "training-spikes.npz")
    network = np.load(out / "network.npz")
    np.testing.assert_array_equal(network["pre"], trained.pre)
    np.testing.assert_array_equal(network["post"], trained.post)
    np.testing.assert_allclose(network["weight_pA"], trained.weight_pA, rtol=0, atol=1e-6)


def test_replay_gives_every_spike(trained):
    result = tm.replay(trained, experiment(QUIET, {"replay.trials": 3}), record="spikes")
    assert_same_spikes(result.spikes, "replay-spikes.npz")
    assert list(result.trials["outcome"]) == ["A F C E"] * 3


def test_the_order_of_synapses_in_a_file_does_not_matter(start, trained):
    order = np.random.default_rng(0).permutation(start.pre.size)
    shuffled = tm.Network(start.pre[order].astype("i8"), start.post[order], start.weight_pA[order])
    network = tm.train(experiment({"training.episodes": 30}), start=shuffled)
    np.testing.assert_allclose(network.weight_pA, trained.weight_pA[order], rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    "more",
    [{}, pytest.param(NOISY, marks=pytest.mark.long)],
    ids=["paper", "noisy"],
)
def test_training_in_two_halves_equals_training_at_once(tmp_path, more):
    tm.train(experiment(more, {"training.episodes": 15})).save(tmp_path / "half.npz")
    resumed = tm.train(start=tm.Network.load(tmp_path / "half.npz"))
    whole = tm.train(experiment(more, {"training.episodes": 30}))
    np.testing.assert_array_equal(resumed.weight_pA, whole.weight_pA)
    pd.testing.assert_frame_equal(resumed.learning, whole.learning)
    assert resumed.episodes == 30


@pytest.mark.slow
def test_the_equations_give_the_reference_on_stock_brian2_too(
    start, trained, monkeypatch, tmp_path
):
    monkeypatch.setattr(Simulator, "toolchain", lambda _: replace(cpp_toolchain(), target="plain"))
    network = tm.train(
        experiment({"training.episodes": 30}), start=start, record="spikes", out=tmp_path
    )
    assert_same_spikes(tm.Result.load(tmp_path).spikes, "training-spikes.npz")
    np.testing.assert_allclose(network.weight_pA, trained.weight_pA, rtol=0, atol=1e-6)
