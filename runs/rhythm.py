"""How well the preset syntax learns the rhythm of each bird of a folder, and what tempo changes."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from common import looks
from common.command import main
from common.study import Script, Study, Tables, stack
from matplotlib.figure import Figure

import brian_tm as tm

FOLDER = "a NAME.csv for each bird, with times"
TEMPOS, SONGS_AT_A_TEMPO = (0.5, 1.5), 150
QUICK = {"training.practice": 500, "replay.trials": 10}
MEASURES = ("interval distance", "interval error (ms)", "7-gram distance")


def shuffled(path: Path, seed: int) -> pd.DataFrame:
    """Read the songs in an order of the seed's, which makes each half a random one."""
    table = tm.read_sequences(path)
    places = np.random.default_rng(seed).permutation(table["sequence"].nunique())
    return table.assign(sequence=places[table["sequence"]]).sort_values("sequence", kind="stable")


def learn(study: Study, path: Path, seed: int) -> tm.Result:
    settings = {"preset": "syntax", "seed": seed, "task.held_out": 0.5}
    experiment = tm.Experiment.load(
        settings=settings | (QUICK if study.quick else {}), sequences=shuffled(path, seed)
    )
    options: dict[str, Any] = study.options | {"progress": False}
    return tm.run(experiment, **options)


def at_tempo(study: Study, learned: tm.Result, tempo: float) -> dict[str, float]:
    """Compare the songs at a tempo with those at the bird's own, under other noise."""
    settings = {"replay.tempo": tempo, "replay.trials": 10 if study.quick else SONGS_AT_A_TEMPO}
    options: dict[str, Any] = study.options | {"progress": False}
    experiment = learned.experiment.with_settings(settings | {"seed": round(100 * tempo)})
    sung = tm.replay(learned.network, experiment, **options)
    found = tm.compare(learned, sung)
    usual, now = (r.generated.groupby("trial")["onset_ms"].diff().median() for r in (learned, sung))
    pairs = (
        found.table.set_index("measure")
        .loc["2-gram distance", ["value", "chance", "p_value"]]
        .to_dict()
    )
    return {"tempo": tempo, "speed": usual / now, "changed": len(found.transitions), **pairs}


def simulate(study: Study) -> Tables:
    birds = {file.stem: file for file in sorted(study.folder.glob("*.csv"))} if study.folder else {}
    if not birds:
        raise tm.InputError(f"give a folder with {FOLDER}")
    cases = [(bird, seed) for bird in birds for seed in ((1,) if study.quick else (1, 2, 3))]
    tempos = [(bird, tempo) for bird in birds for tempo in TEMPOS]
    with ThreadPoolExecutor(study.options["jobs"] or os.cpu_count()) as pool:
        done = pool.map(lambda case: learn(study, birds[case[0]], case[1]), cases)
        learned = dict(zip(cases, done, strict=True))
        rows = list(pool.map(lambda case: at_tempo(study, learned[case[0], 1], case[1]), tempos))
    scores = {
        bird: stack({seed: r.scores for (b, seed), r in learned.items() if b == bird}, "seed")
        for bird in birds
    }
    return {
        "scores": stack(scores, "bird"),
        "tempo": pd.DataFrame(rows).assign(bird=[bird for bird, _ in tempos]),
    }


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("ABC", 3.2, 2.3)
    singers = {"heard": "heard half", "network": "network"}
    for ax, measure in zip(axes.values(), MEASURES, strict=True):
        rows = tables["scores"][tables["scores"]["measure"] == measure].rename(columns=singers)
        long = rows.melt("bird", list(singers.values()), "singer", measure)
        colours = {"hue": "singer", "palette": [looks.SILVER, looks.SERIES[0]]}
        sns.stripplot(long, x=measure, y="bird", dodge=True, jitter=False, size=4, ax=ax, **colours)
        ax.set(ylabel="")
        ax.legend().remove()
        ax.tick_params(labelleft=ax is axes["A"])
    axes["B"].set_xscale("log")
    for letter in "AC":
        axes[letter].set_xlim(0, None)
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("rhythm", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT, folder=FOLDER)
