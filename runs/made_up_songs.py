"""How well the preset syntax learns a grammar, and tables of a few sequences."""

import runpy
from typing import Any

import pandas as pd
from common.study import ROOT

import brian_tm as tm
from brian_tm.analysis import distance

REBER = ROOT / "examples" / "songs" / "reber"
SETTINGS = {"preset": "syntax", "realizations": 3}
TABLES = {
    "a repeat": {"A B B C": 0.3, "A B D": 0.7},
    "recurring transitions": {"A F B C B D": 0.3, "A F C B C E": 0.7},
    "ten branches": {f"A F b{k} e{k}": k / 55 for k in range(1, 11)},
}
NOISES: dict[str, dict[str, Any]] = {
    "c = 0": {"replay.noise.correlation": 0},
    "synaptic failure": {"replay.noise.kind": "failure"},
}


def report(name: str, values: pd.Series) -> None:
    print(f"{name}: {values.min():.3f} to {values.max():.3f}", flush=True)


def score(result: tm.Result, measure: str) -> pd.Series:
    return result.scores.loc[result.scores["measure"] == measure, "network"]


def grammar() -> None:
    is_grammatical = runpy.run_path(str(REBER.with_suffix(".py")))["is_grammatical"]
    result = tm.run(tm.Experiment.load(settings=SETTINGS, sequences=REBER.with_suffix(".txt")))
    fits = result.trials["song"].str.split(" ").map(is_grammatical)
    report("Reber's grammar, grammatical", fits.groupby(result.trials["realization"]).mean())
    report("Reber's grammar, joint steps", score(result, "joint steps"))
    first = tm.Network.load(result.networks["file"][0])
    for name, noise in NOISES.items():
        sung = tm.replay(first, result.experiment.with_settings({"realizations": 1, **noise}))
        report(f"Reber's grammar, died under {name}", score(sung, "songs that died"))


def table(name: str, frequencies: dict[str, float]) -> None:
    settings = SETTINGS | {"replay.trials": 2000}
    trials = tm.run(tm.Experiment.load(settings=settings, sequences=frequencies)).trials
    outcomes = trials.groupby("realization")["outcome"]
    distances = outcomes.apply(lambda own: distance(own.value_counts(normalize=True), frequencies))
    report(f"{name}, distance", distances)


if __name__ == "__main__":
    grammar()
    for task in TABLES.items():
        table(*task)
