"""How well the preset syntax sings each bird of a folder, and what the noise does to its songs."""

import os
import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
import seaborn as sns
from common import looks
from common.command import main
from common.study import Script, Settings, Study, Tables, stack
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import brian_tm as tm
from brian_tm.analysis import ngram_distance

FOLDER = "a NAME.txt for each bird, a song a line; NAME-prelesion and NAME-postlesion are a pair"
BEFORE, AFTER = "-prelesion", "-postlesion"
SIGMA = "replay.noise.sigma"
SIGMAS, DEFAULT_SIGMA = (0, 6, 13, 26, 52, 78, 104, 156), 26
NOISES: dict[str, Settings] = {
    **{f"c = {c}": {"replay.noise.correlation": c} for c in (1, 0.8, 0.5, 0)},
    **{kind: {"replay.noise.kind": kind} for kind in ("oscillation", "waves")},
}
# Without noise most songs never end, and would take most of the time.
SHORTER = {"replay.trials": 100, "replay.longest": 250}
QUICK = {"training.practice": 500, "replay.trials": 10}
# Independent noise is slow, so only so many birds get every kind: those with the fewest states.
WITH_EVERY_NOISE = 3
SINGERS = {"heard": "heard half", "contexts": "contexts", "network": "network"}


def read(path: Path, seed: int) -> list[list[str]]:
    """In an order of the seed's, which makes each half a random one."""
    task = tm.Experiment.load(settings={"preset": "syntax"}, sequences=path).task
    counted = zip(task.sequences, task.frequencies, strict=True)
    songs = [song.split(" ") for song, count in counted for _ in range(round(count))]
    return random.Random(seed).sample(songs, len(songs))


def learn(study: Study, path: Path, seed: int) -> tm.Result:
    settings = {"preset": "syntax", "seed": seed, "task.held_out": 0.5}
    experiment = tm.Experiment.load(
        settings=settings | (QUICK if study.quick else {}), sequences=read(path, seed)
    )
    options: dict[str, Any] = study.options | {"progress": False}
    return tm.run(experiment, **options)


def sing(study: Study, learned: tm.Result, settings: Settings) -> tm.Result:
    shorter = SHORTER | ({"replay.trials": 10} if study.quick else {})
    experiment = learned.experiment.with_settings({**shorter, **settings})
    options: dict[str, Any] = study.options | {"progress": False}
    return tm.replay(learned.network, experiment, **options)


def measures(result: tm.Result) -> pd.DataFrame:
    """The network's scores, with a column for each measure."""
    scores = result.scores.assign(sigma=result.scores.get(SIGMA, DEFAULT_SIGMA))
    return scores.pivot(index="sigma", columns="measure", values="network").reset_index()


def under_each_noise(study: Study, learned: tm.Result) -> pd.DataFrame:
    with ThreadPoolExecutor(study.options["jobs"] or os.cpu_count()) as pool:
        sung = pool.map(lambda settings: measures(sing(study, learned, settings)), NOISES.values())
        return stack(dict(zip(NOISES, sung, strict=True)), "noise")


def lesion(over_sigma: tm.Result, before: Path, after: Path) -> pd.DataFrame:
    """7-gram distances from two halves of the later songs: one to choose sigma, one to judge it."""
    later = read(after, 1)
    choosing, judging = later[::2], later[1::2]
    sung = over_sigma.trials.groupby(SIGMA)["song"]
    table = pd.DataFrame(
        [sigma, *(ngram_distance(songs.str.split(" "), half) for half in (choosing, judging))]
        for sigma, songs in sung
    ).set_axis(["sigma", "choosing", "judging"], axis=1)
    return table.assign(
        intact_bird=ngram_distance(read(before, 1), judging),
        lesioned_bird=ngram_distance(choosing, judging),
    )


def birds_in(study: Study) -> dict[str, Path]:
    """Give the file of each bird's songs, from before any lesion."""
    files = sorted(study.folder.glob("*.txt")) if study.folder else []
    birds = {f.stem.removesuffix(BEFORE): f for f in files if not f.stem.endswith(AFTER)}
    if not birds:
        raise tm.InputError(f"give a folder with {FOLDER}")
    return birds


