"""How often each set of sequences was replayed, with 95% intervals."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..experiment import Experiment
from .recordings import perturbed_in
from .statistics import distance, frequency_interval, total_variation

NONE, JOIN = "none", " + "
REPETITIONS = 2000
FREQUENCY_COLUMNS = ("frequency", "low", "high", "trained", "target")

# How often each cue had each outcome in one realization, and with which of the perturbations.
Tally = Counter[tuple[Any, ...]]


def frequency_table(
    experiment: Experiment,
    outcomes_of: Callable[[str], list[str]],
    tallies: Sequence[Tally],
    perturbed: Sequence[str],
) -> pd.DataFrame:
    """Give the frequencies of each cue's outcomes, apart for each combination of `perturbed`."""
    task, tables = experiment.task, []
    for cue in experiment.cues:
        seen = {key[1:] for one in tallies for key in one if key[0] == cue}
        usual = outcomes_of(cue)
        outcomes = [*usual, *sorted({key[0] for key in seen} - {*usual, NONE}), NONE]
        trained = task.trained(cue, experiment.training.episodes)
        for flags in sorted({key[1:] for key in seen}):
            counts = [[one[(cue, outcome, *flags)] for outcome in outcomes] for one in tallies]
            columns = {
                "outcome": outcomes,
                **_with_intervals(np.array([row for row in counts if any(row)])),
                "trained": [trained.get(outcome, 0.0) for outcome in outcomes],
                "cue": cue,
                **dict(zip(perturbed, flags, strict=True)),
            }
            tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _with_intervals(counts: np.ndarray) -> dict[str, np.ndarray]:
    """Pool the counts of the outcomes (columns) over the realizations (rows)."""
    low, high = frequency_interval(counts, counts.sum(axis=1, keepdims=True))
    pooled = counts.sum(axis=0)
    return {"count": pooled, "frequency": pooled / pooled.sum(), "low": low, "high": high}


def is_decided(outcome: str) -> bool:
    """Tell whether an outcome is one sequence, rather than several or none."""
    return outcome != NONE and JOIN not in outcome


def distance_from(table: pd.DataFrame, target: str) -> float:
    """Give the distance of a table's frequencies from its column `target`, as a mean over cues."""
    cues = (rows for _, rows in table.groupby("cue"))
    # A cue whose sequences were never trained has nothing to match.
    return float(np.mean([distance(r["frequency"], r[target]) for r in cues if r[target].any()]))


def sampling_error(table: pd.DataFrame) -> float:
    """Give the distance from a table's frequencies within which 95% of its repetitions would fall.

    The repetitions are drawn from the frequencies themselves, and always from the same seed.
    """
    rng, each_cue = np.random.default_rng(0), []
    for _, rows in table.groupby("cue"):
        trials = rows["count"].sum()
        shares = rows["count"].to_numpy() / trials
        repeated = rng.multinomial(trials, shares, size=REPETITIONS) / trials
        each_cue.append(total_variation(repeated, shares))
    return float(np.quantile(np.mean(each_cue, axis=0), 0.95))


def worth_printing(table: pd.DataFrame) -> pd.DataFrame:
    """Leave out joint outcomes that never came, if there are several, and constant conditions."""
    joint = table["outcome"].str.contains(JOIN, regex=False)
    if table["outcome"][joint].nunique() > 1:
        table = table[~joint | (table["count"] > 0)]
    others = [name for name in table.columns if name != "cue" and name not in perturbed_in(table)]
    place = others.index("outcome")
    return table[[*others[:place], *conditions_in(table), *others[place:]]]


def conditions_in(table: pd.DataFrame) -> list[str]:
    """List the columns, other than swept ones, that tell sets of frequencies apart."""
    return [name for name in ("cue", *perturbed_in(table)) if table[name].nunique() > 1]
