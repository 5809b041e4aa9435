"""Fit a setting to how subjects learn from rewards, by playing their blocks many times."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd
from scipy import special

from ..analysis.frequencies import is_decided
from ..analysis.inversion import SimulatedRuns
from ..analysis.strategies import wins, with_the_choice_before
from ..experiment import Experiment
from ..experiment.paradigm import paradigm_of, stage_kind
from ..model.stage import stage_of
from ..paradigms.rewards.settings import KEY, ReinforcementKind, reinforcement_of
from ..paradigms.rewards.stage import RewardedStage
from ..support.errors import InputError, listed, log
from .counting import Amounts
from .estimates import CurveRange, FitTables
from .parameter import Parameter
from .replays import Replays

# The runs at each value, and the trials of all runs together.
USUAL_RUNS, LEAST_RUNS, MAX_RUNS, MAX_TRIALS = 20, 5, 100, 10_000_000
# The learning curve is read in these parts of each block, which are finest where it turns.
EDGES = (0, 0.1, 0.25, 0.5, 0.75, 1)
PARTS = [f"{100 * a:g} to {b:.0%} of a block" for a, b in zip(EDGES, EDGES[1:], strict=False)]
FEATURES = [
    *((part, "better") for part in PARTS),
    *((f"{part}, all equal", "earlier better") for part in PARTS),
    ("after a win", "stay"),
    ("after a loss", "shift"),
]
# A subject's rewards are unlike those of the blocks if their p-value is below this.
UNLIKE = 1e-4
OTHER_REWARDS = "its rewards are not those of the blocks"


@dataclass(frozen=True)
class Protocol:
    """What the blocks offer, and which features of a subject's choices show what it has learned."""

    stage: RewardedStage

    def features(self, choices: pd.DataFrame) -> pd.DataFrame:
        """Give a row for each `feature` that a choice counts for, with whether it is a `hit`.

        The choices have a `run`, a `trial`, an option as their `choice`, and a `reward`.
        """
        stage, decided = self.stage, choices[choices["choice"].isin(self.stage.options)]
        option = pd.Index(stage.options).get_indexer(decided["choice"])
        block = stage.block_of_each_trial[decided["trial"]]
        favoured, is_better = self._favoured
        part = self._part_of_each_trial[decided["trial"]] + len(PARTS) * ~is_better[block, option]
        situation = pd.factorize(np.array(stage.situations))[0][option]
        steps = with_the_choice_before(
            decided.assign(
                situation=decided["run"] * len(stage.options) + situation,
                won=wins(decided["reward"], stage.amounts[block]),
            )
        )
        rows = [
            decided.assign(feature=part, hit=favoured[block, option]),
            steps.assign(feature=len(FEATURES) - 2, hit=steps["stays"])[steps["after_win"]],
            steps.assign(feature=len(FEATURES) - 1, hit=~steps["stays"])[steps["after_loss"]],
        ]
        return pd.concat([own[["run", "trial", "feature", "hit"]] for own in rows])

    def rewards_are_unlike(self, choices: pd.DataFrame) -> bool:
        """Test whether one subject's rewards can have come from these blocks."""
        stage = self.stage
        block = stage.block_of_each_trial[choices["trial"]]
        option = pd.Index(stage.options).get_indexer(choices["choice"])
        given = (choices["reward"] * np.where(stage.amounts[block] < 0, -1, 1) > 0).to_numpy()
        p = stage.probabilities[block, option]
        if (given & (p == 0)).any() or (~given & (p == 1)).any():
            return True
        if reinforcement_of(stage.experiment).schedule == "baited":  # whose rewards pile up
            return False
        # Each choice was made before its reward was drawn, so the errors are independent.
        errors = pd.DataFrame({"error": given - p, "variance": p * (1 - p)})[(p > 0) & (p < 1)]
        sums = errors.groupby(p[errors.index]).sum().query("variance > 2")
        statistic = (sums["error"] ** 2 / sums["variance"]).sum()
        return bool(len(sums) and special.chdtrc(len(sums), statistic) < UNLIKE)

    @cached_property
    def _part_of_each_trial(self) -> np.ndarray:
        passed = np.concatenate([np.arange(b.trials) / b.trials for b in self.stage.blocks])
        return np.searchsorted(EDGES, passed, "right") - 1

    @cached_property
    def _favoured(self) -> tuple[np.ndarray, np.ndarray]:
        """Mark each block's (rows) best options, and those of which any rival is worse.

        Among equal options, the ones that were best before stay marked, or at first the first.
        """
        stage = self.stage
        worth = stage.probabilities * stage.amounts[:, None]
        rivals = np.equal.outer(stage.situations, stage.situations)
        favoured, differ = np.zeros((2, *worth.shape), bool)
        earlier = rivals.argmax(axis=1) == np.arange(len(rivals))
        for block, own in enumerate(worth):
            best = np.where(rivals, own, -np.inf).max(axis=1)
            differ[block] = np.where(rivals, own, np.inf).min(axis=1) < best
            favoured[block] = earlier = np.where(differ[block], own == best, earlier)
        return favoured, differ


