"""Up to what amplitude of noise during training does learning survive?"""

from common import looks, measures
from common.command import main
from common.study import Script, Study, Tables
from matplotlib.figure import Figure

SIGMAS_PA = [0, 26, 52, 104, 208, 312]
KEYS = {"training.noise.correlation": "c", "training.noise.sigma": "sigma_pA"}
COLUMNS = {
    "prediction_error": "prediction error",
    "sparsity": "fraction of neurons active",
    "distance": "distance in replay",
}


def simulate(study: Study) -> Tables:
    sweep = {
        "training.episodes": 40,
        "sweep.training.noise.correlation": [0, 1],
        "sweep.training.noise.sigma": [f"{sigma} pA" for sigma in SIGMAS_PA],
    }
    result = study.run(sweep)
    learning = result.learning.rename(columns=KEYS)
    late = learning[learning["episode"] > learning["episode"].max() - 5]
    table = late.groupby([*KEYS.values(), "realization"])[["prediction_error", "sparsity"]].mean()
    replayed = measures.distances(
        result.trials.rename(columns=KEYS), list(KEYS.values()), result.experiment.task.trained("A")
    )
    table = replayed.merge(table.reset_index())
    return {"networks": table.assign(sigma_pA=table["sigma_pA"].str.removesuffix(" pA"))}


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("ABC")
    for ax, (column, label) in zip(axes.values(), COLUMNS.items(), strict=True):
        looks.series_panel(ax, tables["networks"], "sigma_pA", column, "c", "c = {}")
        ax.set(xlabel="σ during training (pA)", ylabel=label)
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("beyond_training_noise", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
