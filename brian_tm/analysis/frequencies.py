"""How often each set of sequences was replayed, with 95% intervals."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..experiment import Experiment
from ..experiment.paradigm import paradigm_of
from .statistics import distance, frequency_interval, total_variation

NONE, JOIN = "none", " + "
# With more sequences than this, joint outcomes are listed only if they occurred.
FULL_POWER_SET = 5
REPETITIONS = 2000
FREQUENCY_COLUMNS = ("frequency", "low", "high", "trained", "target")

# How often each cue had each outcome, in one realization.
Tally = Counter[tuple[str, str]]


def frequency_table(experiment: Experiment, tallies: Sequence[Tally]) -> pd.DataFrame:
    task, trials = experiment.task, experiment.replay.trials
    tables = []
    for cue in experiment.cues:
        seen = (outcome for one in tallies for its_cue, outcome in one if its_cue == cue)
        outcomes = _outcomes(
            task.beginning_with(cue), seen, paradigm_of(experiment).has_joint_outcomes
        )
        counts = np.array([[one[cue, outcome] for outcome in outcomes] for one in tallies])
        low, high = frequency_interval(counts, trials)
        trained = task.trained(cue, experiment.training.episodes)
        columns = {
            "outcome": outcomes,
            "count": counts.sum(axis=0),
            "frequency": counts.sum(axis=0) / (trials * len(tallies)),
            "low": low,
            "high": high,
            "trained": [trained.get(outcome, 0.0) for outcome in outcomes],
            "cue": cue,
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _outcomes(names: Sequence[str], seen: Iterable[str], joint: bool) -> list[str]:
    largest = len(names) if joint and len(names) <= FULL_POWER_SET else 1
    sets = (itertools.combinations(names, size) for size in range(1, largest + 1))
    listed = [JOIN.join(subset) for subset in itertools.chain(*sets)]
    return [*listed, *sorted(set(seen) - {*listed, NONE}), NONE]


def distance_from(table: pd.DataFrame, target: str) -> float:
    """Of a table of frequencies from its column `target`, as the mean over cues."""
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
    """Leave out joint outcomes that never came, if there are several, and a single cue's name."""
    joint = table["outcome"].str.contains(JOIN, regex=False)
    if table["outcome"][joint].nunique() > 1:
        table = table[~joint | (table["count"] > 0)]
    others = [name for name in table.columns if name != "cue"]
    if table["cue"].nunique() > 1:
        others.insert(others.index("outcome"), "cue")
    return table[others]
