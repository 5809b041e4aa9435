"""Neurons and synapses against closed forms."""

import numpy as np
import pytest
from helpers import QUIET, experiment, traces

import brian_tm as tm

ONE_CUE = {**QUIET, "replay.trials": 1, "replay.theta": "20 mV", "recording.neurons": [0, 150]}
RECORD = "spikes,daps,voltage"


def with_weights(network, weight_pA):
    return tm.Network(network.pre, network.post, weight_pA)


@pytest.fixture(scope="module")
def silent(start):
    return with_weights(start, np.zeros(start.pre.size))


def cue(network, settings):
    return tm.replay(network, experiment(ONE_CUE, settings), record=RECORD)


@pytest.mark.long
def test_a_stimulus_raises_the_potential_by_22_mV(silent):
    assert traces(cue(silent, {"replay.theta": "30 mV"}))[0].max() == pytest.approx(22, abs=0.005)


def test_inhibition_lowers_it_by_40_mV(silent):
    assert traces(cue(silent, {}))[150].min() == pytest.approx(-40, abs=0.005)


def test_inhibition_keeps_a_neuron_over_1_mV_below_rest_for_40_5_ms(silent):
    """A plateau clears the threshold of replay by 1 mV, so no element can follow sooner."""
    result = cue(silent, {})
    (inhibited,) = result.spikes.query("neuron == 900")["time_ms"] + 0.1
    v = traces(result)[150]
    assert v[v < -1].index.max() - inhibited == pytest.approx(40.5, abs=0.11)


@pytest.mark.parametrize("threshold, fires", [(0.824, True), (0.826, False)])
def test_a_spike_raises_the_inhibitory_potential_by_0_825_mV(silent, threshold, fires):
    spikes = cue(silent, {"model.theta_inh": f"{150 * threshold} mV"}).spikes
    assert (spikes["neuron"] < 150).sum() == 150
    assert (spikes["neuron"] == 900).any() == fires


@pytest.mark.long
def test_equal_time_constants_give_the_alpha_function(silent):
    settings = {"model.tau_ex": "10 ms", "model.j_ex": "100 pA"}
    assert traces(cue(silent, settings))[0].max() == pytest.approx(100 * 10 / 250 / np.e, rel=1e-9)


@pytest.mark.parametrize("duration", [60, 25.3])
def test_the_plateau_lasts_tau_dap(start, duration):
    into_one = (start.post == 150) & (start.pre < 150)
    network = with_weights(start, into_one * 70 / into_one.sum())
    result = cue(network, {"replay.inhibition": False, "model.tau_dap": f"{duration} ms"})
    onset = result.daps["time_ms"][0]
    # An alpha kernel of peak 70 pA crosses 59 pA, counted from the spike's arrival.
    lag = np.arange(0, 30, 0.1)
    crossing = lag[np.argmax(70 * lag / 30 * np.exp(1 - lag / 30) >= 59)]
    assert onset == pytest.approx(result.spikes["time_ms"][0] + 2 + crossing)
    v = traces(result)[150]
    end = v.index[np.argmax(np.diff(v) < 0)]
    assert end - onset == pytest.approx(duration)
    # Within a step the current drifts with its slope, before it is clamped again.
    assert v[end] == pytest.approx(8 + (v[onset] - 8) * np.exp(-duration / 10), rel=2e-3)


def test_a_spike_holds_the_potential_for_200_steps(silent):
    result = cue(silent, {"replay.inhibition": False})
    v, spike = traces(result)[0], result.spikes["time_ms"][0]
    assert (v[v.index > spike + 0.01] == 0).to_numpy().argmin() == 200


@pytest.mark.parametrize("lag, inside", [(4.0, False), (4.1, True), (49.9, True), (50.0, False)])
def test_the_plasticity_window_is_open_at_both_ends(start, lag, inside):
    settings = {
        "task.sequences": ["A B", "C D E F"],
        "task.frequencies": [1, 0],
        "task.sequences_per_episode": 1,
        "training.episodes": 1,
        "training.element_interval": f"{lag - 2:.1f} ms",
        "model.j_ei": "0 pA",
        "model.z_star": 10.35,
        "model.lambda_h": 0.0008,
    }
    network = tm.train(
        experiment(settings), start=with_weights(start, np.full(start.pre.size, 0.001))
    )
    potentiation = 35 * (0.0009 * np.exp(-lag / 20) + 0.0008 * 10.35)
    a_to_b = (start.pre < 150) & (start.post // 150 == 1)
    expected = 0.001 - 35 * 0.000014 * (start.pre < 300) + inside * potentiation * a_to_b
    np.testing.assert_allclose(network.weight_pA, expected, rtol=0, atol=1e-12)


def test_connectivity_has_a_fixed_in_degree_without_autapses_or_multapses():
    frozen = {f"model.lambda_{name}": 0 for name in ("plus", "minus", "h")}
    network = tm.train(experiment(frozen, {"training.episodes": 1}))
    assert set(np.bincount(network.post)) == {180}
    assert not (network.pre == network.post).any()
    assert np.unique(network.pre * 900 + network.post).size == 900 * 180
    np.testing.assert_allclose(np.quantile(network.weight_pA, [0, 0.5, 1]), [0, 0.5, 1], atol=0.01)
