"""How like a bird's songs some others are, by the measures of birdsong research."""

import itertools
import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...analysis import differences
from ...analysis.intervals import (
    INTERVAL_DISTANCE,
    interval_table,
    median_error,
    rhythms_of,
    sung_intervals,
)
from ...analysis.ngrams import ORDERS, count_distance, count_ngrams, runs_of, tally_parts
from ...analysis.permutations import Permutations
from ...analysis.recordings import perturbed_in
from ...analysis.statistics import conditional_entropy, kolmogorov_distance
from ...corpus.contexts import Automaton
from ...formats.notation import END, START, Elements, Repertoire
from ...support.seeds import generator
from .performance import DIED, ENDLESS, Performance
from .rhythm import Rhythm
from .task import learned_rhythm, recordings_of, size_of

# Enough for p-values down to 0.002, since every replay pays for them.
PERMUTATIONS = 499
# The random stream of the songs that Markov chains sing, for comparison.
REFERENCE_SONGS_STREAM = 8


def score_table(stage: Performance, trials: pd.DataFrame, generated: pd.DataFrame) -> pd.DataFrame:
    """Score the sung songs, apart for each combination of the perturbations that they got."""
    if not (perturbed := perturbed_in(trials)):
        return _scores(stage, trials, generated)
    tables = []
    for flags, own in trials.groupby(perturbed):
        table = _scores(stage, own, generated[generated["trial"].isin(own["trial"])])
        tables.append(table.assign(**dict(zip(perturbed, flags, strict=True))))
    return pd.concat(tables, ignore_index=True)


def learning_tests(
    measures_of: Callable[[Sequence[Any]], Mapping[str, differences.Measure]],
    heard: Counter[Any],
    held_out: Counter[Any],
    sung: Counter[Any],
) -> pd.DataFrame:
    """Test whether the sung songs are further from the bird's than an ideal learner's would be.

    That learner has heard only a sample of the bird's songs, and sings that sample's errors too.
    """
    songs = sorted({*heard, *held_out, *sung})
    if held_out:
        permutations = Permutations.of_a_learner(songs, heard, held_out, sung, PERMUTATIONS)
    else:
        permutations = Permutations.of_songs(songs, [(heard, sung)], PERMUTATIONS)
    return differences.Tests(measures_of(songs), permutations).table


def _scores(stage: Performance, trials: pd.DataFrame, generated: pd.DataFrame) -> pd.DataFrame:
    """Score the sung songs and some reference songs, with a row for each measure.

    With nothing held out, distances are from the heard songs. If some songs begin with the cue,
    only those are compared. `chance` and `p_value` are the network's.
    """
    task = recordings_of(stage.experiment)
    heard, automaton = task.exemplars(stage.experiment.training.episodes), task.automaton
    cue = stage.cue if _beginning(heard, stage.cue) else ()
    held_out, alike = _beginning(task.corpus.held_out, cue), _beginning(heard, cue)
    seed = generator(stage.experiment.seed, stage.realization, REFERENCE_SONGS_STREAM).integers(
        2**63
    )
    rng = random.Random(int(seed))
    memories: dict[str, Callable[[Elements], Sequence[Hashable]]] = {
        "markov_1": lambda song: (START, *song),
        "markov_2": lambda song: list(itertools.pairwise((START, START, *song))),
        "contexts": lambda song: automaton.path(song)[:-1],
    }
    joint, endings = generated["joint"].mean(), trials["ending"].value_counts(normalize=True)
    sung = Counter(tuple(song.split(" ")) if song else () for song in trials["song"])
    singers = {"network": (sung, joint, endings.get(DIED, 0.0), endings.get(ENDLESS, 0.0))}
    singers["heard"] = alike, 0.0, 0.0, 0.0
    for name, memory in memories.items():
        songs, endless = _chain(heard, memory, cue, len(trials), stage.longest, rng)
        singers[name] = songs, 0.0, 0.0, endless
    singers |= {"held_out": (held_out, 0.0, 0.0, 0.0)} if held_out else {}
    reference, known = _distributions(held_out or alike), count_ngrams(task.all_heard(), 2).keys()
    failures = "joint steps", "songs that died", "endless songs"
    columns = {
        name: _measures(songs, reference, known, automaton) | dict(zip(failures, rest, strict=True))
        for name, (songs, *rest) in singers.items()
    }
    table = pd.DataFrame(columns).reindex(columns=list(dict.fromkeys([*columns, "held_out"])))
    entropies = table.loc["transition entropy"]
    table.loc[differences.ENTROPY_CHANGE] = (
        entropies - entropies["held_out" if held_out else "heard"]
    )
    once = _beginning(task.exemplars(), cue) if held_out else alike
    tests = learning_tests(differences.measures_of_order, once, held_out, sung)
    table = table.join(tests[["chance", "p_value"]])
    if rhythm := learned_rhythm(stage.experiment):
        table = pd.concat(
            [table, _scores_of_rhythm(rhythm, generated, table["held_out"].notna().any())]
        )
    return table.rename_axis("measure").reset_index()


