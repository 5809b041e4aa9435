"""The variants beyond the paper, each against theory or a limiting case."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUIET, background_current, edited, experiment, traces
from scipy import stats
from scipy.integrate import solve_ivp

import brian_tm as tm


@pytest.mark.long
def test_training_noise_of_no_amplitude_changes_nothing_and_strong_noise_does():
    def weights(noise):
        return tm.train(experiment({"training.episodes": 3}, noise)).weight_pA

    np.testing.assert_allclose(weights({"training.noise.sigma": "0 pA"}), weights({}), atol=1e-9)
    assert np.abs(weights({"training.noise.sigma": "200 pA"}) - weights({})).max() > 0.1


@pytest.mark.long
def test_each_wave_is_a_sine_with_a_new_uniform_phase_for_each_subpopulation(start, tmp_path):
    noise = {"kind": "waves", "amplitude": "15 pA", "frequency": "50 Hz", "duration": "20 ms"}
    current = background_current(start, tmp_path, noise, trials=20)[199:]
    waves = current[: len(current) // 200 * 200].reshape(-1, 200, 8)
    component = np.fft.rfft(waves, axis=1)[:, 1] / 100
    np.testing.assert_allclose(np.abs(component), 15)
    phases = np.angle(component)
    assert np.ptp(phases[:, :4], axis=1).max() == 0
    for angles in (phases[:, 0], np.diff(phases[:, 0]), phases[:, 0] - phases[:, 4]):
        assert stats.kstest(angles % (2 * np.pi), stats.uniform(0, 2 * np.pi).cdf).pvalue > 1e-3


@pytest.mark.long
@pytest.mark.parametrize("correlation", [0, 1])
def test_failures_are_binomial_or_all_or_none(start, tmp_path, correlation):
    # This voltmeter shows the number of spikes that got through to a dendrite with weights of 1 pA.
    counting = '[excitatory.sample]\nreset = "v = y*tau_ee/e*uvolt/pA\\ny = 0*pA/ms"'
    settings = {
        "replay.noise": {"kind": "failure", "probability": 0.3, "correlation": correlation},
        "replay.trials": 400,
        "replay.cue_interval": "30 ms",
        "model.theta_dap": "1 nA",
        "replay.inhibition": False,
        "recording": {"neurons": [150, 151, 300], "duration": "20 s"},
    }
    network = tm.Network(start.pre, start.post, np.ones(start.pre.size))
    equations = edited(tmp_path, "voltmeter.toml", "[excitatory.sample]", counting)
    v = traces(tm.replay(network, experiment(settings), record="voltage", equations=equations))
    arrived = 1000 * v.to_numpy()[100:-1].reshape(400, 300, 3).sum(axis=1)
    inputs = np.bincount(start.post[start.pre < 150])[[150, 151, 300]]
    np.testing.assert_allclose(arrived, np.rint(arrived), atol=1e-6)
    np.testing.assert_allclose(arrived.mean(axis=0), 0.7 * inputs, rtol=0.1)
    np.testing.assert_allclose(arrived.var(axis=0), 0.21 * inputs ** (1 + correlation), rtol=0.25)
    together = np.corrcoef(arrived.T)[0]
    assert together[1] == pytest.approx(correlation, abs=0.2) and abs(together[2]) < 0.2


@pytest.mark.long
def test_failures_that_never_happen_change_nothing(trained):
    def spikes(noise):
        return tm.replay(trained, experiment(noise, {"replay.trials": 3}), record="spikes").spikes

    never = {"replay.noise": {"kind": "failure", "probability": 0, "correlation": 0}}
    pd.testing.assert_frame_equal(spikes(never), spikes(QUIET))


@pytest.mark.long
def test_conductance_inhibition_converges_at_fourth_order_and_stops_at_its_reversal(start):
    g = 12915.49 / 15

    def slope(t, v):
        return -v / 10 + g * np.exp(-t) * (-5 - v) / 250

    errors = []
    for dt in (0.1, 0.05):
        settings = {"model.inhibition": "conductance", "model.dt": f"{dt} ms", "replay.trials": 1}
        silent = tm.Network(start.pre, start.post, np.zeros(start.pre.size))
        result = tm.replay(silent, experiment(QUIET, settings), record="spikes,voltage")
        arrival = result.spikes.query("neuron == 900")["time_ms"].iloc[0] + 0.1
        v = traces(result)[150].loc[arrival - 1e-6 : arrival + 2]
        times = (v.index - v.index[0]).to_numpy()
        exact = solve_ivp(slope, (0, 3), [0], t_eval=times, rtol=1e-12, atol=1e-12).y[0]
        errors.append(np.abs(v - exact).max())
        assert -5 < traces(result)[150].min() < -4
    assert errors[0] < 1e-3 and 12 < errors[0] / errors[1] < 24


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"replay.noise": {"kind": "failure", "correlation": 0.5}}, "0 .independent. or 1"),
        ({"replay.noise": {"kind": "failure", "probability": 2}}, "replay.noise.probability"),
        (
            {"replay.noise": {"kind": "waves", "duration": "0.25 ms"}},
            "duration: .* off the time grid",
        ),
        ({"training.noise.sigma": "3 mV"}, "training.noise.sigma: .* wrong unit"),
        (
            {"model.inhibition": "conductance", "model.e_inh": "9.9 mV"},
            "too large for the time step",
        ),
        ({"replay.noise": {"kind": "custom", "name": "../x"}}, "replay.noise.name"),
    ],
)
def test_variants_are_validated(settings, message):
    with pytest.raises(tm.InputError, match=message):
        tm.run(experiment(settings))


@pytest.mark.long
def test_a_population_that_is_wired_like_the_single_neuron_acts_like_it(trained):
    def spikes(model):
        return tm.replay(
            trained, experiment(QUIET, {"replay.trials": 2, "model": model}), record="spikes"
        ).spikes

    single, clones = (
        spikes({}),
        spikes({"inhibitory_neurons": 4, "inhibitory_share": 1, "j_ii": "0 pA"}),
    )
    pd.testing.assert_frame_equal(clones.query("neuron <= 900").reset_index(drop=True), single)
    counts = spikes({"inhibitory_neurons": 40}).query("neuron >= 900").groupby("neuron").size()
    assert list(counts.index) == list(range(900, 940)) and counts.nunique() > 1
