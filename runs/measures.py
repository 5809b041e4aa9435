"""Summaries of results that several scripts need."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from intervals import interval
from study import with_p

import brian_tm as tm

FIRST, SECOND, BOTH, NONE = OUTCOMES = ("A F B D", "A F C E", "A F B D + A F C E", "none")


def shares(trials: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The frequency of each of the paper's outcomes (columns) in each realization (rows)."""
    hits = pd.DataFrame({outcome: trials["outcome"] == outcome for outcome in OUTCOMES})
    return (
        hits.groupby([trials[key] for key in (*by, "realization")], sort=False).mean().reset_index()
    )


def frequencies(trials: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Like a result's own table, for a selection of its trials."""
    each = shares(trials, by).melt([*by, "realization"], var_name="outcome", value_name="frequency")
    table = interval(each, [*by, "outcome"], "frequency")
    return table.assign(low=table["low"].clip(0, 1), high=table["high"].clip(0, 1))


def distances(trials: pd.DataFrame, by: Sequence[str], trained: dict[str, float]) -> pd.DataFrame:
    """In each realization, the total variation distance; joint and failed trials are errors."""

    def distance(outcomes: pd.Series) -> float:
        replayed = outcomes.value_counts(normalize=True)
        return float(replayed.sub(pd.Series(trained), fill_value=0).abs().sum() / 2)

    groups = trials.groupby([*by, "realization"], sort=False)["outcome"]
    return groups.agg(distance).rename("distance").reset_index()


def branch_weights(result: tm.Result) -> pd.DataFrame:
    """F to B and F to C: the mean and standard deviation across realizations."""
    weights = with_p(result.weights).query("source == 'F'").rename(columns={"target": "element"})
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
