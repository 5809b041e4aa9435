"""How well the preset online sings each bird of a folder. It hears the halves of songs.py."""

from pathlib import Path

import pandas as pd
import seaborn as sns
from common import looks
from common.command import main
from common.study import SEEDS, Script, Settings, Study, Tables
from matplotlib.figure import Figure
from songs import FOLDER, birds_in, read

import brian_tm as tm

# A bird, a seed, and one of the SINGERS.
Case = tuple[str, int, str]
FINE, SECOND = "online at 0.1 ms", "online after another bird"
SINGERS: dict[str, Settings] = {
    "online": {},
    FINE: {"model.dt": "0.1 ms"},
    SECOND: {},
}
WITH_FINE_STEP = 4
MEASURES = ("song-length distance", "mean song length", "endless songs", "songs that died")


def experiment(study: Study, path: Path, seed: int, singer: str) -> tm.Experiment:
    """Let the network hear a random half of the songs, which the seed chooses."""
    shorter = {"training.episodes": 1, "replay.trials": 10}
    settings = {**SINGERS[singer], "preset": "online", "seed": seed, "task.held_out": 0.5}
    given = settings | (shorter if study.quick else {})
    return tm.Experiment.load(settings=given, sequences=read(path, seed))


def scores_of(result: tm.Result) -> dict[str, float]:
    scores = result.scores.set_index("measure")
    row = {name: scores.loc["7-gram distance", name] for name in ("network", "heard")}
    row |= {name: scores.loc[name, "network"] for name in (*MEASURES, "joint steps")}
    row |= {f"heard {name}": scores.loc[name, "heard"] for name in MEASURES[:2]}
    return row | {"excess": row["network"] - row["heard"], "contexts": len(result.contexts)}


def simulate(study: Study) -> Tables:
    birds = birds_in(study)
    names = list(birds)

    def sing(study: Study, case: Case) -> tm.Result:
        bird, seed, singer = case
        first = None
        if singer == SECOND:  # The first is the bird before it in the list.
            other = birds[names[names.index(bird) - 1]]
            first = tm.train(experiment(study, other, seed, singer), **study.options)
        return tm.run(experiment(study, birds[bird], seed, singer), start=first, **study.options)

    seeds, singers = (SEEDS[:1], ["online"]) if study.quick else (SEEDS, list(SINGERS))
    # The finer time step takes five times as long, and gets one seed of the shorter recordings.
    shorter = sorted(birds, key=lambda bird: birds[bird].stat().st_size)[:WITH_FINE_STEP]
    cases = [
        (bird, seed, singer)
        for singer in singers
        for seed in (seeds[:1] if singer == FINE else seeds)
        for bird in (shorter if singer == FINE else birds)
    ]
    rows = (
        dict(zip(("bird", "seed", "singer"), case, strict=True)) | scores_of(result)
        for case, result in zip(cases, study.in_threads(sing, cases), strict=True)
    )
    return {"scores": pd.DataFrame(rows)}


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("A", 6.2, 3.8)
    colours = dict(zip(SINGERS, (looks.BLUE, *looks.SERIES[1::2]), strict=True))
    scores, ax = tables["scores"], axes["A"]
    look = {"hue": "singer", "hue_order": list(SINGERS), "palette": colours, "size": 3.5}
    sns.stripplot(scores, x="excess", y="bird", dodge=True, jitter=False, ax=ax, **look)
    ax.axvline(0, color=looks.SILVER, zorder=0)
    sns.move_legend(ax, "upper left", bbox_to_anchor=(1, 1), title=None)
    ax.set(xlabel="7-gram distance, less that of the heard half", ylabel="")
    return figure


SCRIPT = Script("online_birds", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT, folder=FOLDER)
