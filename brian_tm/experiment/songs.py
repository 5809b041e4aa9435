"""The `[task]` table of a preset that sings: whole recordings, and the states that they pass."""

import itertools
import math
import threading
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Self

from pydantic import Field

from .contexts import END, START, Automaton, element_of, find_contexts
from .episode import apportion
from .notation import Elements
from .section import setting
from .task import PAPER_SEQUENCES, Task
from .units import Count, Number

MAX_HEARD, MAX_STATES = 1_000_000, 500
# So few and short sequences are rather a table of frequencies than a sample of a bird's songs.
TABLE_SEQUENCES, TABLE_ELEMENTS = 20, 200
# A table is heard as so many songs.
TABLE_SONGS = 1000
ENOUGH_SONGS, ENOUGH_ELEMENTS = 20, 1000
# A song counts as endless at so many times the length of the longest heard.
ENDLESS = 4
# What a saved network settles: its states, and the songs of its earlier trainings.
HISTORY = ("states", "earlier")
GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Corpus:
    """What follows from the songs. Each maps a song to how often it occurs."""

    heard: Counter[Elements]
    held_out: Counter[Elements]
    is_table: bool
    automaton: Automaton
    # The states that each heard song passes, and all states in the order of their subpopulations.
    paths: tuple[Elements, ...]
    states: Elements


class Songs(Task):
    """Its `elements` are the states of the network; its `labels` are what the songs consist of."""

    sequences: tuple[str, ...] = setting(PAPER_SEQUENCES, 'or file = "songs.txt"', min_length=1)
    held_out: Number = setting(0.2, "the part of the songs kept for scoring", ge=0, le=0.9)
    max_states: Count = setting(200, "subpopulations for the contexts", ge=4, le=MAX_STATES)
    states: tuple[str, ...] | None = setting(None, "", max_length=MAX_STATES)
    earlier: dict[str, Annotated[Count, Field(ge=1)]] | None = setting(None, "")

    @classmethod
    def _check_size(cls, sequences: list[Elements]) -> None:
        """The limits are on what is heard, and on states."""

    @cached_property
    def corpus(self) -> Corpus:
        key = self.model_dump_json()
        with _LOCK:
            _CORPORA[key] = _CORPORA.pop(key) if key in _CORPORA else _corpus(self)
            while len(_CORPORA) > KEPT_CORPORA:
                del _CORPORA[next(iter(_CORPORA))]
            return _CORPORA[key]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(" ".join(song) for song in self.corpus.heard)

    @cached_property
    def counts(self) -> tuple[int, ...]:
        return tuple(self.corpus.heard.values())

    @cached_property
    def presented(self) -> tuple[Elements, ...]:
        return self.corpus.paths

    @cached_property
    def elements(self) -> Elements:
        return self.corpus.states

    @cached_property
    def labels(self) -> Elements:
        return tuple(sorted({element_of(state) for state in self.elements} - {START, END}))

    @cached_property
    def cues(self) -> Elements:
        return (START,)

    def label_of(self, state: str) -> str:
        return element_of(state)

    def beginning_with(self, cue: str) -> list[str]:
        return list(self.names) if cue == START else super().beginning_with(cue)

    def all_heard(self, episodes: int = 1) -> Counter[Elements]:
        """In this training, and in the network's earlier ones."""
        earlier = Counter({tuple(song.split(" ")): n for song, n in (self.earlier or {}).items()})
        return earlier + Counter({song: episodes * n for song, n in self.corpus.heard.items()})

    @property
    def longest(self) -> int:
        return ENDLESS * max(map(len, self.all_heard()))

    def path_to(self, words: Elements) -> Elements:
        """The states of a cue. One that begins no song is taken from the middle of one.

        Where no context fits, an element gets its commonest.
        """
        automaton, songs = self.corpus.automaton, self.all_heard()
        visits: Counter[str] = Counter()
        for song, count in songs.items():
            visits.update({state: n * count for state, n in Counter(automaton.path(song)).items()})
        commonest = {element_of(s): s for s in sorted(self.elements, key=visits.__getitem__)}
        begins = any(song[0] == words[0] for song in songs)
        path = [START] if begins else [commonest[words[0]]]
        for word in words[not begins :]:
            state = automaton.step(path[-1], word)
            path.append(state if state in self.elements else commonest[word])
        return tuple(path)

    def unheard(self, words: Elements) -> list[str]:
        """Those of its transitions that no heard song has."""
        heard = {pair for song in self.all_heard() for pair in itertools.pairwise(song)}
        return [" ".join(pair) for pair in itertools.pairwise(words) if pair not in heard]

    def with_history(self, states: Elements | None, earlier: Counter[Elements]) -> Self:
        songs = {" ".join(song): count for song, count in earlier.items()}
        # `model_copy` would take the cached properties along.
        values = self.model_dump() | {"states": states, "earlier": songs or None}
        return self.model_construct(self.model_fields_set | set(HISTORY), **values)

    def shortage(self) -> str | None:
        """A warning, if there is too little to learn from."""
        if self.corpus.is_table:
            recorded = all(f == int(f) for f in self.frequencies)
            return (
                f"{sum(self.frequencies):,.0f} songs are too little data to score against; their "
                "frequencies are taken as exact, and none is held out"
                if recorded and sum(self.frequencies) < TABLE_SONGS
                else None
            )
        songs, elements = self.all_heard().total(), size_of(self.all_heard())
        if songs >= ENOUGH_SONGS and elements >= ENOUGH_ELEMENTS:
            return None
        return (
            f"{songs:,} songs of {elements:,} elements are too little data to find long contexts; "
            f"give at least {ENOUGH_SONGS} songs and {ENOUGH_ELEMENTS:,} elements"
        )


