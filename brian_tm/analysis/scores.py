"""How like a bird's songs some others are, by the measures of birdsong research."""

import itertools
import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..experiment.contexts import END, START, Automaton
from ..experiment.evidence import Repertoire
from ..experiment.notation import Elements, split_all
from ..experiment.protocol import Stage
from ..experiment.songs import Songs, size_of
from ..support.errors import InputError, WrongType
from ..support.seeds import Stream, generator
from .singing import DIED, ENDLESS

ORDERS = range(2, 8)


def ngram_distance(
    songs: Iterable[Sequence[str]], others: Iterable[Sequence[str]], n: int = 7
) -> float:
    """The total variation distance between the n-grams of two lists of songs.

    A song is a list of elements, or a text such as "a b c", as in a result's `trials["song"]`. If
    no text of a list has a separator, each letter is an element. The distance is NaN if no song
    of `others` has n elements.
    """
    if not isinstance(n, Integral) or n < 1:
        raise InputError(f"n: give a whole number of at least 1, not {n!r}")
    return _distance(_ngrams(_counted(songs, "songs"), n), _ngrams(_counted(others, "others"), n))


def _counted(songs: Iterable[Any], argument: str) -> Repertoire:
    """Count a user's songs. A dict gives the count of each."""
    cure = f'{argument}: give a list of songs, such as ["a b c", "a c"] or result.trials["song"]'
    if isinstance(songs, str | pd.DataFrame) or not isinstance(songs, Iterable):
        raise WrongType(f"{cure}, not a {type(songs).__name__}")
    listed = list(Counter(songs).elements() if isinstance(songs, Mapping) else songs)
    if strays := [song for song in listed if not isinstance(song, Iterable)]:
        raise WrongType(f"{cure}; {strays[0]!r} is no song")
    # A song that died at once is empty, and must not decide how the others are split.
    texts = [song for song in listed if isinstance(song, str) and song.strip()]
    lists = [tuple(map(str, song)) for song in listed if not isinstance(song, str)]
    return Counter([*split_all(texts), *lists])


def score_table(stage: Stage, task: Songs, trials: pd.DataFrame, joint: float) -> pd.DataFrame:
    """A row for each measure. With nothing held out, distances are from the heard songs.

    If some songs begin with the cue, only those are compared.
    """
    assert stage.singing
    heard, automaton = task.all_heard(stage.experiment.training.episodes), task.corpus.automaton
    cue = stage.singing.cue if _beginning(heard, stage.singing.cue) else ()
    held_out, alike = _beginning(task.corpus.held_out, cue), _beginning(heard, cue)
    seed = generator(stage.experiment.seed, stage.realization, Stream.YARDSTICKS).integers(2**63)
    rng = random.Random(int(seed))
    memories: dict[str, Callable[[Elements], Sequence[Hashable]]] = {
        "markov_1": lambda song: (START, *song),
        "markov_2": lambda song: list(itertools.pairwise((START, START, *song))),
        "contexts": lambda song: automaton.path(song)[:-1],
    }
    endings = trials["ending"].value_counts(normalize=True)
    sung = Counter(tuple(song.split(" ")) if song else () for song in trials["song"])
    singers = {"network": (sung, joint, endings.get(DIED, 0.0), endings.get(ENDLESS, 0.0))}
    singers["heard"] = alike, 0.0, 0.0, 0.0
    for name, memory in memories.items():
        songs, endless = _chain(heard, memory, cue, len(trials), stage.singing.longest, rng)
        singers[name] = songs, 0.0, 0.0, endless
    singers |= {"held_out": (held_out, 0.0, 0.0, 0.0)} if held_out else {}
    reference, known = _distributions(held_out or alike), _ngrams(heard, 2).keys()
    failures = "joint steps", "songs that died", "endless songs"
    columns = {
        name: _measures(songs, reference, known, automaton) | dict(zip(failures, rest, strict=True))
        for name, (songs, *rest) in singers.items()
    }
    table = pd.DataFrame(columns).reindex(columns=list(dict.fromkeys([*columns, "held_out"])))
    return table.rename_axis("measure").reset_index()


def runs(songs: Repertoire) -> Counter[tuple[str, int]]:
    """How often each element comes so many times in a row."""
    return _tally(songs, lambda song: ((e, len(list(run))) for e, run in itertools.groupby(song)))


def _beginning(songs: Repertoire, cue: Elements) -> Repertoire:
    return Counter({song: n for song, n in songs.items() if song[: len(cue)] == cue})


def _measures(
    songs: Repertoire,
    reference: Mapping[str, Counter[Any]],
    known: Iterable[Elements],
    automaton: Automaton,
) -> dict[str, float]:
    own, pairs = _distributions(songs), _ngrams(songs, 2)
    in_context = _tally(songs, lambda song: zip(automaton.path(song)[1:], song[1:], strict=False))
    return {f"{name} distance": _distance(own[name], reference[name]) for name in own} | {
        "song-length distance": _length_distance(songs, reference["whole-song"]),
        "mean song length": size_of(songs) / songs.total(),
        "transition entropy": _entropy(pairs),
        "context entropy": _entropy(in_context),
        "unheard transitions": sum(pairs[p] for p in pairs.keys() - known) / max(1, pairs.total()),
    }


def _distributions(songs: Repertoire) -> dict[str, Counter[Any]]:
    ngrams = {f"{n}-gram": _ngrams(songs, n) for n in ORDERS}
    return {**ngrams, "whole-song": songs, "run-length": runs(songs)}


def _tally(songs: Repertoire, parts: Callable[[Elements], Iterable[Any]]) -> Counter[Any]:
    tally: Counter[Any] = Counter()
    for song, times in songs.items():
        found = parts(song)
        tally.update(found if times == 1 else {k: n * times for k, n in Counter(found).items()})
    return tally


def _ngrams(songs: Repertoire, n: int) -> Counter[Elements]:
    return _tally(songs, lambda song: zip(*(song[k:] for k in range(n)), strict=False))


def _distance(counts: Counter[Any], reference: Counter[Any]) -> float:
    """One less the overlap, so that songs too short to have any are as far off as can be."""
    if not reference:
        return math.nan
    own, other = counts.total(), reference.total()
    overlap = sum(min(n * other, reference[key] * own) for key, n in counts.items())
    return 1 - overlap / max(1, own * other)


def _length_distance(songs: Repertoire, others: Repertoire) -> float:
    """Kolmogorov's: the largest gap between the two cumulative distributions."""
    longest = max(map(len, [*songs, *others]))
    one, other = (
        np.bincount(list(map(len, side)), list(side.values()), longest + 1).cumsum() / side.total()
        for side in (songs, others)
    )
    return float(np.abs(one - other).max())


def _entropy(pairs: Counter[Any]) -> float:
    """In bits, of the second of a pair when the first is known."""
    firsts: Counter[Any] = Counter()
    for (first, _), n in pairs.items():
        firsts[first] += n
    surprise = sum(n * math.log2(firsts[first] / n) for (first, _), n in pairs.items())
    return surprise / pairs.total() if pairs else math.nan


def _chain(
    heard: Repertoire,
    memory: Callable[[Elements], Sequence[Hashable]],
    cue: Elements,
    wanted: int,
    longest: int,
    rng: random.Random,
) -> tuple[Repertoire, float]:
    """Songs of a Markov chain, and the share that were cut off.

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
