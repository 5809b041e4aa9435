"""How each preset learns each kind of task, over five seeds."""

import string
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from common import looks
from common.command import main
from common.study import Script, Settings, Study, Tables
from matplotlib.figure import Figure

import brian_tm as tm

TASKS = {
    "set I": "ADBE FDBC",
    "set II": "ENDIJ LNDIK GJMCN FJMCI BCKHI ACKHF",
    "set III": "ENDIJ LNDIK GJMEN FJMEI BCKBI ACKBF",
    "ABBC": "ABBC",
    "ABBBC": "ABBBC",
    "ABCABC": "ABCABC",
    "AFBCBD, AFCBCE": "AFBCBD AFCBCE",
}
RANDOM = {"20 random": 20, "40 random": 40}
# The authors' lambda_plus, lambda_minus and lambda_h. All else is default or derived.
RATES = {("2022", "set II"): (0.28, 0.0063, 0.024), ("2022", "set III"): (0.39, 0.005785, 0.034)}
# An episode of the 2023 model has ten or more presentations.
EPISODES = {"2023": 60, "2022": 150, "2025": 150}
DRAWN = {
    "2022": ["set I", "set II", "set III"],
    "2025": ["ABBC", "AFBCBD, AFCBCE", "20 random", "40 random"],
}
MEASURES = {
    "prediction_error": "prediction error",
    "false_positives": "false positives",
    "false_negatives": "false negatives",
    "sparsity": "fraction of neurons active",
}


def settings(preset: str, task: str, seed: int) -> Settings:
    """Each seed draws its own random sequence, of 26 letters."""
    letters = np.random.default_rng(seed).choice(list(string.ascii_uppercase), RANDOM.get(task, 0))
    names = ("model.lambda_plus", "model.lambda_minus", "model.lambda_h")
    return {
        "preset": preset,
        "seed": seed,
        "realizations": 1,
        "task.sequences": TASKS.get(task, "".join(letters)).split(),
        "task.repeats": "keep",
        "training.episodes": EPISODES[preset],
        "replay.trials": 10,
        **dict(zip(names, RATES.get((preset, task), ()), strict=False)),
    }


def replayed_rightly(result: tm.Result) -> float:
    """The part of the trials that give one or more of the cue's own sequences, and no other."""
    trials = zip(result.trials["cue"], result.trials["outcome"], strict=True)
    return float(np.mean([all(s.startswith(f"{c} ") for s in o.split(" + ")) for c, o in trials]))


def simulate(study: Study) -> Tables:
    cases: list[dict[str, Any]] = [
        {"preset": preset, "task": task, "seed": seed}
        for preset in EPISODES
        for task in (*TASKS, *RANDOM)
        for seed in range(1, 3 if study.quick else 6)
        if task != "40 random" or task in DRAWN.get(preset, ())
    ]
    curves, solved = [], []
    for case, result in zip(cases, study.run_each(settings(**case) for case in cases), strict=True):
        curve = result.learning.drop(columns="realization").assign(**case)
        if case["task"] in DRAWN.get(case["preset"], ()):
            curves.append(curve.round(3))
        first = curve.query("prediction_error == 0")["episode"].min()
        last = curve["prediction_error"].iloc[-1]
        solved.append(
            case | {"episode": first, "error": last, "replayed": replayed_rightly(result)}
        )
    return {"curves": pd.concat(curves), "solved": pd.DataFrame(solved)}


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("ABCDE;FGHIJ", 2.5, 2.4)
    for (preset, tasks), letters in zip(DRAWN.items(), ("ABCDE", "FGHIJ"), strict=True):
        curves, solved = (
            tables[n].query(f"preset == {preset} and task in {tasks}") for n in ("curves", "solved")
        )
        colours = {"hue": "task", "hue_order": tasks, "palette": looks.SERIES[: len(tasks)]}
        for letter, (column, label) in zip(letters, MEASURES.items(), strict=False):
            sns.lineplot(
                curves,
                x="episode",
                y=column,
                estimator="median",
                errorbar=("pi", 100),
                legend=letter == letters[2],
                ax=axes[letter],
                **colours,
            )
            axes[letter].set(ylabel=label)
        axes[letters[2]].legend(title=f"preset {preset}")
        ax, never = axes[letters[-1]], 1.1 * curves["episode"].max()
        sns.stripplot(
            solved.fillna({"episode": never}), x="episode", y="task", jitter=0.25, ax=ax, **colours
        )
        ax.axvline(never / 1.05, color=looks.GREY, linestyle=":")
        ax.set(
            xlabel="first episode without error\n(past the line: none)",
            ylabel="",
            xlim=(0, 1.05 * never),
            yticks=[],
        )
    return figure


SCRIPT = Script("presets", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