def _scores_of_rhythm(rhythm: Rhythm, generated: pd.DataFrame, is_held_out: bool) -> pd.DataFrame:
    """Score the intervals between onsets. Their error leaves the long silences out."""
    singers = {"network": sung_intervals(generated), "heard": interval_table(rhythm.heard)}
    singers |= {"held_out": interval_table(rhythm.held_out)} if is_held_out else {}
    reference = singers["held_out" if is_held_out else "heard"]
    usual = reference[
        reference["interval_ms"] <= reference["interval_ms"].median() + rhythm.longest_gap_ms
    ]
    rhythms = {name: rhythms_of(intervals) for name, intervals in singers.items()}
    held_out = rhythms.get("held_out", Counter())
    tests = learning_tests(
        differences.measures_of_rhythm, rhythms["heard"], held_out, rhythms["network"]
    )
    tested = tests.iloc[0][["chance", "p_value"]].to_dict()
    counts = {name: tally_parts(own, iter) for name, own in rhythms.items()}
    distances = {
        name: _largest_gap(own, counts.get("held_out", counts["heard"]))
        for name, own in counts.items()
    }
    rows = {
        INTERVAL_DISTANCE: distances | tested,
        "interval error (ms)": {name: median_error(own, usual) for name, own in singers.items()},
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def _beginning(songs: Repertoire, cue: Elements) -> Repertoire:
    return Counter({song: n for song, n in songs.items() if song[: len(cue)] == cue})


def _measures(
    songs: Repertoire,
    reference: Mapping[str, Counter[Any]],
    known: Iterable[Elements],
    automaton: Automaton,
) -> dict[str, float]:
    own, pairs = _distributions(songs), count_ngrams(songs, 2)
    in_context = tally_parts(
        songs, lambda song: zip(automaton.path(song)[1:], song[1:], strict=False)
    )
    return {f"{name} distance": count_distance(own[name], reference[name]) for name in own} | {
        "song-length distance": _largest_gap(_lengths(songs), _lengths(reference["whole-song"])),
        "mean song length": size_of(songs) / songs.total(),
        "transition entropy": _entropy(pairs),
        "context entropy": _entropy(in_context),
        "unheard transitions": sum(pairs[p] for p in pairs.keys() - known) / max(1, pairs.total()),
    }


def _distributions(songs: Repertoire) -> dict[str, Counter[Any]]:
    ngrams = {f"{n}-gram": count_ngrams(songs, n) for n in ORDERS}
    return {**ngrams, "whole-song": songs, "run-length": tally_parts(songs, runs_of)}


def _lengths(songs: Repertoire) -> Counter[int]:
    return tally_parts(songs, lambda song: [len(song)])


def _largest_gap(one: Counter[Any], other: Counter[Any]) -> float:
    if not (one and other):
        return math.nan
    values = sorted({*one, *other})
    return float(kolmogorov_distance(*np.array([(one[v], other[v]) for v in values]).T))


def _entropy(pairs: Counter[Any]) -> float:
    """Give the entropy in bits of the second of a pair, when the first is known."""
    firsts = tally_parts(pairs, lambda pair: pair[:1])
    counts = (np.array(list(own.values())) for own in (pairs, firsts))
    return float(conditional_entropy(*counts)) if pairs else math.nan


def _chain(
    heard: Repertoire,
    memory: Callable[[Elements], Sequence[Hashable]],
    cue: Elements,
    wanted: int,
    longest: int,
    rng: random.Random,
) -> tuple[Repertoire, float]:
    """Draw songs from a Markov chain, and give them with the share that were cut off.

    `memory` gives the chain's state before each element of a song, and after the last.
    """
    choices: dict[Hashable, list[tuple[str, Hashable]]] = defaultdict(list)
    for song, times in heard.items():
        states = memory(song)
        for state, choice in zip(
            states, zip((*song, END), (*states[1:], None), strict=True), strict=True
        ):
            choices[state] += [choice] * times
    songs, endless = Counter[Elements](), 0
    for _ in range(wanted):
        elements = list(cue)
        element, state = rng.choice(choices[memory(cue)[-1]])
        while element != END and len(elements) < longest:
            elements.append(element)
            element, state = rng.choice(choices[state])
        songs[tuple(elements)] += 1
        endless += element != END
    return songs, endless / wanted
