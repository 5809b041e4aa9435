"""How choices follow rewards: how often a win is repeated, and how often a loss is left."""

import numpy as np
import pandas as pd

from .frequencies import is_decided

STAY, SHIFT = "stay_after_win", "shift_after_loss"


def with_the_choice_before(choices: pd.DataFrame) -> pd.DataFrame:
    """Tell of each decided choice whether the one before it won, and whether it is repeated.

    The rows are one subject's in their order, with a `situation`, a `choice`, and whether it `won`.
    The one before is the latest decided choice in the same situation.
    """
    decided = choices[choices["choice"].map(is_decided).astype(bool)]
    before = decided.groupby("situation")[["choice", "won"]].shift()
    return decided.assign(
        after_win=before["won"].eq(True),
        after_loss=before["won"].eq(False),
        stays=decided["choice"] == before["choice"],
    )


def staying_and_shifting(choices: pd.DataFrame) -> dict[str, float]:
    """Give the two rates, from the rows of `with_the_choice_before`."""
    stays = choices["stays"].astype(float)
    return {
        STAY: stays[choices["after_win"]].mean(),
        SHIFT: 1 - stays[choices["after_loss"]].mean(),
    }


def wins(rewards: pd.Series, amounts: np.ndarray) -> pd.Series:
    """Tell of each reward whether it is a win, given the amount that its block gives.

    Where a block punishes, to go unpunished is to win. A block without rewards has no winner.
    """
    return (rewards > 0).where(amounts > 0, rewards >= 0).where(amounts != 0)
