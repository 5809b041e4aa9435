"""Measure the false alarms, the power and the coverage of `compare`, `fit` and the scores.

Each part writes its rows to figures/tables/checks.PART.csv, from which docs/checks.md quotes.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import check_compare
import check_fit
import pandas as pd
from check_fit import Row

TABLES = Path(__file__).parents[1] / "figures" / "tables"
RUNS, SIMULATED_RUNS = 200, 60
TWO, THREE = {"A F B D": 3, "A F C E": 7}, {"A F B D": 2, "A F C E": 3, "A F G H": 5}


def of_compare(songs: Path | None) -> Iterator[Row]:
    """Of several tests in one case, give the mean rate and the highest."""
    kinds = {"false alarms": check_compare.FALSE_ALARMS, "power": check_compare.POWER}
    for kind, cases in kinds.items():
        for name, case in cases.items():
            rates = check_compare.rates(case, RUNS)
            yield kind, name, RUNS, rates.mean()
            if len(rates) > 1:
                yield f"{kind} of the worst test", name, RUNS, rates.max()
    if songs:
        yield from check_compare.recordings(songs)


def of_sequences(songs: Path | None) -> Iterator[Row]:
    for frequencies, trials in ((TWO, 300), (THREE, 100)):
        yield from check_fit.sequences(20, frequencies, trials)
    yield from check_fit.scaling()


def of_the_tutorial(songs: Path | None) -> Iterator[Row]:
    yield from check_fit.tutorial(SIMULATED_RUNS, subjects_of_a_curve=2)


def of_songs(songs: Path | None) -> Iterator[Row]:
    bird = min(songs.glob("*prelesion.txt"), default=None) if songs else None
    yield from check_fit.default_range(bird or check_fit.EXAMPLE, 4, SIMULATED_RUNS // 4)


def of_rewards(songs: Path | None) -> Iterator[Row]:
    blocks = [{"trials": 100, "rewards": {"B": p, "C": round(1 - p, 1)}} for p in (0.8, 0.2)]
    truths: dict[str, list[object]] = {
        "reinforcement.forgetting": [0.005, 0.05, 0.3],
        "reinforcement.learning_rate": [0.1, 0.6, 2],
        check_fit.SIGMA: ["13 pA", "26 pA", "80 pA"],
    }
    for key, values in truths.items():
        yield from check_fit.learners(2, key, values, {"reinforcement.blocks": blocks})


PARTS: dict[str, Callable[[Path | None], Iterator[Row]]] = {
    "compare": of_compare,
    "sequences": of_sequences,
    "tutorial": of_the_tutorial,
    "songs": of_songs,
    "rewards": of_rewards,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--songs", type=Path, help="a folder with a NAME.txt for each recording")
    parser.add_argument("--only", choices=PARTS, action="append", help="run just this part")
    arguments = parser.parse_args()
    for part in arguments.only or PARTS:
        rows = []
        for row in PARTS[part](arguments.songs):
            print("{}, {} ({} runs): {:.3f}".format(*row), flush=True)
            rows.append(row)
        table = pd.DataFrame(rows, columns=["measure", "case", "runs", "value"])
        table.to_csv(TABLES / f"checks.{part}.csv", index=False, float_format="%.4g")
