"""The false alarms and the power of `compare`, and of the p-values of a network's scores."""

import contextlib
import logging
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from singers import Bird, as_table, sticky_choices, with_copies

import brian_tm as tm
from brian_tm.analysis.differences import measures_of_order
from brian_tm.paradigms.repertoire.scores import learning_tests

LEVEL, BIRD = 0.05, Bird()
OF_DRIFT = "differs from itself", "resemble their neighbours"
# What one run has found: for each test, whether it has raised an alarm.
Alarms = dict[str, bool]


@contextlib.contextmanager
def warnings() -> Iterator[list[str]]:
    """Collect the warnings, in place of showing them."""
    found: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        found.append(record.getMessage())
        return False

    logging.getLogger("brian_tm").addFilter(keep)
    try:
        yield found
    finally:
        logging.getLogger("brian_tm").removeFilter(keep)


def alarms(a: Any, b: Any, unless_warned: bool = False) -> Alarms:
    """Tell for each measure, and for each list of changes, whether it shows a difference."""
    with warnings() as said:
        found = tm.compare(a, b)
    counts = not (unless_warned and any(sign in text for text in said for sign in OF_DRIFT))
    p_values = found.table.dropna(subset="value").set_index("measure")["p_value"]
    lists = {"transitions": len(found.transitions) > 0, "elements": len(found.elements) > 0}
    return {
        str(name): bool(alarm and counts)
        for name, alarm in ((p_values < LEVEL).to_dict() | lists).items()
    }


def independent(rng: Generator) -> Alarms:
    return alarms(BIRD.songs(rng, 60), BIRD.songs(rng, 60))


def groups(rng: Generator, birds: int = 5, shift: float = 0) -> Alarms:
    a, b = (
        as_table(
            {f"{side}{k}": BIRD.relative(rng).shifted(by).songs(rng, 30) for k in range(birds)}
        )
        for side, by in (("control", 0), ("treated", shift))
    )
    return alarms(a, b)


def pairs(rng: Generator, shift: float = 0) -> Alarms:
    """Each bird also varies from one day to the other."""
    birds = {f"bird{k}": BIRD.relative(rng) for k in range(8)}
    a, b = (
        as_table(
            {n: bird.relative(rng, 0.2).shifted(by).songs(rng, 20) for n, bird in birds.items()}
        )
        for by in (0, shift)
    )
    return alarms(a, b)


def halves(rng: Generator, memory: int, unless_warned: bool = False) -> Alarms:
    songs = BIRD.drifting(rng, 200, memory)
    return alarms(songs[:100], songs[100:], unless_warned)


def sticky(rng: Generator, correlation: float) -> Alarms:
    shares = {"A F B D": 0.3, "A F C E": 0.7}
    a, b = (sticky_choices(rng, shares, 200, correlation) for _ in "ab")
    return alarms(a, b)


def copies(rng: Generator) -> Alarms:
    a, b = (with_copies(rng, BIRD.shifted(again=1.5).songs(rng, 50), 0.37) for _ in "ab")
    return alarms(a, b)


def listed_after(a: Any, b: Any, *sources: str) -> Alarms:
    with warnings():
        found = tm.compare(a, b).transitions
    return {"transitions": bool(found["source"].isin(sources).any())}


def long_and_short(rng: Generator) -> Alarms:
    """Only the lengths differ. Each song has odds of its own, as if the bird had moods."""
    a, b = (
        [bird.shifted(*rng.normal(0, 0.7, 2)).song(rng) for _ in range(count)]
        for bird, count in ((BIRD.shifted(again=1.5), 30), (BIRD.shifted(again=-1), 300))
    )
    return listed_after(a, b, "x")


def one_change(rng: Generator, source: str) -> Alarms:
    return listed_after(BIRD.songs(rng, 60), BIRD.shifted(-1).songs(rng, 60), source)


def learner(rng: Generator, shift: float | None = None) -> Alarms:
    """Half of 100 songs are held out. An ideal learner sings the others as it has heard them."""
    heard, held_out = BIRD.songs(rng, 50), BIRD.songs(rng, 50)
    ideal = [heard[k] for k in rng.integers(50, size=100)]
    sung = ideal if shift is None else BIRD.shifted(shift).songs(rng, 100)
    counts = (Counter(map(tuple, songs)) for songs in (heard, held_out, sung))
    p_values = learning_tests(measures_of_order, *counts)["p_value"].dropna()
    return {str(name): bool(p < LEVEL) for name, p in p_values.items()}


def only(test: str, case: Callable[[Generator], Alarms], rng: Generator) -> Alarms:
    return {test: case(rng)[test]}


FALSE_ALARMS: dict[str, Callable[[Generator], Alarms]] = {
    "60 and 60 independent songs": independent,
    "two groups of five birds from one population": groups,
    "eight birds on two days": pairs,
    "choices with a lag-1 correlation of 0.5": partial(sticky, correlation=0.5),
    "choices with a lag-1 correlation of 0.8": partial(sticky, correlation=0.8),
    "halves of 200 songs that drift over 5 songs": partial(halves, memory=5),
    "a drift over 5 songs, and no warning of it": partial(halves, memory=5, unless_warned=True),
    "halves of 200 songs that drift over 50 songs": partial(halves, memory=50),
    "a drift over 50 songs, and no warning of it": partial(halves, memory=50, unless_warned=True),
    "37% of the lines are copies": copies,
    "an unchanged branch, in 30 long and 300 short songs": long_and_short,
    "a transition that only echoes a changed choice": partial(one_change, source="n"),
    "scores of an ideal learner, with half held out": learner,
}
POWER: dict[str, Callable[[Generator], Alarms]] = {
    "a choice falls from 0.62 to 0.38, in 60 and 60 songs": partial(one_change, source="x"),
    "it falls to 0.27, in groups of five birds": partial(
        only, "transitions", partial(groups, shift=-1.5)
    ),
    "it falls to 0.38, in eight birds on two days": partial(
        only, "transitions", partial(pairs, shift=-1)
    ),
    "scores of a learner that has it at 0.38": partial(
        only, "2-gram distance", partial(learner, shift=-1)
    ),
}


def rates(case: Callable[[Generator], Alarms], runs: int) -> pd.Series:
    """Give each test's share of alarms. Run k has the seed k."""
    return pd.DataFrame([case(np.random.default_rng(k)) for k in range(runs)]).astype(float).mean()


def recordings(folder: Path) -> Iterator[tuple[str, str, int, float]]:
    """Compare the halves of real recordings, and each `-prelesion` file with its `-postlesion`."""
    differ, silent, lesions = [], [], []
    for path in sorted(folder.glob("*.txt")):
        songs = list(tm.read_sequences(path).groupby("sequence")["label"].agg(list))
        first, second = songs[: len(songs) // 2], songs[len(songs) // 2 :]
        differ.append(alarms(first, second)["transitions"])
        silent.append(alarms(first, second, unless_warned=True)["transitions"])
        if "prelesion" in path.name:
            found = alarms(path, path.with_name(path.name.replace("prelesion", "postlesion")))
            lesions.append(found["transitions"] and found["2-gram distance"])
    yield "false alarms", "halves of real recordings", len(differ), float(np.mean(differ))
    yield (
        "false alarms",
        "halves of real recordings, and no warning",
        len(silent),
        float(np.mean(silent)),
    )
    if lesions:
        yield "power", "real lesions", len(lesions), float(np.mean(lesions))
