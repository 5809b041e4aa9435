"""Summaries of results that several scripts need."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import brian_tm as tm
from brian_tm.analysis import distance

from . import intervals

FIRST, SECOND, BOTH, NONE = OUTCOMES = ("A F B D", "A F C E", "A F B D + A F C E", "none")


def shares(trials: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The frequency of each of the paper's outcomes (columns) in each realization (rows)."""
    hits = pd.DataFrame({outcome: trials["outcome"] == outcome for outcome in OUTCOMES})
    return (
        hits.groupby([trials[key] for key in (*by, "realization")], sort=False).mean().reset_index()
    )


def frequencies(trials: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    return intervals.frequencies(trials, by, OUTCOMES)


def distances(trials: pd.DataFrame, by: Sequence[str], trained: dict[str, float]) -> pd.DataFrame:
    """From the trained frequencies, in each realization."""
    groups = trials.groupby([*by, "realization"], sort=False)["outcome"]
    each = groups.agg(lambda outcomes: distance(outcomes.value_counts(normalize=True), trained))
    return each.rename("distance").reset_index()


def branch_weights(weights: pd.DataFrame) -> pd.DataFrame:
    """F to B and F to C: the mean and standard deviation across realizations."""
    weights = weights.query("source == 'F'").rename(columns={"target": "element"})
    return weights.groupby(["p", "element"])["weight_pA"].agg(mean="mean", sd="std").reset_index()


def branch_latencies(trials: pd.DataFrame) -> pd.DataFrame:
    """Of B and C where they responded: mean and deviation across trials, averaged over networks."""
    tables = []
    for element in "BC":
        responded = trials[trials[f"active_{element}"] > 10]
        each = responded.groupby(["p", "realization"])[f"latency_{element}_ms"].agg(
            mean="mean", sd="std"
        )
        tables.append(each.groupby("p").mean().reset_index().assign(element=element))
    return pd.concat(tables, ignore_index=True)


def element_interval(trials: pd.DataFrame) -> pd.Series:
    """The mean time between elements in ms, in the trials in which a sequence reached its end."""
    ends = [trials[f"latency_{e}_ms"].where(trials[f"active_{e}"] > 10) for e in "DE"]
    return (np.fmin(*ends) - trials["latency_A_ms"]) / 3


def first_spikes(result: tm.Result, trials: int) -> pd.DataFrame:
    """The spikes of a replay's first trials."""
    end = result.trials["cue_ms"].iloc[trials]
    return result.spikes.loc[result.spikes["time_ms"] < end, ["neuron", "time_ms"]]
