"""How often the intervals of `fit` cover the truth, and how often its test rejects a subject."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from check_compare import LEVEL, warnings
from singers import sticky_choices

import brian_tm as tm

EXAMPLE = Path(__file__).parents[1] / "examples" / "songs" / "made_up.txt"
LIGHT = "perturbations.light.current"
SIGMA = "replay.noise.sigma"
CHOICES, SONGS = 200, 100
# The subjects' seeds are none of the curves'.
FIRST_SUBJECT = 1000

# What is measured, in which case, in how many runs, and the result.
Row = tuple[str, str, int, float]


def with_settings(network: tm.Network, settings: Mapping[str, Any]) -> tm.Experiment:
    return tm.Experiment.load(settings=settings, base=network.experiment)


def fitted(network: tm.Network, subjects: Any, settings: Mapping[str, Any], **more: Any) -> tm.Fit:
    with warnings():
        return tm.fit(network, subjects, with_settings(network, settings), **more)


def summed_up(case: str, table: pd.DataFrame, with_test: bool = True) -> Iterator[Row]:
    """Give the coverage of some fits, each with its `truth`, and the false alarms of their test."""
    covered = table["truth"].between(table["low"], table["high"])
    yield "coverage", case, len(table), covered.mean()
    if with_test:
        yield (
            "false alarms",
            f"test of the fit: {case}",
            len(table),
            (table["p_value"] < LEVEL).mean(),
        )
        yield "p under 0.5", f"test of the fit: {case}", len(table), (table["p_value"] < 0.5).mean()


def learners(
    curves: int, key: str, truths: list[Any], settings: Mapping[str, Any]
) -> Iterator[Row]:
    """Fit the network's own runs under rewards. Half of the subjects stop after 150 trials."""
    network, tables = tm.train(), []
    for seed in range(1, curves + 1):
        seeds = list(range(FIRST_SUBJECT * seed, FIRST_SUBJECT * seed + 10))
        sweep = {f"sweep.{key}": truths, "sweep.seed": seeds}
        rows = tm.reinforce(network, with_settings(network, {**settings, **sweep})).trials
        rows = rows[(rows["seed"] % 2 == 0) | (rows["trial"] < 150)]
        names = rows[key].astype(str) + " " + rows["seed"].astype(str)
        subjects = rows[["trial", "outcome", "reward"]].assign(subject=names)
        found = fitted(network, subjects, {**settings, "seed": seed}, parameter=key, trials=2000)
        tables.append(
            found.table.assign(truth=found.table["subject"].str.split().str[0].astype(float))
        )
    yield from summed_up(key, table := pd.concat(tables))
    lowest = table[table["truth"] == table["truth"].min()]
    yield (
        "power",
        f"{key}: the lowest against the highest",
        len(lowest),
        (lowest["high"] < table["truth"].max()).mean(),
    )


def true_shares(network: tm.Network, sigma: float) -> dict[str, float]:
    """Measure the network's choices with so many trials that their error does not matter."""
    seeds = list(range(FIRST_SUBJECT, FIRST_SUBJECT + 4))
    settings = with_settings(
        network, {SIGMA: f"{sigma} pA", "replay.trials": 4000, "sweep.seed": seeds}
    )
    outcomes = tm.replay(network, settings).trials["outcome"]
    return outcomes[outcomes.isin(settings.task.names)].value_counts(normalize=True).to_dict()


def sequences(curves: int, frequencies: Mapping[str, int], trials: int) -> Iterator[Row]:
    """Fit subjects at three values of σ with each curve, some of whom repeat their last choice."""
    with warnings():
        network = tm.train(tm.Experiment.load(sequences=frequencies))
    truths, rng = (
        {sigma: true_shares(network, sigma) for sigma in (6, 12, 26)},
        np.random.default_rng(0),
    )
    design = pd.DataFrame(
        [(s, r) for s in truths for r in (0, 0.5, 0.8)] * 4, columns=["truth", "lag"]
    )
    tables, errors = [], []
    for seed in range(1, curves + 1):
        subjects = {
            k: sticky_choices(rng, truths[s], CHOICES, r) for k, (s, r) in design.iterrows()
        }
        found = fitted(network, subjects, {"seed": seed}, trials=trials)
        tables.append(found.table.join(design))
        errors.append(found.curve.groupby("value")["probability"].first())
    name = f"{len(frequencies)} sequences, {trials} trials"
    for lag, table in pd.concat(tables).groupby("lag"):
        yield from summed_up(f"{name}, lag-1 correlation {lag:g}", table, len(frequencies) > 2)
    each = pd.concat(errors, axis=1).dropna().to_numpy()
    each = each - each.mean(axis=1, keepdims=True)
    correlation = np.corrcoef(each[:, 1:].ravel(), each[:, :-1].ravel())[0, 1]
    yield "correlation", f"errors of the curves of neighbouring seeds: {name}", curves, correlation


