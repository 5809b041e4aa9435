"""Figure S3: replay with plasticity left on. Statistics are of the last 101 of 200 trials."""

import pandas as pd
from common import looks, measures
from common.command import main
from common.study import THREE_NOISES, Script, Study, Tables, stack, with_p
from matplotlib.figure import Figure

import brian_tm as tm

PLASTIC = {"replay.plasticity": True, "replay.trials": 200}


def late_trials(result: tm.Result) -> pd.DataFrame:
    trials = result.trials
    return trials[trials["trial"] >= result.experiment.replay.trials * 99 // 200]


def simulate(study: Study) -> Tables:
    result = study.over_p(PLASTIC)
    trials = with_p(late_trials(result))
    others = {
        name: late_trials(study.run(PLASTIC, noise))
        for name, noise in list(THREE_NOISES.items())[:2]
    }
    return {
        "weights": measures.branch_weights(result),
        "latencies": measures.branch_latencies(trials),
        "frequencies": measures.frequencies(trials, ["p"]),
        "other_noises": measures.frequencies(stack(others, "noise"), ["noise"]),
    }


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("ABC")
    looks.branch_panel(axes["A"], tables["weights"], "weight from F (pA)")
    looks.branch_panel(axes["B"], tables["latencies"], "latency, when it fires (ms)")
    looks.outcome_panel(axes["C"], tables["frequencies"], "σ = 26 pA, c = 1")
    return looks.with_legend(figure, axes["C"])


SCRIPT = Script("s3_plastic_replay", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
