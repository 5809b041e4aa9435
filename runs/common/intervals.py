"""The package's 95% intervals across realizations, for each group of a table's rows."""

from collections.abc import Sequence

import pandas as pd

from brian_tm.analysis import frequency_interval, mean_interval


def interval(table: pd.DataFrame, by: Sequence[str], column: str) -> pd.DataFrame:
    """The mean of a column that has a row for each realization."""
    groups = table.dropna(subset=column).groupby(list(by), sort=False)[column]
    rows = [(*key, values.mean(), *mean_interval(values)) for key, values in groups]
    return pd.DataFrame(rows, columns=[*by, column, "low", "high"])


def frequencies(trials: pd.DataFrame, by: Sequence[str], outcomes: Sequence[str]) -> pd.DataFrame:
    """Like a result's own table, for a selection of its trials."""
    rows = []
    for outcome in outcomes:
        for key, group in trials.groupby(list(by), sort=False):
            hits = (group["outcome"] == outcome).groupby(group["realization"])
            bounds = frequency_interval(hits.sum(), hits.size().iloc[0])
            rows.append((*key, outcome, hits.mean().mean(), *bounds))
    return pd.DataFrame(rows, columns=[*by, "outcome", "frequency", "low", "high"])
