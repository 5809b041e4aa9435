"""The tables of a stage with rewards: its choices, its blocks, and the network's strategy."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...analysis.frequencies import is_decided
from ...analysis.strategies import SHIFT, STAY, staying_and_shifting, wins, with_the_choice_before
from ...plots.catalogue import Picture
from ...store.saved_run import SavedRun
from ..results import Printed, ResultTable
from .settings import ReinforcementKind
from .stage import RewardedStage

STAGE = (ReinforcementKind.name,)
CURVE = Picture(
    "reinforcement",
    "brian_tm.paradigms.rewards.pictures:plot_learning_curve",
    ("choices", "blocks"),
    of_all_jobs=True,
)
TABLES = (
    ResultTable("choices", STAGE, (CURVE,)),
    ResultTable("blocks", STAGE, csv=True),
    ResultTable("strategy", STAGE, csv=True),
)
CHOICE_COLUMNS = ["trial", "block", "situation", "choice", "reward"]
MAX_PRINTED_ROWS = 24


def job_tables(stage: RewardedStage, choices: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Make the tables from a row for each choice, which has the `CHOICE_COLUMNS`."""
    choices = choices[CHOICE_COLUMNS]
    won = wins(choices["reward"], stage.amounts[choices["block"]])
    strategy = {
        "trials": (trials := stage.block_of_each_trial.size),
        "reward_per_trial": choices["reward"].sum() / trials,
        **staying_and_shifting(with_the_choice_before(choices.assign(won=won))),
        "undecided": 1 - choices["choice"].map(is_decided).mean(),
    }
    return {
        "choices": choices,
        "blocks": _blocks(stage, choices),
        "strategy": pd.DataFrame([strategy]),
    }


def _blocks(stage: RewardedStage, choices: pd.DataFrame) -> pd.DataFrame:
    """Give each option's share of the decided choices and of the rewards, block by block."""
    blocks, options = stage.blocks, len(stage.options)
    table = pd.DataFrame(
        {
            "block": np.arange(len(blocks)).repeat(options),
            "trials": np.repeat([block.trials for block in blocks], options),
            "situation": stage.situations * len(blocks),
            "option": stage.options * len(blocks),
            "probability": stage.probabilities.ravel(),
            "amount": np.repeat([block.amount for block in blocks], options),
        }
    )
    decided = choices[choices["choice"].map(is_decided).astype(bool)]
    sums = decided.assign(chosen=1, rewarded=decided["reward"] != 0)
    for name, share in (("chosen", "share_of_choices"), ("rewarded", "share_of_rewards")):
        own, rivals = (
            sums.groupby(["block", key])[name]
            .sum()
            .reindex(pd.MultiIndex.from_frame(table[["block", column]]))
            .to_numpy()
            for key, column in (("choice", "option"), ("situation", "situation"))
        )
        table[name] = np.nan_to_num(own).astype(np.int64)
        table[share] = table[name] / np.where(rivals > 0, rivals, np.nan)
    return table


def summary(run: SavedRun) -> Iterator[str | Printed]:
    """Give the blocks if they are few, and each job's rewards and strategy."""
    blocks, strategy = run.table("blocks"), run.table("strategy")
    if len(strategy) == 1 and len(blocks) <= MAX_PRINTED_ROWS:
        shares = ["share_of_choices", "share_of_rewards"]
        yield Printed(
            blocks[["block", "trials", "option", "probability", "amount", *shares]], shares
        )
    shown = strategy.drop(columns="realization") if len(strategy) == 1 else strategy
    yield Printed(shown, ["reward_per_trial", STAY, SHIFT, "undecided"])
