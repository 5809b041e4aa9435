"""The part of `rewards.py` that sets the network beside real finches and real people."""

from pathlib import Path
from typing import Any

import pandas as pd
from common import looks
from common.study import Study, Tables, stack
from matplotlib.axes import Axes

import brian_tm as tm

FILES = ("koumura-bird0.txt", "heubach-bird1.csv", "feher-da-silva-70-30.csv")
FOLDER = f"a folder that has {', '.join(FILES)} within it; see docs/rewards.md"

REWARDED, PUNISHED, CERTAIN = "b b d", "7 1", "3 4"
# The punishment is given in these of 14 blocks of 50 songs.
SONGS, BLOCKS, PUNISHING = 50, 14, range(2, 6)
# The finch learned far more slowly than the default, so we also show a tenth of its rates.
RATES: dict[str, dict[str, float]] = {
    "default rates": {},
    "a tenth of them": {"reinforcement.learning_rate": 0.01, "reinforcement.forgetting": 0.0015},
}
FORGETTING, TRIALS, LAST, BIN = "reinforcement.forgetting", 300, 100, 20
GUESSING = {
    "task.frequencies": [0.5, 0.5],
    "reinforcement.schedule": "exclusive",
    "reinforcement.blocks": [{"trials": TRIALS, "rewards": {"B": 0.7, "C": 0.3}}],
}


def simulate(study: Study) -> Tables:
    paths = [next((study.folder or Path()).rglob(name), None) for name in FILES]
    if None in paths:
        raise tm.InputError(f"give {FOLDER}")
    songs, finch, guesses = map(str, paths)
    tables = {"punished": punished_bird(study, songs)} | rewarded_bird(study, pd.read_csv(finch))
    return tables | people(study, pd.read_csv(guesses))


def punished_bird(study: Study, songs: str) -> pd.DataFrame:
    stretches = (dict.fromkeys((PUNISHED, CERTAIN), int(k in PUNISHING)) for k in range(BLOCKS))
    blocks = [{"trials": SONGS, "rewards": own, "amount": -1} for own in stretches]
    return _shares(study, songs, {"reinforcement.blocks": blocks})


def rewarded_bird(study: Study, songs: pd.DataFrame) -> Tables:
    """Train on the songs from before the rewards, and then sing as many each day as the finch."""
    days, heard = _days(songs), list(songs.loc[songs["phase"] == "before", "song"])
    blocks = [
        {"trials": day.songs, "rewards": {REWARDED: int(day.phase == "rewarded")}}
        for day in days.itertuples()
    ]
    each = {
        name: _shares(study, heard, rates | {"reinforcement.blocks": blocks})
        for name, rates in RATES.items()
    }
    return {"rewarded": stack(each, "rates"), "finch": days}


def _shares(study: Study, songs: str | list[str], settings: dict[str, Any]) -> pd.DataFrame:
    own = {"preset": "syntax", "seed": study.seed, "realizations": 5, "task.held_out": 0}
    own |= {"realizations": 1, "training.practice": 500} if study.quick else {}
    experiment = tm.Experiment.load(settings=own | settings, sequences=songs)
    table = tm.reinforce(None, experiment, **study.options).table("blocks")
    return table[["realization", "block", "option", "share_of_choices"]]


def _days(songs: pd.DataFrame) -> pd.DataFrame:
    """Give each day's number of songs, and the share of the rewarded choice."""
    spaced = " " + songs["song"] + " "
    counts = songs[["day", "phase"]].assign(
        songs=1,
        chosen=spaced.str.count(f"(?= {REWARDED} )"),
        met=spaced.str.count(f"(?= {REWARDED[:-2]} )"),
    )
    days = counts.groupby(["day", "phase"], as_index=False).sum()
    return days.assign(share=days.pop("chosen") / days.pop("met"))


def people(study: Study, guesses: pd.DataFrame) -> Tables:
    """Fit each person's forgetting, and let each network play once with each of these values."""
    observed = guesses[["participant", "trial"]].assign(
        choice=guesses["y"].map({1: "A F B D", 0: "A F C E"}),
        reward=(guesses["x"] == guesses["y"]).astype(int),
    )
    observed = observed[: 3 * TRIALS if study.quick else None].assign(
        trial=lambda t: t["trial"] - 1
    )
    rows, curves = [], [_curve(observed).assign(who="people")]
    for network in _networks(study):
        experiment = study.experiment(GUESSING, {"realizations": 1})
        found = tm.fit(
            network, observed, experiment, parameter=FORGETTING, trials=5 * TRIALS, **study.options
        )
        played = _played(study, network, found.table["estimate"])
        rates = tm.compare(observed, played).table.set_index("measure")
        rows.append(
            {
                "realization": network.realization,
                "median_forgetting": found.table["estimate"].median(),
                "not_explained": (found.table["p_value"] < 0.05).sum(),
                **_measures("people", observed, rates["a"]),
                **_measures("network", played, rates["b"]),
            }
        )
        curves.append(_curve(played).assign(who="network"))
    mean = pd.concat(curves).groupby(["who", "trial"], as_index=False).mean()
    return {"people": pd.DataFrame(rows), "guessing": mean}


