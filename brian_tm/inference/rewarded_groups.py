"""How two groups of subjects differ in their choices under rewards."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ..analysis.differences import CHANGE, Measure, Parts, Tests, changed_shares, distance_of_counts
from ..analysis.permutations import Permutations, smallest_p_value
from ..analysis.strategies import wins, with_the_choice_before
from ..support.errors import InputError, log

# The learning curves are compared in at most so many stretches of at least so many trials.
BINS, LEAST_BIN = 30, 10
MAX_OPTIONS = 100
WIN, LOSS = "win", "loss"


class Step(NamedTuple):
    """What the measures need to know of a trial."""

    bin: int
    choice: str
    reward: float
    # What the choice before has brought, if there was one; and "stay" or "shift".
    after: str
    then: str


@dataclass(frozen=True)
class RewardedGroups:
    """Two tables of trials. Whole subjects change sides, since a learner's trials are dependent."""

    a: pd.DataFrame
    b: pd.DataFrame

    @classmethod
    def of(cls, a: pd.DataFrame, b: pd.DataFrame) -> Self:
        one, other = _named_alike(a, b), _named_alike(b, a)
        both = pd.concat([one.assign(side=0), other.assign(side=1)], ignore_index=True)
        if set(one["choice"]).isdisjoint(other["choice"]):
            log.warning("the two sets have no choice in common; check that they are named alike")
        shorter, longer = sorted(side["trial"].max() + 1 for side in (one, other))
        if longer > 1.2 * shorter:
            log.warning(
                "one set has far more trials for a subject; that alone may make them differ"
            )
        # Where there are only punishments, to go unpunished is to win.
        amounts = np.full(len(both), 1 if (both["reward"] > 0).any() else -1)
        own = both.groupby(["side", "subject", "situation"]).ngroup()
        steps = with_the_choice_before(
            both.assign(situation=own, won=wins(both["reward"], amounts))
        )
        steps = steps.assign(
            bin=steps["trial"] // max(LEAST_BIN, -(-(steps["trial"].max() + 1) // BINS)),
            after=np.select([steps["after_win"], steps["after_loss"]], [WIN, LOSS], ""),
            then=np.where(steps["stays"], "stay", "shift"),
        )
        return cls(*(steps[steps["side"] == side] for side in (0, 1)))

    @cached_property
    def pairs(self) -> list[str]:
        """The subjects that are on both sides."""
        return sorted(set(self.a["subject"]) & set(self.b["subject"]))

    @property
    def counts(self) -> tuple[int, int]:
        return self.a["subject"].nunique(), self.b["subject"].nunique()

    @property
    def smallest_p_value(self) -> float:
        return smallest_p_value(len(self.pairs), *(n - len(self.pairs) for n in self.counts))

    @property
    def table(self) -> pd.DataFrame:
        """The tests, and for each change the values `a` and `b` between which it is."""
        rewards = self._parts(lambda step: [step.reward])
        means = {"reward per trial": (rewards, np.array(rewards.names))}
        for name, after, then in (
            ("staying after a win", WIN, "stay"),
            ("shifting after a loss", LOSS, "shift"),
        ):
            parts = self._parts(partial(_what_follows, after))
            means[name] = parts, np.array([own == then for own in parts.names], float)
        curve = self._parts(lambda step: [(step.bin, step.choice)])
        measures = {
            "choice distance": Measure(self._parts(lambda step: [step.choice]), distance_of_counts),
            "learning-curve distance": Measure(curve, partial(_distance_within, curve.wholes)),
        } | {
            f"{CHANGE} {n}": Measure(p, partial(_change, values))
            for n, (p, values) in means.items()
        }
        table = Tests(measures, self._permutations).table
        for side, rows in (("a", self.a), ("b", self.b)):
            stays = (rows["then"] == "stay").groupby(rows["after"]).mean().reindex([WIN, LOSS])
            table[side] = [np.nan, np.nan, rows["reward"].mean(), stays[WIN], 1 - stays[LOSS]]
        return table

    @property
    def transitions(self) -> pd.DataFrame:
        """The shares of staying and of shifting, after a win and after a loss."""
        parts = self._parts(lambda step: [(step.after, step.then)] if step.after else [])
        table = self._shares(parts, ["source", "target"])
        return table.assign(context="a " + table["source"].astype(str))

    @property
    def elements(self) -> pd.DataFrame:
        """The share of each option."""
        parts = self._parts(lambda step: [("", step.choice)])
        return self._shares(parts, ["all", "element"]).drop(columns="all")

    def _shares(self, parts: Parts, columns: list[str]) -> pd.DataFrame:
        names = pd.DataFrame(parts.names, columns=columns)
        if names.empty:
            return names.assign(a=0.0, b=0.0, p_value=1.0)
        return names.join(changed_shares(parts, self._permutations))

    def _parts(self, parts_of: Callable[[Step], Iterable[Any]]) -> Parts:
        return Parts.of(self._steps, parts_of)

    @cached_property
    def _tallies(self) -> list[dict[str, Counter[Step]]]:
        return [
            {
                str(name): Counter(
                    map(Step._make, rows[list(Step._fields)].itertuples(index=False))
                )
                for name, rows in side.groupby("subject", sort=False)
            }
            for side in (self.a, self.b)
        ]

    @cached_property
    def _steps(self) -> list[Step]:
        return sorted({step for side in self._tallies for own in side.values() for step in own})

    @cached_property
    def _permutations(self) -> Permutations:
        a, b = self._tallies
        alone = ([own for name, own in side.items() if name not in self.pairs] for side in (a, b))
        pairs = [(a[name], b[name]) for name in self.pairs]
        return Permutations.of_units(self._steps, next(alone), next(alone), pairs)


def _named_alike(trials: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """Replace a choice such as `B` by the one sequence of the other set that has this element."""
    own, theirs = (set(table["choice"]) for table in (trials, others))
    if len(own | theirs) > MAX_OPTIONS:
        raise InputError(
            f"over {MAX_OPTIONS} different choices, the limit; for songs, set reading.format"
        )
    having = {name: [n for n in theirs - own if name in n.split()] for name in own - theirs}
    names = {name: found[0] for name, found in having.items() if len(found) == 1}
    return trials.assign(choice=trials["choice"].replace(names))


def _what_follows(after: str, step: Step) -> list[str]:
    return [step.then] if step.after == after else []


def _change(values: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.asarray(b @ values / b.sum(axis=1) - a @ values / a.sum(axis=1))


def _distance_within(bins: Any, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Give the distance of the choices, as a mean over the stretches of trials that both have."""
    shares = [own / (own @ bins @ bins.T) for own in (a, b)]
    is_shared = ((a @ bins) > 0) & ((b @ bins) > 0)
    return np.asarray(np.nansum(np.abs(shares[0] - shares[1]), axis=1) / 2 / is_shared.sum(axis=1))
