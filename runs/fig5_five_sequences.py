"""Figure 5: five competing sequences, with the derived z* and with the caption's."""

import numpy as np
from common import looks
from common.command import main
from common.intervals import frequencies
from common.study import Script, Study, Tables
from matplotlib.figure import Figure

SETTINGS = {
    "task.sequences": [f"A F {rest}" for rest in ("B D", "C E", "G H", "I J", "K L")],
    "task.frequencies": [2, 3, 4, 5, 7],
    "training.episodes": 101,
    "replay.noise.sigma": "12 pA",
    "sweep.model.z_star": [21.35, 21],
}


def simulate(study: Study) -> Tables:
    result = study.run(SETTINGS)
    trials = result.trials.rename(columns={"model.z_star": "z_star"})
    kinds = trials["outcome"].mask(trials["outcome"].str.contains("+", regex=False), "several")
    task = result.experiment.task
    trained = task.trained("A") | {"several": 0, "none": 0}
    table = frequencies(trials.assign(outcome=kinds), ["z_star"], list(trained))
    return {"frequencies": table.assign(trained=table["outcome"].map(trained))}


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("AB", 3.8, 2.7)
    for ax, (z_star, rows) in zip(
        axes.values(), tables["frequencies"].groupby("z_star", sort=False), strict=True
    ):
        ax.bar(
            rows["outcome"], rows["frequency"], color=[looks.BLUE] * 5 + [looks.SILVER, looks.GREY]
        )
        looks.curve(
            ax, rows, "outcome", "frequency", "black", "replayed, 95% interval", linestyle=""
        )
        place = np.arange(5)
        ax.hlines(rows["trained"][:5], place - 0.45, place + 0.45, looks.RED, ":", label="trained")
        ax.set(ylabel="frequency", ylim=(0, 1), title=f"$z^*$ = {z_star:g}")
        ax.tick_params("x", labelrotation=45)
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("fig5_five_sequences", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
