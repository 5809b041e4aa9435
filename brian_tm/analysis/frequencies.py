"""How often each set of sequences was replayed, with 95% intervals."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from scipy import special

from ..experiment import Experiment
from .trials import JOIN, NONE

# With more sequences than this, joint outcomes are listed only if they occurred.
FULL_POWER_SET = 5

# How often each cue had each outcome, in one realization.
Tally = Counter[tuple[str, str]]


def tally(trials: pd.DataFrame) -> Tally:
    return Counter(zip(trials["cue"], trials["outcome"], strict=True))


def frequency_table(experiment: Experiment, tallies: Sequence[Tally]) -> pd.DataFrame:
    task, trials = experiment.task, experiment.replay.trials
    tables = []
    for cue in experiment.cues:
        seen = (outcome for one in tallies for its_cue, outcome in one if its_cue == cue)
        own = [name for name in task.names if name.split(" ")[0] == cue]
        outcomes = _outcomes(own, seen)
        counts = np.array([[one[cue, outcome] for outcome in outcomes] for one in tallies])
        low, high = wilson(counts[0], trials) if len(tallies) == 1 else across(counts / trials)
        trained = task.trained(cue)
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


def _outcomes(names: Sequence[str], seen: Iterable[str]) -> list[str]:
    largest = len(names) if len(names) <= FULL_POWER_SET else 1
    sets = (itertools.combinations(names, size) for size in range(1, largest + 1))
    listed = [JOIN.join(subset) for subset in itertools.chain(*sets)]
    return [*listed, *sorted(set(seen) - {*listed, NONE}), NONE]


def wilson(successes: np.ndarray, trials: int) -> tuple[np.ndarray, np.ndarray]:
    z, p = special.ndtri(0.975), successes / trials
    centre = (p + z**2 / (2 * trials)) / (1 + z**2 / trials)
    half = z * np.sqrt(p * (1 - p) / trials + z**2 / (4 * trials**2)) / (1 + z**2 / trials)
    # At 0 and 1 rounding must not leave the estimate outside its own interval.
    return np.clip(centre - half, 0, p), np.clip(centre + half, p, 1)


def across(frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Student's interval for the mean over realizations (rows), which differ beyond chance."""
    n, mean = len(frequencies), frequencies.mean(axis=0)
    half = special.stdtrit(n - 1, 0.975) * frequencies.std(axis=0, ddof=1) / np.sqrt(n)
    return np.clip(mean - half, 0, 1), np.clip(mean + half, 0, 1)


def distance(frequencies: pd.DataFrame, target: str = "trained") -> float:
    """Total variation distance from the column `target`, as the mean over cues.

    Joint and failed trials have the target 0, and so count as errors.
    """
    # A cue whose sequences were never trained has nothing to match.
    rows = frequencies[frequencies.groupby("cue")[target].transform("sum") > 0]
    return float((rows["frequency"] - rows[target]).abs().sum() / 2 / rows["cue"].nunique())
