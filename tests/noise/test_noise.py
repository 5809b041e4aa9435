"""The background inputs against the paper's definitions."""

import numpy as np
import pytest
from helpers import assert_sigma_and_correlation, background_current, experiment
from scipy import stats

import brian_tm as tm


@pytest.mark.parametrize(
    "correlation", [0, 1, *(pytest.param(c, marks=pytest.mark.long) for c in (0.1, 0.5))]
)
def test_poisson_noise_has_its_sigma_correlation_and_counts(start, tmp_path, correlation):
    current = background_current(start, tmp_path, {"correlation": correlation})
    assert_sigma_and_correlation(current, 26, correlation)

    # Undoing the decay leaves whole spikes: the difference of two Poisson counts of mean 10.
    spikes = (current[1:] - current[:-1] * np.exp(-0.1 / 2)) / (26 / np.sqrt(200))
    np.testing.assert_allclose(spikes, np.rint(spikes), atol=1e-6)
    counts = np.rint(spikes[:, [0, 4]])
    edges = np.concatenate([[-1000], np.arange(-15.5, 16), [1000]])
    expected = np.diff(stats.skellam(10, 10).cdf(edges)) * counts.size
    assert stats.chisquare(np.histogram(counts, edges)[0], expected).pvalue > 1e-3
    assert abs(np.corrcoef(counts[1:, 0], counts[:-1, 0])[0, 1]) < 4 / np.sqrt(len(counts))


def test_sparse_poisson_input_is_not_gaussian(start, tmp_path):
    current = background_current(start, tmp_path, {"correlation": 0, "inputs": 2}, trials=10)
    silent = np.isclose(current[1:], current[:-1] * np.exp(-0.1 / 2), rtol=0, atol=1e-6)
    assert silent.mean() == pytest.approx(stats.skellam(0.2, 0.2).pmf(0), abs=0.005)


@pytest.mark.long
def test_oscillations_share_a_phase_within_a_subpopulation_only(start, tmp_path):
    noise = {"kind": "oscillation", "amplitude": "15 pA", "frequency": "10 Hz"}
    current = background_current(start, tmp_path, noise, trials=6)[:10_000]
    spectrum = np.fft.rfft(current, axis=0) / 5_000
    np.testing.assert_allclose(np.abs(spectrum[10]), 15)
    assert np.abs(np.delete(spectrum, 10, axis=0)).max() < 1e-9
    phases = np.angle(spectrum[10])
    assert np.ptp(phases[:4]) == np.ptp(phases[4:]) == 0 != phases[0] - phases[4]


@pytest.mark.long
def test_cues_come_at_random_intervals_with_oscillations(trained):
    trials = tm.replay(trained, experiment({"replay.noise.kind": "oscillation"})).trials
    assert stats.kstest(np.diff(trials["cue_ms"]), stats.uniform(200, 200).cdf).pvalue > 1e-3
    assert trials["latency_F_ms"].std() > 1  # each cue meets another phase


@pytest.mark.parametrize(
    "inputs",
    [
        100,
        *(pytest.param(n, marks=pytest.mark.long) for n in (1, 4_000)),
        pytest.param(6_000, marks=pytest.mark.slow),
    ],
)
def test_private_counts_follow_skellam_and_are_independent_from_step_to_step(
    start, tmp_path, inputs
):
    """One hash serves four steps. Means over 500 are drawn in another way."""
    noise = {"correlation": 0, "inputs": inputs}
    current = background_current(start, tmp_path, noise, trials=20)
    jumps = (current[1:] - current[:-1] * np.exp(-0.1 / 2)) / (26 / np.sqrt(2 * inputs))
    counts, theory = np.rint(jumps), stats.skellam(inputs / 10, inputs / 10)
    cuts = np.unique(np.floor(theory.std() * np.linspace(-4, 4, 65))) + 0.5
    edges = np.concatenate([[-1e6], cuts, [1e6]])
    expected = np.diff([0, *theory.cdf(cuts), 1]) * counts.size
    assert stats.chisquare(np.histogram(counts, edges)[0], expected).pvalue > 1e-3
    for values in (counts, np.abs(counts)):
        for lag in (1, 2, 3, 4):
            correlation = np.corrcoef(values[lag:].ravel(), values[:-lag].ravel())[0, 1]
            assert abs(correlation) < 4 / np.sqrt(counts.size)