# A sweep builds its experiments anew whenever it is walked, and must not search each time.
KEPT_CORPORA = 32
_CORPORA: dict[str, Corpus] = {}
_LOCK = threading.Lock()


def size_of(songs: Counter[Elements]) -> int:
    return sum(count * len(song) for song, count in songs.items())


def _corpus(task: Songs) -> Corpus:
    songs, is_table = _whole_songs(task)
    held_out = _spread(songs, 0 if is_table else task.held_out)
    heard = songs - held_out
    contexts = task.states or [" ".join(c) for c in find_contexts(heard, task.max_states)]
    automaton = Automaton(contexts)
    paths = tuple(map(automaton.path, heard))
    visited = sorted(set().union(*paths), key=lambda s: (element_of(s), s.split(" ")[::-1]))
    # More songs may need more states. These come last, so that the network keeps its neurons.
    states = tuple(dict.fromkeys([START, END, *(task.states or ()), *visited]))
    if len(states) > task.max_states:
        cure = f"raise it (to {MAX_STATES} at most), or " * (len(states) <= MAX_STATES)
        raise ValueError(
            f"task.max_states: these songs need {len(states):,} states, over the limit of "
            f"{task.max_states}; {cure}leave rare elements out with reading.ignore"
        )
    return Corpus(heard, held_out, is_table, automaton, paths, states)


def _whole_songs(task: Songs) -> tuple[Counter[Elements], bool]:
    """How often each song occurs, and whether that was scaled from a table of frequencies."""
    shares = {song: share for song, share in task.shares.items() if share}
    if (kinds := len(set().union(*shares))) > MAX_STATES - 2:
        raise ValueError(
            f"task: {kinds:,} different elements are over the limit of {MAX_STATES - 2}; merge "
            "rare ones, or see with `brian-tm inspect` whether the file is read as you meant it"
        )
    total, whole = sum(task.frequencies), all(f == int(f) for f in task.frequencies)
    songs = Counter({song: round(share * total) for song, share in shares.items()})
    few = len(shares) <= TABLE_SEQUENCES and sum(map(len, shares)) <= TABLE_ELEMENTS
    # Further songs weigh what they number, beside the earlier ones.
    scaled = (total < TABLE_SONGS and not task.earlier) or size_of(songs) > MAX_HEARD
    is_table = not whole or (few and scaled)
    if is_table:
        counts = apportion(list(shares.values()), max(TABLE_SONGS, len(shares)))
        songs = Counter({song: max(1, n) for song, n in zip(shares, counts, strict=True)})
    if size_of(songs) > MAX_HEARD:
        raise ValueError(
            f"task: {size_of(songs):,} elements in all are over the limit of {MAX_HEARD:,}; "
            "give fewer songs, and the rest later with --start"
        )
    return songs, is_table


def _spread(songs: Counter[Elements], part: float) -> Counter[Elements]:
    """A part of the songs, from all over the list, and in step with no period that it may have.

    No seed enters, so that a replay under another seed is scored against the same songs.
    """
    listed = list(songs.elements())
    ranked = sorted(range(len(listed)), key=lambda k: (k + 1) * GOLDEN % 1)
    return Counter(
        listed[k] for k in sorted(ranked[: min(round(part * len(listed)), len(listed) - 1)])
    )
