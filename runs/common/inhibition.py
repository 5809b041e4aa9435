"""Compare kinds of inhibition by how replay chooses under them."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from . import looks, measures
from .study import Settings, Study, Tables, stack

SWEEP = {"sweep.replay.noise.sigma": [f"{sigma} pA" for sigma in (0, 13, 26, 52, 78)]}


def compare(study: Study, models: Mapping[str, Settings]) -> pd.DataFrame:
    """Each network is trained with the inhibition with which it replays."""
    trials = stack(
        {name: study.run(model, SWEEP).trials for name, model in models.items()}, "model"
    )
    trials["sigma_pA"] = trials["replay.noise.sigma"].str.removesuffix(" pA")
    trials["interval_ms"] = measures.element_interval(trials)
    by = ["model", "sigma_pA"]
    speed = trials.groupby([*by, "realization"])["interval_ms"].mean().reset_index()
    distances = measures.distances(trials, by, study.experiment().task.trained("A"))
    return measures.shares(trials, by).merge(speed).merge(distances)


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("AB;CD", 3.6, 2.4)
    labels = {
        measures.BOTH: "frequency of both",
        measures.FIRST: "frequency of A F B D",
        "distance": "distance from training",
        "interval_ms": "time between elements (ms)",
    }
    for ax, (column, label) in zip(axes.values(), labels.items(), strict=True):
        looks.series_panel(ax, tables["networks"], "sigma_pA", column, "model")
        ax.set(xlabel="σ in replay, c = 1 (pA)", ylabel=label)
    return looks.with_legend(figure, axes["A"])
