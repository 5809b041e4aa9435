"""Figure S3: replay with plasticity left on. Statistics are of the last 101 of 200 trials.

The first row has the paper's tau_h. The second has 220 ms in replay, which is our inference about
the authors' script and not a value of the paper: see docs/reproduction.md.
"""

import pandas as pd
from common import looks, measures
from common.command import main
from common.study import THREE_NOISES, Script, Settings, Study, Tables, stack, with_p
from matplotlib.figure import Figure

import brian_tm as tm

PLASTIC = {"replay.plasticity": True, "replay.trials": 200}
INFERRED = {"model.tau_h": "220 ms"}
# The prefix of each row's tables, and its title.
ROWS = {"": "the paper's $τ_h$ = 2200 ms", "inferred_": "our inference: $τ_h$ = 220 ms"}


def late_trials(result: tm.Result) -> pd.DataFrame:
    trials = result.trials
    return trials[trials["trial"] >= result.experiment.replay.trials * 99 // 200]


def replayed_with(study: Study, changes: Settings) -> Tables:
    """The late trials and the final weights, under settings that change in replay alone."""
    networks = with_p(study.over_p(PLASTIC).networks)
    results = list(study.replay_each(networks["file"], PLASTIC, changes))
    pairs = list(zip(networks["p"], results, strict=True))
    return {
        "trials": pd.concat([late_trials(result).assign(p=p) for p, result in pairs]),
        "weights": pd.concat([result.weights.assign(p=p) for p, result in pairs]),
    }


def summarise(trials: pd.DataFrame, weights: pd.DataFrame) -> Tables:
    return {
        "weights": measures.branch_weights(weights),
        "latencies": measures.branch_latencies(trials),
        "frequencies": measures.frequencies(trials, ["p"]),
    }


def simulate(study: Study) -> Tables:
    result = study.over_p(PLASTIC)
    others = {
        name: late_trials(study.run(PLASTIC, noise))
        for name, noise in list(THREE_NOISES.items())[:2]
    }
    inferred = summarise(**replayed_with(study, INFERRED))
    return {
        **summarise(with_p(late_trials(result)), with_p(result.weights)),
        **{f"inferred_{name}": table for name, table in inferred.items()},
        "other_noises": measures.frequencies(stack(others, "noise"), ["noise"]),
    }


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("ABC;DEF", width=3)
    for (prefix, title), letters in zip(ROWS.items(), ("ABC", "DEF"), strict=True):
        weights, latencies, frequencies = (axes[letter] for letter in letters)
        looks.branch_panel(weights, tables[f"{prefix}weights"], "weight from F (pA)", title)
        looks.branch_panel(latencies, tables[f"{prefix}latencies"], "latency, when it fires (ms)")
        looks.outcome_panel(frequencies, tables[f"{prefix}frequencies"], "σ = 26 pA, c = 1")
    return looks.with_legend(figure, axes["C"])


SCRIPT = Script("s3_plastic_replay", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