def fit_learning(
    replays: Replays, varied: Parameter, observed: pd.DataFrame, trials: int | None
) -> FitTables:
    """Fit each subject of a table of trials, by its learning curve and its staying and shifting."""
    protocol = _protocol(replays)
    observed = _with_options(observed, protocol.stage)
    subjects = {str(name): rows for name, rows in observed.groupby("subject", sort=False)}
    unlike = [name for name, rows in subjects.items() if protocol.rewards_are_unlike(rows)]
    if unlike:
        log.warning(f"subject {listed(unlike, 5)}: {OTHER_REWARDS}; check reinforcement.blocks")
    runs = _runs(protocol.stage, varied, trials)
    played = replays.choices_along(varied.key, varied.settings, runs, ReinforcementKind.name)
    undecided_at = 1 - played["choice"].map(is_decided).groupby(played["point"]).mean()
    where = CurveRange.of(varied, undecided_at.to_numpy())
    simulated = _Simulated(protocol.features(played), runs, where)
    rows, counts = [], []
    for name, own in subjects.items():
        hits, totals = _counts(protocol.features(own.assign(run=0)), 1)
        found = simulated.until(own["trial"].max()).estimate(
            _shares(hits, totals)[0, simulated.met]
        )
        amounts = Amounts(
            sequences=len(own), choices=len(own), sequences_left_out=0, choices_left_out=0
        )
        rows.append(where.row(name, found, amounts, *[OTHER_REWARDS] * (name in unlike)))
        for k in simulated.met:
            counts += [
                (name, *FEATURES[k], hits[0, k]),
                (name, FEATURES[k][0], "other", totals[0, k] - hits[0, k]),
            ]
    whole = simulated.until(played["trial"].max())
    curve = where.table([FEATURES[k] for k in simulated.met], whole.means.clip(0, 1), whole.errors)
    return FitTables.of(rows, curve, counts)


class _Simulated:
    """The network's runs, cut to the length of any subject's."""

    def __init__(self, features: pd.DataFrame, runs: int, where: CurveRange) -> None:
        self.features, self.where = features, where
        self.measured_at = where.varied.on_axis(where.varied.values).repeat(runs)
        # The features that these blocks have.
        self.met = np.unique(features["feature"])
        self._latest: dict[int, SimulatedRuns] = {}

    def until(self, trial: int) -> SimulatedRuns:
        if trial not in self._latest:
            rows = self.features[self.features["trial"] <= trial]
            shares = _shares(*_counts(rows, self.measured_at.size))[:, self.met]
            self._latest = {trial: SimulatedRuns(self.measured_at, shares, *self.where.smoothing)}
        return self._latest[trial]


def _counts(features: pd.DataFrame, runs: int) -> Iterator[np.ndarray]:
    """Count each run's (rows) hits of each feature, and then its chances of one."""
    cell = (features["run"] * len(FEATURES) + features["feature"]).to_numpy()
    for own in (cell[features["hit"].to_numpy(bool)], cell):
        yield np.bincount(own, minlength=runs * len(FEATURES)).reshape(runs, -1)


def _shares(hits: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Give the shares, which are one half where there was no chance."""
    return np.where(totals > 0, hits / totals.clip(1), 0.5)


def fits_trials(experiment: Experiment) -> bool:
    """Tell whether each rewarded trial of this experiment is one choice, as a subject's is."""
    kinds = paradigm_of(experiment).stage_kinds
    return any(
        isinstance(kind, ReinforcementKind) and kind.has_one_choice_a_trial for kind in kinds
    )


def _protocol(replays: Replays) -> Protocol:
    if not fits_trials(base := replays.base):
        raise InputError(
            f"preset {base.preset} makes many choices in a trial, and so cannot be fitted to a "
            "table of trials; train a network of preset 2023 on the subjects' options"
        )
    (kind := stage_kind(base, ReinforcementKind.name)).check(base)
    return Protocol(cast(RewardedStage, stage_of(kind.name, base, 0)))


def _with_options(observed: pd.DataFrame, stage: RewardedStage) -> pd.DataFrame:
    """Name each choice by the network's option, and check that the blocks reach each trial."""
    last, length = observed.loc[observed["trial"].idxmax()], stage.block_of_each_trial.size
    if last["trial"] >= length:
        raise InputError(
            f"reinforcement.blocks: they have {length:,} trials, but subject {last['subject']} has "
            f"{last['trial'] + 1:,}; give the blocks that the subjects played"
        )
    kind = cast(ReinforcementKind, stage.kind)
    try:
        options = {c: kind.option_of(stage.experiment, c) for c in observed["choice"].unique()}
    except ValueError as error:
        raise InputError(f"a subject's choice:{str(error).removeprefix(f'{KEY}:')}") from None
    return observed.assign(choice=observed["choice"].map(options))


def _runs(stage: RewardedStage, varied: Parameter, trials: int | None) -> int:
    length = stage.block_of_each_trial.size
    runs = int(np.clip(round(trials / length), LEAST_RUNS, MAX_RUNS)) if trials else USUAL_RUNS
    if (total := runs * length * varied.values.size) > MAX_TRIALS:
        raise InputError(
            f"the fit would play {total:,} trials, over the limit of {MAX_TRIALS:,}; lower "
            "--trials, or fit fewer blocks"
        )
    return runs