def simulate(study: Study) -> Tables:
    birds = birds_in(study)
    cases = [(bird, seed) for bird in birds for seed in ((1,) if study.quick else (1, 2, 3))]
    with ThreadPoolExecutor(study.options["jobs"] or os.cpu_count()) as pool:
        done = pool.map(lambda case: learn(study, birds[case[0]], case[1]), cases)
        learned = dict(zip(cases, done, strict=True))
    scores = [
        result.scores.drop(columns=["chance", "p_value"]).assign(
            bird=bird, seed=seed, states=len(result.contexts)
        )
        for (bird, seed), result in learned.items()
    ]
    first = {bird: learned[bird, 1] for bird in birds}
    return {"scores": pd.concat(scores), **other_noises(study, first, birds)}


def other_noises(study: Study, learned: dict[str, tm.Result], files: dict[str, Path]) -> Tables:
    sweep = {f"sweep.{SIGMA}": [f"{sigma} pA" for sigma in SIGMAS]}
    over_sigma = {bird: sing(study, result, sweep) for bird, result in learned.items()}
    smallest = sorted(learned, key=lambda bird: len(learned[bird].contexts))[:WITH_EVERY_NOISE]
    noises = {bird: under_each_noise(study, learned[bird]) for bird in smallest}
    lesions = {
        bird: lesion(over_sigma[bird], file, after)
        for bird, file in files.items()
        if (after := file.with_stem(bird + AFTER)).exists()
    }
    sigma = {bird: measures(result) for bird, result in over_sigma.items()}
    tables = {"sigma": sigma, "noises": noises, "lesion": lesions}
    return {name: stack(parts, "bird") for name, parts in tables.items() if parts}


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("ABC;DEF", 3.3, 2.7)
    birds = list(tables["scores"]["bird"].unique())
    colours = dict(zip(birds, sns.color_palette("colorblind", len(birds)), strict=True))
    lines = {"hue": "bird", "palette": colours, "marker": "o", "legend": False}
    score_panel(axes["A"], tables["scores"])
    sigma = in_pA(tables["sigma"])
    sns.lineplot(sigma, x="sigma", y="context entropy", ax=axes["B"], **lines | {"legend": True})
    figure.legend(*axes["B"].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    axes["B"].legend().remove()
    axes["B"].set(ylabel="context entropy (bits)")
    sns.lineplot(sigma, x="sigma", y="7-gram distance", ax=axes["C"], **lines)
    for letter, column in (("D", "7-gram distance"), ("E", "songs that died")):
        sns.lineplot(tables["noises"], x="noise", y=column, linestyle="", ax=axes[letter], **lines)
        axes[letter].set(xlabel="", ylim=(-0.03, 1.03))
        axes[letter].tick_params("x", rotation=30)
    if "lesion" in tables:
        sns.lineplot(in_pA(tables["lesion"]), x="sigma", y="judging", ax=axes["F"], **lines)
        for bird, rows in tables["lesion"].groupby("bird"):
            axes["F"].axhline(rows["lesioned_bird"].iloc[0], color=colours[bird], linestyle="--")
    axes["F"].set(ylabel="7-gram distance from lesioned\n(dashed: between its halves)")
    for letter in "BCF":
        axes[letter].axvline(DEFAULT_SIGMA, color=looks.GREY, linestyle=":", zorder=0)
        axes[letter].set(xlabel="σ (pA)", ylim=(0, None))
    return figure


def in_pA(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(sigma=table["sigma"].str.removesuffix(" pA").astype(float))


def score_panel(ax: Axes, scores: pd.DataFrame) -> None:
    names = {**SINGERS, "markov_2": "Markov, order 2"}
    rows = scores.query("measure == '7-gram distance'").rename(columns=names)
    long = rows.melt("bird", list(names.values()), "singer", "distance")
    colours = {"hue": "singer", "palette": [looks.SILVER, *looks.SERIES[1::-1], looks.SERIES[2]]}
    sns.stripplot(long, x="distance", y="bird", dodge=True, jitter=False, size=3, ax=ax, **colours)
    ax.legend(ncols=2, loc="lower center", bbox_to_anchor=(0.55, 1), columnspacing=0.2, borderpad=0)
    ax.set(xlabel="7-gram distance from the other half", ylabel="", xlim=(0, None))


SCRIPT = Script("songs", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT, folder=FOLDER)
