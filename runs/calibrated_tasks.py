"""How close calibration comes on several tasks: train, calibrate, and replay with a new seed."""

import argparse
import itertools
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
from common.study import ROOT

import brian_tm as tm
from brian_tm.analysis import distance

TASKS = {
    "finch": (["6 2 0 7 1", "6 2 0 7 8"], [153, 81]),
    "paper, p = 0.2": (["A F B D", "A F C E"], [2, 8]),
    "paper, p = 0.3": (["A F B D", "A F C E"], [3, 7]),
    "prefix": (["A B C", "A B C D"], [3, 7]),
    "branches that merge": (["A B C E F", "A B D E F"], [3, 7]),
    "recurring element": (["A B C B D", "A B E B F"], [3, 7]),
    "recurring first element": (["A B A C", "A B D E"], [3, 7]),
    "recurring transitions": (["A F B C B D", "A F C B C E"], [3, 7]),
}
SEEDS, REPLAY_SEED, TRIALS = (1, 2, 3), 99, 2000


def measure(name: str, seed: int) -> dict[str, object]:
    sequences, frequencies = TASKS[name]
    network = tm.train(
        tm.Experiment(seed=seed, task={"sequences": sequences, "frequencies": frequencies})
    )
    found = tm.calibrate(network, "matching").experiment
    table = tm.replay(
        network, found.with_settings({"seed": REPLAY_SEED, "replay.trials": TRIALS})
    ).frequencies
    target = pd.Series(frequencies, sequences) / sum(frequencies)
    row = {
        "task": name,
        "seed": seed,
        "sigma_pA": found.replay.noise.sigma,
        "weaker_inhibition": bool(found.replay.j_ei),
        "distance": round(distance(table.set_index("outcome")["frequency"], target), 4),
    }
    print(row, file=sys.stderr)
    return row


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", default=ROOT / "figures" / "tables" / "calibrated_tasks.csv")
    out = parser.parse_args().out
    with ThreadPoolExecutor(2) as pool:  # one network trains while another is calibrated
        measured = pd.DataFrame(
            pool.map(lambda job: measure(*job), itertools.product(TASKS, SEEDS))
        )
    measured.to_csv(out, index=False)
    print(measured.groupby("task", sort=False)["distance"].agg(["mean", "min", "max"]).round(3))
