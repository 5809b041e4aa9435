"""Three results that differ from the paper's text, and what each of them depends on."""

import pandas as pd
from common import looks, measures
from common.command import main
from common.intervals import interval
from common.study import NO_NOISE, UNCORRELATED, Script, Study, Tables
from matplotlib.figure import Figure
from s3_plastic_replay import PLASTIC, late_trials

INHIBITION_PA = [-12915.49, -6000, -3000, -1500, -430.51, 0]


def speed(study: Study) -> pd.DataFrame:
    """Inhibition is changed in replay alone."""
    tables = []
    for weight in INHIBITION_PA:
        settings = {"replay.j_ei": dict.fromkeys("ABCDEF", f"{weight} pA"), "replay.trials": 20}
        trials = study.run(NO_NOISE, settings, {"sweep.replay.theta": ["5 mV", "7 mV"]}).trials
        trials = trials.assign(
            interval_ms=measures.element_interval(trials), joint=trials["outcome"] == measures.BOTH
        )
        each = trials.groupby(["replay.theta", "realization"])[["interval_ms", "joint"]].mean()
        tables.append(each.reset_index().assign(j_ei_pA=weight))
    return pd.concat(tables).rename(columns={"replay.theta": "theta"})


def joint_replay(study: Study) -> pd.DataFrame:
    sweep = {"sweep.replay.noise.sigma": ["39 pA", "52 pA", "78 pA"], "realizations": 15}
    result = study.run(UNCORRELATED, sweep)
    sizes = result.transitions.query("element == 'F'").groupby("realization")["active"].first()
    table = measures.shares(
        result.trials.rename(columns={"replay.noise.sigma": "sigma"}), ["sigma"]
    )
    return table.assign(neurons_of_F=table["realization"].map(sizes))


def plastic_replay(study: Study) -> pd.DataFrame:
    sweep = {
        "task.frequencies": [0.2, 0.8],
        "sweep.replay.keep_state": [False, True],
        "sweep.replay.cue_interval": [f"{ms} ms" for ms in (180, 200, 220, 260, 400)],
    }
    trials = late_trials(study.run(PLASTIC, sweep))
    interval = trials["replay.cue_interval"].str.removesuffix(" ms").astype(int)
    trials = trials.assign(z_kept=trials["replay.keep_state"], cue_interval_ms=interval)
    return measures.frequencies(trials, ["z_kept", "cue_interval_ms"])


def simulate(study: Study) -> Tables:
    return {"speed": speed(study), "joint": joint_replay(study), "plastic": plastic_replay(study)}


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("AB;CD", 3.6, 2.5)
    for (theta, rows), colour in zip(tables["speed"].groupby("theta"), looks.SERIES, strict=False):
        rows = interval(rows.assign(nA=-rows["j_ei_pA"] / 1000), ["nA"], "interval_ms")
        looks.curve(axes["A"], rows, "nA", "interval_ms", colour, f"θ = {theta}")
    axes["A"].axhline(30, color=looks.RED, linestyle=":", label="the paper's text")
    axes["A"].set(xlabel="inhibition in replay (nA)", ylabel="time between elements (ms)")
    for (sigma, rows), colour in zip(tables["joint"].groupby("sigma"), looks.SERIES, strict=False):
        axes["B"].scatter(
            rows["neurons_of_F"], rows[measures.BOTH], 12, colour, label=f"σ = {sigma}"
        )
    axes["B"].set(
        xlabel="active neurons of F", ylabel="frequency of both", title="c = 0; a dot a network"
    )
    for letter, (kept, rows) in zip("CD", tables["plastic"].groupby("z_kept"), strict=True):
        title = f"plastic, $p$ = 0.2, z {'carried over' if kept else 'from 0'}"
        looks.outcome_panel(axes[letter], rows, title, x="cue_interval_ms")
        axes[letter].set_xlabel("cue interval (ms)")
    for letter in "AB":
        axes[letter].legend()
    return looks.with_legend(figure, axes["C"])


SCRIPT = Script("differences", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
