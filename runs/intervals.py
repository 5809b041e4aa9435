"""95% intervals across realizations."""

from collections.abc import Sequence

import pandas as pd
from scipy import stats


def interval(table: pd.DataFrame, by: Sequence[str], column: str) -> pd.DataFrame:
    """The mean of a column that has a row for each realization, and Student's 95% interval."""
    rows = table.groupby(list(by), sort=False)[column].agg(["mean", "sem", "count"])
    half = (rows["sem"] * stats.t.ppf(0.975, rows["count"] - 1)).fillna(0)
    bounds = {column: rows["mean"], "low": rows["mean"] - half, "high": rows["mean"] + half}
    return pd.DataFrame(bounds).reset_index()
