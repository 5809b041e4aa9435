"""Outcomes, their intervals, and the switches of replay."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUIET, SHORT, experiment
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import brian_tm as tm
from brian_tm.analysis import frequency_interval

FEW = {**QUIET, "replay.trials": 3}


def test_coherent_noise_lets_the_rarer_sequence_through(tmp_path):
    sigmas = {"replay.noise.sigma": ["0 pA", "26 pA"]}
    result = tm.run(experiment({"realizations": 5, "sweep": sigmas}))
    table = result.frequencies.set_index(["replay.noise.sigma", "outcome"])
    assert table.loc[("0 pA", "A F B D"), "frequency"] == 0
    rare = table.loc[("26 pA", "A F B D")]
    assert 0.28 <= rare["frequency"] <= 0.45
    noisy = result.trials[result.trials["replay.noise.sigma"] == "26 pA"]
    each = (noisy["outcome"] == "A F B D").groupby(noisy["realization"]).mean()
    ends = [*stats.ttest_1samp(each, 0).confidence_interval(), *wilson(rare["count"], 755)]
    assert (rare["low"], rare["high"]) == pytest.approx((min(ends), max(ends)))
    never = table.loc[("0 pA", "A F B D")]
    assert (never["low"], never["high"]) == pytest.approx(wilson(0, 755), abs=1e-12)


def wilson(count, trials):
    return stats.binomtest(count, trials).proportion_ci(method="wilson")


@given(st.lists(st.integers(0, 20), min_size=1, max_size=6))
def test_no_interval_is_narrower_than_wilsons_on_the_pooled_trials(counts):
    (low, high), pooled = frequency_interval(counts, 20), wilson(sum(counts), 20 * len(counts))
    assert 0 <= low <= pooled.low + 1e-12 and pooled.high - 1e-12 <= high <= 1


def test_one_network_gets_wilson_intervals_over_the_power_set(trained):
    table = tm.replay(trained).frequencies
    assert list(table["outcome"]) == ["A F B D", "A F C E", "A F B D + A F C E", "none"]
    assert list(table["trained"]) == [0.3, 0.7, 0, 0]
    assert table["count"].sum() == 151
    for _, row in table.iterrows():
        assert (row["low"], row["high"]) == pytest.approx(wilson(row["count"], 151), abs=1e-12)


def test_latencies_and_active_counts_follow_from_the_spikes(trained):
    result = tm.replay(trained, experiment(FEW), record="spikes")
    spikes = result.spikes.query("210 < time_ms <= 410 and 300 <= neuron < 450")
    first = spikes.groupby("neuron")["time_ms"].min()
    trial = result.trials.iloc[1]
    assert trial["active_C"] == len(first) > 10
    assert trial["latency_C_ms"] == pytest.approx(first.mean() - 210)
    assert trial["active_D"] == 0 and np.isnan(trial["latency_D_ms"])


@pytest.mark.long
def test_without_inhibition_both_fire_and_the_commoner_first(trained):
    trials = tm.replay(trained, experiment(FEW, {"replay.inhibition": False})).trials
    assert set(trials["outcome"]) == {"A F B D + A F C E"}
    assert trials["latency_C_ms"][0] < trials["latency_B_ms"][0]


def test_inhibition_can_be_changed_for_one_subpopulation(trained):
    trials = tm.replay(trained, experiment(FEW, {"replay.j_ei.B": "0 pA"})).trials
    assert (trials["active_B"] > 10).all() and (trials["active_C"] == 0).all()


@pytest.mark.long
def test_weights_change_in_replay_only_with_plasticity(trained):
    def weights(settings):
        return tm.replay(trained, experiment(FEW, settings)).weights.set_index("target")[
            "weight_pA"
        ]

    frozen, plastic = weights({}), weights({"replay.plasticity": True})
    assert frozen["C"] > frozen["B"] > 59
    assert plastic["C"] > frozen["C"] and plastic["B"] < frozen["B"]


@pytest.mark.long
def test_a_kept_dap_trace_holds_plastic_replay_back():
    network = tm.train(experiment(SHORT))

    def weight(keep):
        settings = experiment(FEW, {"replay.plasticity": True, "replay.keep_state": keep})
        result = tm.replay(network, settings)
        assert result.trials["cue_ms"][0] == 10
        return result.weights.set_index("target")["weight_pA"]["C"]

    assert weight(True) < weight(False)


def test_train_then_replay_equals_run_and_a_seed_changes_it():
    settings = experiment(SHORT)
    trials = tm.run(settings).trials
    network = tm.train(settings)
    pd.testing.assert_frame_equal(tm.replay(network).trials, trials)
    assert not tm.replay(network, settings.with_settings({"seed": 2})).trials.equals(trials)


def test_the_callers_brian2_is_left_alone(trained):
    import brian2

    device, preferences = brian2.get_device(), dict(brian2.prefs)
    tm.replay(trained, experiment(FEW, {"model.tau_b": "2 ms"}))
    assert brian2.get_device() is device and dict(brian2.prefs) == preferences