def singers(network: tm.Network, settings: Mapping[str, Any], seeds: range) -> dict[str, list[str]]:
    """Let the network sing as one subject for each seed."""
    swept = with_settings(network, {**settings, "replay.trials": SONGS, "sweep.seed": list(seeds)})
    trials = tm.replay(network, swept).trials.query("ending == 'ended' and length > 0")
    return {str(seed): list(own["song"]) for seed, own in trials.groupby("seed")}


def tutorial(runs: int, subjects_of_a_curve: int) -> Iterator[Row]:
    """Fit a current of 10 pA as the tutorial does, but without the songs' times."""
    network = tm.train(tm.Experiment.load(settings={"preset": "syntax"}, sequences=EXAMPLE))
    light = {"perturbations.light": {"elements": ["e"], "current": "10 pA"}}
    subjects = list(singers(network, light, range(FIRST_SUBJECT, FIRST_SUBJECT + runs)).items())
    tables = []
    for first in range(0, runs, subjects_of_a_curve):
        own, asked = dict(subjects[first : first + subjects_of_a_curve]), {"seed": 1 + first}
        tables.append(
            fitted(network, own, light | asked, parameter=LIGHT, bounds=(0, 30), trials=20).table
        )
    yield from summed_up("songs, a current, 20 trials", pd.concat(tables).assign(truth=10))


def default_range(songs: Path, curves: int, subjects_of_a_curve: int) -> Iterator[Row]:
    """Fit σ with no options. A subject that is made to misfit has a current into one element."""
    with warnings():
        network = tm.train(tm.Experiment.load(settings={"preset": "syntax"}, sequences=songs))
    misfits, tables = _misfits(network), []
    for curve in range(curves):
        subjects, first = dict(misfits) if not curve else {}, FIRST_SUBJECT * (2 + curve)
        for place, sigma in enumerate((20, 26, 40)):
            seeds = range(first + place, first + subjects_of_a_curve, 3)
            subjects |= {
                f"{sigma} {n}": s
                for n, s in singers(network, {SIGMA: f"{sigma} pA"}, seeds).items()
            }
        tables.append(fitted(network, subjects, {"seed": 1 + curve}).table)
    table = pd.concat(tables)
    is_misfit = table["subject"].isin(list(misfits))
    true = table[~is_misfit].assign(truth=lambda t: t["subject"].str.split().str[0].astype(float))
    yield from summed_up(f"songs of {songs.stem}, σ, the defaults", true)
    yield (
        "power",
        "test of the fit: 10 pA into one element",
        len(misfits),
        (table["p_value"][is_misfit] < LEVEL).mean(),
    )


def _misfits(network: tm.Network) -> dict[str, list[str]]:
    """Excite or inhibit each of the four elements that are most often chosen among others."""
    heard = tm.replay(network, with_settings(network, {"replay.trials": 1})).transitions
    contested = (heard["heard"] * (1 - heard["heard_probability"])).groupby(heard["element"]).sum()
    elements = contested.drop("<end>", errors="ignore").nlargest(4).index
    misfits = {}
    for seed, (element, current) in enumerate(
        ((e, c) for e in elements for c in (10, -10)), FIRST_SUBJECT
    ):
        light = {"perturbations.light": {"elements": [element], "current": f"{current} pA"}}
        (misfits[f"{element} {current:+} pA"],) = singers(
            network, light, range(seed, seed + 1)
        ).values()
    return misfits


def scaling() -> Iterator[Row]:
    """Time 250 and 1,250 subjects, each with sequences of its own that the network lacks."""
    network, seconds = tm.train(), []
    for count in (1, 1, 250, 1250):  # the first compiles
        subjects = {
            f"s{k}": Counter(
                {"A F B D": 30, "A F C E": 70} | {f"A x{k} y{n}": 1 for n in range(15)}
            )
            for k in range(count)
        }
        started = time.perf_counter()
        fitted(network, subjects, {}, trials=10)
        seconds.append(time.perf_counter() - started)
    yield (
        "time",
        "1,250 subjects over 250, less the curve",
        1,
        (seconds[3] - seconds[1]) / (seconds[2] - seconds[1]),
    )
