"""Calibration: the search, its final test, and what the command prints."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import cli, experiment

import brian_tm as tm
from brian_tm.analysis.frequencies import sampling_error
from brian_tm.cli.report import print_calibration
from brian_tm.inference import calibration, replays


def test_the_reported_distance_is_from_trials_that_the_search_never_saw(trained, monkeypatch):
    seeds, run_plan = [], replays.run_plan

    def spy(plan, options):
        seeds.extend(point.experiment.seed for point in plan.points())
        return run_plan(plan, options)

    monkeypatch.setattr(replays, "run_plan", spy)
    found = tm.calibrate(trained, "max", trials=50)
    assert len(set(seeds)) == len(seeds) > 16 and found.experiment.seed not in seeds
    assert found.reached and found.experiment.replay.noise.sigma == 0
    assert list(found.frequencies["target"]) == [0, 1, 0, 0]


def test_joint_trials_count_as_errors(trained):
    found = tm.calibrate(trained, "explore", experiment({"replay.inhibition": False}), trials=50)
    table = found.frequencies.set_index("outcome")["frequency"]
    assert found.distance >= table["A F B D + A F C E"] > 0.5 and not found.reached


def test_failed_trials_count_as_errors(start, tmp_path):
    start.save(tmp_path / "network.npz")
    done = cli("calibrate", tmp_path, "--strategy", "explore", "--trials", 10)
    assert "never saw: 1.000" in done.stdout and "out of reach" in done.stdout
    assert tm.Experiment.load(tmp_path / "calibrated.toml").replay.noise.kind == "poisson"
    assert "--overwrite" in cli("calibrate", tmp_path, status=2).stderr


def test_targets_are_per_cue():
    task = {"sequences": ["A B C", "A D E", "A F G", "X Y Z"], "frequencies": [1, 3, 0, 6]}
    targets = {
        s: calibration.target_of(experiment({"task": task}), s) for s in calibration.STRATEGIES
    }
    assert list(targets["matching"].values()) == [0.25, 0.75, 1]
    assert list(targets["explore"].values()) == [0.5, 0.5, 1]
    assert targets["max"] == {("A", "A D E"): 1, ("X", "X Y Z"): 1}
    with pytest.raises(tm.InputError, match="did you mean 'matching'"):
        calibration.target_of(experiment(), "match")


def test_a_miss_within_sampling_error_is_not_called_out_of_reach(capsys):
    def verdict(trials):
        counts = {"outcome": ["A F B D", "A F C E"], "count": [0.37 * trials, 0.63 * trials]}
        table = pd.DataFrame(counts).assign(cue="A").astype({"count": int})
        error = sampling_error(table)
        assert error == pytest.approx(1.96 * np.sqrt(0.37 * 0.63 / trials), rel=0.1)
        found = tm.Calibration(experiment(), 0.07, False, table, table, error)
        print_calibration(found, experiment(), 0.05, Path("calibrated.toml"))
        return capsys.readouterr().out

    assert "out of reach" not in verdict(500) and "out of reach" in verdict(5000)


def test_the_smooth_curve_finds_a_better_noise_than_the_best_point(trained, monkeypatch):
    """The network is replaced by a known curve, on which 20 pA gives the trained 0.3."""
    rng = np.random.default_rng(1)

    def rarer(sigma):
        return 0.5 * sigma**2 / (sigma**2 + 20**2 / 1.5)

    def from_the_curve(search, candidates, trials, seed):
        rows = []
        for sigma, inhibition in candidates:
            count = rng.binomial(trials, rarer(sigma))
            rows += [(sigma, inhibition, "A F B D", count, 0.3)]
            rows += [(sigma, inhibition, "A F C E", trials - count, 0.7)]
        table = pd.DataFrame(rows, columns=["noise_pA", "inhibition", "outcome", "count", "target"])
        return table.assign(cue="A", trials=trials, frequency=table["count"] / trials)

    monkeypatch.setattr(calibration._Search, "measure", from_the_curve)
    tested = from_the_curve(None, [(20, 1)], 500, 0)
    monkeypatch.setattr(replays.Replays, "at", lambda *_: tested)
    smooth, single = [], []
    for _ in range(20):
        found = tm.calibrate(trained, trials=500)
        fine = found.search.query("trials == 200")
        smooth.append(abs(rarer(found.experiment.replay.noise.sigma) - 0.3))
        single.append(abs(rarer(fine.loc[fine["distance"].idxmin(), "noise_pA"]) - 0.3))
    assert np.mean(smooth) < min(0.02, np.mean(single))
