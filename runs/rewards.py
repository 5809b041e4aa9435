"""Learning from rewards: reversals, matching, a punished and a rewarded finch, and 84 people."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
import rewarded_subjects
from common import looks
from common.command import main
from common.study import Script, Study, Tables
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import brian_tm as tm

RARE, SIGMA = "A F B D", "replay.noise.sigma"
BLOCK, ODDS = 100, (0.8, 0.2) * 4
SIGMAS, DEFAULT_SIGMA = (0, 6, 13, 20, 26, 40, 60, 104), 26
# The chances that a reward is laid out for B and for C in each trial.
BAITS, BAITED_TRIALS = ((0.05, 0.25), (0.15, 0.15), (0.24, 0.06)), 1000
Q_RATES, Q_GREEDS, Q_LEARNERS = (0.1, 0.2, 0.3, 0.5, 0.7), (3, 5, 8, 15, 30), 1000
BIN = 10


def block(study: Study, trials: int, b: float, c: float) -> dict[str, Any]:
    return {"trials": min(trials, 20) if study.quick else trials, "rewards": {"B": b, "C": c}}


def reinforce(study: Study, settings: dict[str, Any]) -> tm.Result:
    return tm.reinforce(None, study.experiment(settings), **study.options)


def reversals(study: Study) -> Tables:
    blocks = [block(study, BLOCK, p, round(1 - p, 1)) for p in ODDS]
    sweep = {f"sweep.{SIGMA}": [f"{sigma} pA" for sigma in SIGMAS]}
    result = reinforce(study, {"reinforcement.blocks": blocks} | sweep)
    strategy = result.table("strategy")
    strategy["sigma"] = strategy.pop(SIGMA).str.removesuffix(" pA").astype(float)
    trials = result.trials[result.trials[SIGMA] == f"{DEFAULT_SIGMA} pA"]
    curve = (trials["outcome"] == RARE).groupby(trials["trial"] // BIN * BIN + BIN / 2).mean()
    return {"sigma": strategy, "reversal": curve.rename("share").reset_index()}


def q_learners(rate: float, greed: float, seed: int = 0) -> tuple[np.ndarray, float]:
    """Give their share of the first option in each trial, and their mean reward."""
    rng, each = np.random.default_rng(seed), np.arange(Q_LEARNERS)
    worth, shares, rewards = np.full((2, Q_LEARNERS), 0.5), [], []
    for p in np.repeat(ODDS, BLOCK):
        first = rng.random(Q_LEARNERS) < 1 / (1 + np.exp(greed * (worth[0] - worth[1])))
        reward = rng.random(Q_LEARNERS) < np.where(first, p, 1 - p)
        worth[first.astype(int), each] += rate * (reward - worth[first.astype(int), each])
        shares.append(first.mean())
        rewards.append(reward.mean())
    return np.array(shares), float(np.mean(rewards))


def tuned_q_learner() -> pd.DataFrame:
    """Choose the best rate and greed, and measure them again on other rewards."""
    rate, greed = max(itertools.product(Q_RATES, Q_GREEDS), key=lambda one: q_learners(*one)[1])
    shares, reward = q_learners(rate, greed, seed=1)
    curve = {
        "trial": np.arange(BIN / 2, shares.size, BIN),
        "share": shares.reshape(-1, BIN).mean(1),
    }
    return pd.DataFrame(curve).assign(rate=rate, greed=greed, reward_per_trial=reward)


def baited(study: Study) -> pd.DataFrame:
    sweep = [[block(study, BAITED_TRIALS, *baits)] for baits in BAITS]
    settings = {"reinforcement.schedule": "baited", "sweep.reinforcement.blocks": sweep}
    blocks = reinforce(study, settings).table("blocks")
    columns = ["probability", "realization", "share_of_choices", "share_of_rewards"]
    return blocks.loc[blocks["option"] == RARE, columns]


def simulate(study: Study) -> Tables:
    real = rewarded_subjects.simulate(study) if study.folder else {}
    return reversals(study) | {"q_learner": tuned_q_learner(), "baited": baited(study)} | real


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("ABC;DEF" if "people" in tables else "ABC", 3.3, 2.7)
    reversal_panel(axes["A"], tables["reversal"], tables["q_learner"])
    sigma_panel(axes["B"], tables["sigma"], tables["q_learner"]["reward_per_trial"][0])
    matching_panel(axes["C"], tables["baited"])
    if "people" in tables:
        rewarded_subjects.draw(axes["D"], axes["E"], axes["F"], tables)
    return figure


def reversal_panel(ax: Axes, network: pd.DataFrame, q_learner: pd.DataFrame) -> None:
    for number in np.flatnonzero(np.array(ODDS) > 0.5):
        ax.axvspan(number * BLOCK, (number + 1) * BLOCK, color="0.94", linewidth=0)
    ax.plot("trial", "share", data=q_learner, color=looks.SILVER, label="Q-learner")
    ax.plot("trial", "share", data=network, color=looks.BROWN, label="network")
    ax.set(xlabel="trial (shaded: A F B D pays more)", ylabel="share of A F B D", title="reversals")
    ax.set(ylim=(-0.03, 1.2), yticks=(0, 0.5, 1))
    ax.legend(ncols=2, loc="upper center", borderpad=0)


def sigma_panel(ax: Axes, strategy: pd.DataFrame, q_learner: float) -> None:
    rewards = strategy.groupby("sigma")["reward_per_trial"].agg(mean="mean", sd="std").reset_index()
    looks.curve(ax, rewards, "sigma", "mean", looks.BROWN, "network")
    ax.axhline(q_learner, color=looks.SILVER, label="Q-learner")
    ax.axhline(0.5, color="black", linewidth=0.5, linestyle=":", label="chance")
    ax.set(xlabel="σ (pA)", ylabel="reward per trial", title="noise", ylim=(0.3, 0.8))
    ax.legend(loc="lower right")


def matching_panel(ax: Axes, table: pd.DataFrame) -> None:
    columns = ("share_of_rewards", "share_of_choices")
    ax.plot([0, 1], [0, 1], color="black", linewidth=0.5, linestyle=":")
    ax.plot(*columns, ".", data=table, color=looks.SILVER, label="one network")
    ax.plot(
        *columns, "o", data=table.groupby("probability").mean(), color=looks.BROWN, label="mean"
    )
    ax.set(xlabel="share of the rewards", ylabel="share of the choices", title="baited rewards")
    ax.legend(loc="upper left")


SCRIPT = Script("rewards", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT, folder=rewarded_subjects.FOLDER)
