"""What the preset online learns of made-up tasks, and what the noise does to its choices."""

import runpy
from collections.abc import Callable
from typing import Any

import pandas as pd
import seaborn as sns
from beyond_limits import SIX
from common import looks
from common.command import main
from common.study import ROOT, SEEDS, Script, Settings, Study, Tables, stack
from matplotlib.figure import Figure

import brian_tm as tm

SONGS = ROOT / "examples" / "songs"
PAPER = {"A F B D": 0.3, "A F C E": 0.7}
COUNTED = " ".join(["A", *"B" * 10, "C"])
is_grammatical = runpy.run_path(str(SONGS / "reber.py"))["is_grammatical"]
# Each task's songs, and the test whose share of the sung songs is reported.
TASKS: dict[str, tuple[Any, Callable[[str], bool]]] = {
    "the paper's": (PAPER, "A F C E".__eq__),
    "six sequences": (SIX, SIX.__contains__),
    "Reber's grammar": (SONGS / "reber.txt", lambda song: is_grammatical(song.split(" "))),
    "A, ten B, C": ({COUNTED: 1.0}, COUNTED.__eq__),
}
SIGMA, CORRELATION = "replay.noise.sigma", "replay.noise.correlation"
SIGMAS = (0, 6, 13, 26, 39, 52, 78, 104, 156)
NOISES: dict[str, Settings] = {
    **{f"c = {c}": {CORRELATION: c} for c in (0.8, 0.5)},
    **{kind: {"replay.noise.kind": kind} for kind in ("oscillation", "waves", "failure")},
}
# Each network is reversed so many times, each with another order of the songs and other noise.
REVERSALS, REVERSED_TRIALS, WINDOW = 20, 400, 10


def experiment(study: Study, songs: Any, seed: int, settings: Settings) -> tm.Experiment:
    size = {"training.episodes": 1, "replay.trials": 20} if study.quick else {"replay.trials": 2000}
    given = {"preset": "online", "seed": seed, **size, **settings}
    return tm.Experiment.load(settings=given, sequences=songs)


def task_scores(study: Study, seeds: tuple[int, ...]) -> pd.DataFrame:
    """Score each task at the default time step, and at the paper's."""
    tasks, steps = (list(TASKS)[:1], [0.5]) if study.quick else (list(TASKS), [0.5, 0.1])
    cases = [(task, dt, seed) for seed in seeds for dt in steps for task in tasks]

    def sing(study: Study, case: tuple[str, float, int]) -> tm.Result:
        task, dt, seed = case
        given = experiment(study, TASKS[task][0], seed, {"model.dt": f"{dt} ms"})
        return tm.run(given, **study.options)

    rows = [
        (*case, result.trials["outcome"].map(TASKS[case[0]][1]).mean(), len(result.contexts))
        for case, result in zip(cases, study.in_threads(sing, cases), strict=True)
    ]
    return pd.DataFrame(rows, columns=["task", "dt", "seed", "share", "contexts"])


def outcomes(study: Study, network: tm.Network, settings: Settings, *by: str) -> pd.DataFrame:
    """Give the share of each of the paper's sequences, and of all other songs together."""
    assert network.experiment
    trials = {} if study.quick else {"replay.trials": 1000}
    given = network.experiment.with_settings({**trials, **settings})
    sung = tm.replay(network, given, **study.options).trials
    shares = pd.DataFrame({song: sung["outcome"] == song for song in PAPER})
    shares["other"] = ~shares.any(axis=1)
    return shares.groupby([sung[key] for key in by or ["realization"]]).mean().reset_index()


def strategies(study: Study, network: tm.Network) -> pd.DataFrame:
    sigmas = [f"{sigma} pA" for sigma in (SIGMAS[::3] if study.quick else SIGMAS)]
    sweep = {f"sweep.{CORRELATION}": [1, 0], f"sweep.{SIGMA}": sigmas}
    table = outcomes(study, network, sweep, CORRELATION, SIGMA)
    sigma = table.pop(SIGMA).str.removesuffix(" pA").astype(float)
    return table.rename(columns={CORRELATION: "correlation"}).assign(sigma=sigma)


def reversal(study: Study, network: tm.Network) -> pd.DataFrame:
    """Give the share of the guesses after A F that are C, once the frequencies are swapped."""
    assert network.experiment
    seeds = [100 * network.experiment.seed + k for k in range(2 if study.quick else REVERSALS)]
    swapped = {"task.frequencies": [0.7, 0.3], "training.episodes": 1, "sweep.seed": seeds}
    given = network.experiment.with_settings(swapped | {"replay.trials": 1})
    guesses = tm.run(given, start=network, **study.options).table("guesses")
    choices = guesses[(guesses["position"] == 2) & (guesses["song"] < REVERSED_TRIALS)]
    trial = (choices["song"] // WINDOW + 0.5) * WINDOW
    return (choices["guess"] == "C").groupby(trial.rename("trial")).mean().reset_index(name="share")


def simulate(study: Study) -> Tables:
    seeds = SEEDS[:1] if study.quick else SEEDS
    tasks = task_scores(study, seeds)
    networks = {s: tm.train(experiment(study, PAPER, s, {}), **study.options) for s in seeds}
    noises = dict(list(NOISES.items())[:1]) if study.quick else NOISES
    under_each = {
        seed: stack({n: outcomes(study, network, noise) for n, noise in noises.items()}, "noise")
        for seed, network in networks.items()
    }
    return {
        "tasks": tasks,
        "strategies": stack({s: strategies(study, n) for s, n in networks.items()}, "seed"),
        "noises": stack(under_each, "seed").drop(columns="realization"),
        "reversal": stack({s: reversal(study, n) for s, n in networks.items()}, "seed"),
    }


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("ABC", 3.1, 2.6)
    colours = {"A F C E": looks.BLUE, "A F B D": looks.BROWN, "other": looks.GREY}
    spread: dict[str, Any] = {"errorbar": ("pi", 100), "legend": False}
    for letter, correlation in (("A", 1), ("B", 0)):
        ax, rows = axes[letter], tables["strategies"].query(f"correlation == {correlation}")
        for song, colour in colours.items():
            label = "any other song" if song == "other" else song
            sns.lineplot(
                rows, x="sigma", y=song, c=colour, marker="o", label=label, ax=ax, **spread
            )
        for song, frequency in PAPER.items():
            ax.axhline(frequency, color=colours[song], linestyle=":", linewidth=0.8)
        ax.axvline(26, color=looks.SILVER, linewidth=0.8, zorder=0)
        ax.set(xlabel="σ (pA)", ylabel="share of the songs", title=f"correlation {correlation}")
    sns.lineplot(tables["reversal"], x="trial", y="share", c=looks.BLUE, ax=axes["C"], **spread)
    for level in (0.3, 0.5, 0.7):
        axes["C"].axhline(level, color=looks.GREY, linestyle=":", linewidth=0.8)
    axes["C"].set(xlabel="trials since the swap", ylabel="guesses of C after A F", title="reversal")
    for ax in axes.values():
        ax.set_ylim(-0.04, 1.04)
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("online", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
