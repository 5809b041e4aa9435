"""Whether the intervals of `fit` cover the truth, and whether `compare` alarms only by its level.

Give files of songs to have `compare` tried on random halves of each; give none to try `fit`.
"""

import sys
import time
from collections import Counter

import numpy as np
import pandas as pd

import brian_tm as tm

SIGMAS_PA, SUBJECTS, CHOICES, SPLITS = (6, 12, 26, 52), 200, 200, 200
# Enough replays for the choices of all subjects, although some trials are undecided.
REPLAYS, TRIALS = 10, 4900
CURVE_SEEDS = (1, 2, 3)


def simulated_subjects(network: tm.Network, sigma: float) -> list[Counter[str]]:
    """Give subjects whose choices are the network's own decided trials, none used twice."""
    assert network.experiment
    seeds = [1000 * sigma + k for k in range(REPLAYS)]
    settings = {"replay.noise.sigma": f"{sigma} pA", "replay.trials": TRIALS, "sweep.seed": seeds}
    outcomes = tm.replay(network, network.experiment.with_settings(settings)).trials["outcome"]
    decided = outcomes[outcomes.isin(network.experiment.task.names)].to_numpy()
    return [Counter(own) for own in decided[: SUBJECTS * CHOICES].reshape(SUBJECTS, CHOICES)]


def try_fit() -> None:
    network = tm.train()
    assert network.experiment
    subjects = {
        f"{sigma} {number}": choices
        for sigma in SIGMAS_PA
        for number, choices in enumerate(simulated_subjects(network, sigma))
    }
    truth = pd.Series(np.repeat(SIGMAS_PA, SUBJECTS), name="sigma (pA)")
    coverage = {}
    for seed in CURVE_SEEDS:
        table = tm.fit(network, subjects, network.experiment.with_settings({"seed": seed})).table
        covered = truth.between(table["low"], table["high"])
        coverage[f"curve {seed}"] = covered.groupby(truth).mean()
    print(f"The share of intervals that cover the truth:\n{pd.DataFrame(coverage)}")
    for count in (1, 100):
        started = time.perf_counter()
        tm.fit(network, dict(list(subjects.items())[:count]))
        print(f"Subjects: {count}, fitted in {time.perf_counter() - started:.1f} s")


def false_alarms(path: str) -> pd.Series:
    songs = tm.read_sequences(path).groupby("sequence")["label"].agg(list).to_numpy()
    rng, alarms = np.random.default_rng(1), []
    for _ in range(SPLITS):
        one, other = np.array_split(rng.permutation(songs), 2)
        found = tm.compare(list(one), list(other))
        lists = {"transitions": len(found.transitions) > 0, "elements": len(found.elements) > 0}
        alarms.append((found.table.set_index("measure")["p_value"] < 0.05).to_dict() | lists)
    return pd.DataFrame(alarms).mean()


if __name__ == "__main__":
    if sys.argv[1:]:
        table = pd.DataFrame({path.rpartition("/")[2]: false_alarms(path) for path in sys.argv[1:]})
        print(f"The share of {SPLITS} random splits with an alarm at 5%:\n{table.to_string()}")
    else:
        try_fit()