def _networks(study: Study) -> list[tm.Network]:
    trained = study.run({"task.frequencies": GUESSING["task.frequencies"]})
    return [tm.Network.load(file) for file in trained.networks["file"]]


def _played(study: Study, network: tm.Network, estimates: pd.Series) -> pd.DataFrame:
    experiments = [
        study.experiment(GUESSING, {FORGETTING: value, "seed": 1000 + k, "realizations": 1})
        for k, value in enumerate(estimates)
    ]
    results = study.in_threads(lambda s, one: tm.reinforce(network, one, **s.options), experiments)
    choices = [r.table("choices").assign(subject=f"run {k}") for k, r in enumerate(results)]
    played = pd.concat(choices, ignore_index=True).drop(
        columns=["realization", "block", "situation"]
    )
    return played[played["choice"].isin(["A F B D", "A F C E"])]


def _measures(who: str, trials: pd.DataFrame, rates: pd.Series) -> dict[str, float]:
    late = trials.loc[trials["trial"] >= TRIALS - LAST, "choice"]
    return {
        f"{who}_share": (late == "A F B D").mean(),
        f"{who}_stay_after_win": rates["change in staying after a win"],
        f"{who}_shift_after_loss": rates["change in shifting after a loss"],
    }


def _curve(trials: pd.DataFrame) -> pd.DataFrame:
    middles = trials["trial"] // BIN * BIN + BIN / 2
    return (trials["choice"] == "A F B D").groupby(middles).mean().rename("share").reset_index()


def draw(punished: Axes, rewarded: Axes, guessing: Axes, tables: Tables) -> None:
    punished.axvspan(SONGS * PUNISHING.start, SONGS * PUNISHING.stop, color="0.94", linewidth=0)
    for option, colour in ((PUNISHED, looks.BROWN), (CERTAIN, looks.BLUE)):
        rows = _over_networks(tables["punished"].query(f"option == '{option}'"))
        looks.curve(
            punished, rows.assign(x=SONGS * (rows["block"] + 0.5)), "x", "mean", colour, option
        )
    punished.set(xlabel="song (shaded: both are punished)", ylabel="share of the choices")
    punished.set(title="a finch's network", ylim=(-0.03, 1.03))
    punished.legend(loc="lower right")

    days = tables["finch"]
    fed = days.index[days["phase"] == "rewarded"]
    rewarded.axvspan(fed[0] - 0.5, fed[-1] + 0.5, color="0.94", linewidth=0)
    rewarded.plot(days["share"], "s-", color="black", label="the finch")
    for name, colour in zip(RATES, (looks.BROWN, looks.BLUE), strict=True):
        rows = _over_networks(tables["rewarded"][tables["rewarded"]["rates"] == name])
        looks.curve(rewarded, rows, "block", "mean", colour, name)
    rewarded.set_xticks(days.index, days["day"])
    rewarded.set(xlabel="day (shaded: rewarded)", ylabel="share of d after b b")
    rewarded.set(title="a rewarded finch", ylim=(-0.03, 1.35), yticks=(0, 0.5, 1))
    rewarded.legend(loc="upper left", borderpad=0, labelspacing=0.1)

    for who, colour in (("people", "black"), ("network", looks.BROWN)):
        rows = tables["guessing"][tables["guessing"]["who"] == who]
        guessing.plot("trial", "share", "o-", data=rows, color=colour, label=who)
    guessing.axhline(0.7, color="black", linewidth=0.5, linestyle=":")
    guessing.set(xlabel="trial", ylabel="share of the side that wins 70%")
    guessing.set(title="people who guess", ylim=(0.5, 1))
    guessing.legend(loc="upper left")


def _over_networks(blocks: pd.DataFrame) -> pd.DataFrame:
    return blocks.groupby("block")["share_of_choices"].agg(mean="mean", sd="std").reset_index()
