"""How do learning and matching fare with more sequences, longer ones, and more overlap?"""

import pandas as pd
from common import looks, measures
from common.command import main
from common.study import Script, Study, Tables, stack
from matplotlib.figure import Figure

import brian_tm as tm

# For each series, its tasks as (sequences, elements in each, shared first elements).
SERIES = {
    "competing sequences": {n: (n, 4, 2) for n in (2, 4, 7, 10)},
    "elements in a sequence": {n: (2, n, 2) for n in (4, 8, 12)},
    "shared elements, of 8": {n: (2, 8, n) for n in (2, 4, 6)},
}
SETTINGS = {"training.episodes": 60, "sweep.replay.noise.sigma": ["12 pA", "26 pA"]}


def task(sequences: int, length: int, shared: int) -> dict[str, object]:
    """Every other sequence is twice as frequent."""
    start = [f"s{k}" for k in range(shared)]
    return {
        "task.sequences": [
            start + [f"b{n}.{k}" for k in range(shared, length)] for n in range(sequences)
        ],
        "task.frequencies": [1 + n % 2 for n in range(sequences)],
    }


def measure(result: tm.Result) -> pd.DataFrame:
    trials = result.trials.rename(columns={"replay.noise.sigma": "sigma"})
    table = measures.distances(trials, ["sigma"], result.experiment.task.trained("s0"))
    learned = result.transitions.groupby("realization")["learned"].mean()
    errors = result.learning.query("prediction_error > 0").groupby("realization")["episode"].max()
    joint = (
        trials["outcome"]
        .str.contains("+", regex=False)
        .groupby([trials["sigma"], trials["realization"]])
    )
    table = table.merge(joint.mean().rename("joint").reset_index())
    return table.assign(
        learned=table["realization"].map(learned), episodes=table["realization"].map(errors)
    )


def simulate(study: Study) -> Tables:
    tables = {
        series: stack(
            {n: measure(study.run(SETTINGS, task(*shape))) for n, shape in tasks.items()}, "n"
        )
        for series, tasks in SERIES.items()
    }
    return {"networks": stack(tables, "series")}


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("ABC;DEF")
    for top, bottom, (series, rows) in zip(
        "ABC", "DEF", tables["networks"].groupby("series", sort=False), strict=True
    ):
        looks.series_panel(axes[top], rows[rows["sigma"] == "12 pA"], "n", "episodes", "sigma")
        looks.series_panel(axes[bottom], rows, "n", "distance", "sigma", "σ = {}")
        axes[top].set(ylabel="last episode with an error", ylim=(0, 65))
        axes[bottom].set(ylabel="distance from training", ylim=(0, 0.6))
        for letter in (top, bottom):
            axes[letter].set(xlabel=series, xticks=rows["n"].unique())
    return looks.with_legend(figure, axes["D"])


SCRIPT = Script("beyond_capacity", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
