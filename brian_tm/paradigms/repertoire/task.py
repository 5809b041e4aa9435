"""The `[task]` table of whole recordings: which songs are heard, and which are held out."""

import itertools
import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar, cast

from pydantic import Field, model_validator

from ...corpus import evidence
from ...corpus.contexts import USUAL_STATES, Automaton, context_of, find_contexts
from ...experiment.settings import Settings
from ...experiment.task import PAPER_SEQUENCES, Task, apportion
from ...formats.notation import END, MAX_ELEMENTS, START, Elements, Rendition, Repertoire
from ...support.section import setting
from ...support.units import Count, Number
from .rhythm import Renditions, Rhythm, merged

MAX_STATES = 500
# So few and short sequences are rather a table of frequencies than a sample of a bird's songs.
TABLE_SEQUENCES, TABLE_ELEMENTS = 20, 200
# A table is heard as so many songs.
TABLE_SONGS = 1000
ENOUGH_SONGS, ENOUGH_ELEMENTS = 20, 1000
# A song counts as endless at so many times the length of the longest heard.
ENDLESS = 4
Interval = Annotated[Number, Field(gt=0, le=1e12)]


@dataclass(frozen=True)
class Corpus:
    """What follows from the songs. Each maps a song to how often it occurs."""

    heard: Repertoire
    held_out: Repertoire
    is_table: bool
    # How many songs were left out as copies, and how many more should have been held out.
    copies: int
    lacking: int


class Recordings(Task):
    """The songs that a network hears. A model extends this by what its subpopulations stand for."""

    history: ClassVar[tuple[str, ...]] = (
        "earlier",
        "earlier_is_table",
        "earlier_timing",
        "earlier_paces",
        "unchecked_split",
    )

    sequences: tuple[str, ...] = setting(
        PAPER_SEQUENCES, 'the songs to learn; or give file = "songs.txt"', min_length=1
    )
    held_out: Number = setting(0.2, "the share of the songs that is kept for scoring", ge=0, le=0.9)
    max_states: Count = setting(
        USUAL_STATES, "the most states that the search for contexts may make", ge=4, le=MAX_STATES
    )
    copies: Literal["once", "count"] = setting(
        "once", 'a long song that recurs is heard "once"; or "count" every copy'
    )
    timing: bool | None = setting(
        None, "learn the rhythm; unless set, whenever the file has times", examples=[False]
    )
    times: tuple[tuple[str, ...], ...] | None = setting(
        None,
        "the times of each song in ms, as they are read from the file",
        examples=[[["0:80 110:190"]]],
    )
    earlier: dict[str, Annotated[Count, Field(ge=1)]] | None = setting(None, "")
    earlier_is_table: bool | None = setting(None, "")
    # What the network has learned of the earlier songs' times.
    earlier_timing: Literal["onsets", "offsets"] | None = setting(None, "")
    earlier_paces: tuple[tuple[Interval, Interval], ...] | None = setting(None, "")
    # Networks and results that were saved without `copies` keep the split that they were made with.
    unchecked_split: bool | None = setting(None, "")

    @model_validator(mode="after")
    def _times_fit(self) -> Self:
        _ = self.renditions
        return self

    @cached_property
    def renditions(self) -> Renditions:
        """The times of each song, if it has any."""
        found: dict[Elements, list[Rendition]] = defaultdict(list)
        try:
            for text, own in zip(self.sequences, self.times, strict=True) if self.times else ():
                song, parsed = tuple(text.split(" ")), list(map(Rendition.from_text, own))
                if {len(one.onsets) for one in parsed} != {len(song)}:
                    raise ValueError(text)
                resolved = (
                    [merged(song, one) for one in parsed] if self.repeats == "merge" else parsed
                )
                found[self.without_repeats(song)] += resolved
        except ValueError:
            raise ValueError(
                'times: give each sequence a list of renditions, such as "0:80 110:190", with a '
                "rising onset for each element; or read them from a file"
            ) from None
        return dict(found)

    @cached_property
    def rhythm(self) -> Rhythm | None:
        """The times that are learned. A network that has learned songs without them has none."""
        if not self.times or self.timing is False or (self.earlier and not self.earlier_timing):
            return None
        corpus = self.corpus
        return Rhythm.of(self.renditions, corpus.heard, corpus.held_out, self.earlier_paces or ())

    @property
    def learned_timing(self) -> str | None:
        """What is learned of these songs' times, in the words of `earlier_timing`."""
        if not self.rhythm:
            return None
        return "offsets" if self.rhythm.has_offsets else "onsets"

    @cached_property
    def corpus(self) -> Corpus:
        return remembered(_corpus, self)

    @cached_property
    def automaton(self) -> Automaton:
        """The contexts of the heard songs. They are estimated outside any network."""
        return remembered(_automaton, self)

    def has_context(self, state: str) -> bool:
        """Tell whether the network can come to a state of `automaton`."""
        return state == END or context_of(state) in self.automaton.states

    @classmethod
    def migrated(cls, saved: dict[str, Any]) -> dict[str, Any]:
        return saved | ({} if "copies" in saved else {"unchecked_split": True})

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(" ".join(song) for song in self.corpus.heard)

    @cached_property
    def counts(self) -> tuple[int, ...]:
        return tuple(self.corpus.heard.values())

    @cached_property
    def cues(self) -> Elements:
        return (START,)

    def beginning_with(self, cue: str) -> list[str]:
        songs = (" ".join(song) for song in self.all_heard())
        return [song for song in songs if cue == START or f"{song} ".startswith(f"{cue} ")]

    def trained(self, cue: str, episodes: int = 1) -> dict[str, float]:
        exemplars = self.exemplars(episodes)
        counts = {" ".join(song): exemplars[song] for song in self.all_heard()}
        begun = {song: counts[song] for song in self.beginning_with(cue)}
        total = max(sum(begun.values()), 1)
        return {song: begun.get(song, 0) / total for song in counts}

    @cached_property
    def heard_earlier(self) -> Repertoire:
        return Counter({tuple(song.split(" ")): n for song, n in (self.earlier or {}).items()})

    def all_heard(self, episodes: int = 1) -> Repertoire:
        """Count the songs of this training and of the network's earlier ones."""
        now = Counter({song: episodes * n for song, n in self.corpus.heard.items()})
        return self.heard_earlier + now

    def exemplars(self, episodes: int = 1) -> Repertoire:
        """Count the songs that the network should sing like: all, unless it forgets."""
        return self.all_heard(episodes)

    @property
    def longest(self) -> int:
        return ENDLESS * max(map(len, self.all_heard()))

    def unheard(self, words: Elements) -> list[str]:
        """List those of a cue's transitions that no heard song has."""
        heard = {pair for song in self.all_heard() for pair in itertools.pairwise(song)}
        return [" ".join(pair) for pair in itertools.pairwise(words) if pair not in heard]

    def after(self, earlier: Task | None, episodes: int) -> Self:
        """Count these songs on top of any that the network has heard before."""
        history = dict.fromkeys(self.history, None)
        history |= earlier.as_history(episodes) if isinstance(earlier, Recordings) else {}
        # `model_copy` would take the cached properties along.
        values = self.model_dump() | history
        return self.model_construct(self.model_fields_set | set(history), **values)

    def as_history(self, episodes: int) -> dict[str, Any]:
        """Give what a later task keeps of this one, once it has been heard so many times."""
        only_tables = self.corpus.is_table and (not self.earlier or self.earlier_is_table)
        return {
            "earlier": {" ".join(song): n for song, n in self.all_heard(episodes).items()},
            "earlier_is_table": only_tables or None,
            "earlier_timing": self.learned_timing,
            "earlier_paces": self.rhythm.paces if self.rhythm else None,
        }

    def warnings(self) -> Iterator[str]:
        """Say what was left out, and whether there is too little to learn from."""
        corpus = self.corpus
        if corpus.copies:
            yield evidence.left_out_as_copies(corpus.copies)
        if corpus.lacking:
            yield (
                f"only {corpus.held_out.total():,} songs are held out, and not "
                f"{corpus.held_out.total() + corpus.lacking:,}: the network has heard the others "
                "before, or they are too few to spare; give more songs that it has not heard"
            )
        if shortage := self._shortage():
            yield shortage

    def _shortage(self) -> str | None:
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
KEPT_RESULTS = 96
_RESULTS: dict[tuple[object, str], Any] = {}
_LOCK = threading.RLock()
AnyRecordings = TypeVar("AnyRecordings", bound=Recordings)
Found = TypeVar("Found")


def remembered(search: Callable[[AnyRecordings], Found], task: AnyRecordings) -> Found:
    """Give what a search finds in a task, without repeating it for an equal task."""
    key = search, task.model_dump_json(exclude={"times"})
    with _LOCK:
        _RESULTS[key] = _RESULTS.pop(key) if key in _RESULTS else search(task)
        while len(_RESULTS) > KEPT_RESULTS:
            del _RESULTS[next(iter(_RESULTS))]
        return cast(Found, _RESULTS[key])


def recordings_of(settings: Settings) -> Recordings:
    """Give the task of an experiment with whole songs."""
    return cast(Recordings, settings.task)


def learned_rhythm(settings: Settings) -> Rhythm | None:
    """Give the times that a network learns. It learns none if its preset has no timers."""
    return recordings_of(settings).rhythm if "timer" in settings.definition.groups else None


def size_of(songs: Repertoire) -> int:
    return sum(count * len(song) for song, count in songs.items())


def _corpus(task: Recordings) -> Corpus:
    given, is_table = _whole_songs(task)
    songs, spare = (given, Repertoire()) if is_table else _as_evidence(task, given)
    wanted = 0 if is_table else min(round(task.held_out * songs.total()), songs.total() - 1)
    held_out = evidence.spread_sample(spare, wanted)
    copies, lacking = given.total() - songs.total(), wanted - held_out.total()
    return Corpus(songs - held_out, held_out, is_table, copies, lacking)


def _automaton(task: Recordings) -> Automaton:
    return Automaton([" ".join(c) for c in find_contexts(task.corpus.heard, task.max_states)])


def _as_evidence(task: Recordings, songs: Repertoire) -> tuple[Repertoire, Repertoire]:
    """Give the songs that count, and those among them that may be held out."""
    if task.unchecked_split:
        return songs, songs
    if _is_small(songs) and songs.total() < ENOUGH_SONGS:
        return songs, Counter()
    improbable = evidence.improbable_songs(songs, task.heard_earlier, task.max_states)
    if task.copies == "once":
        songs = evidence.without_copies(songs, improbable)
    return songs, evidence.unheard_before(songs, task.heard_earlier, improbable)


def _is_small(songs: Collection[Elements]) -> bool:
    return len(songs) <= TABLE_SEQUENCES and sum(map(len, songs)) <= TABLE_ELEMENTS


def _whole_songs(task: Recordings) -> tuple[Repertoire, bool]:
    """Count each song, and tell whether the counts were scaled from a table of frequencies."""
    shares = {song: share for song, share in task.shares.items() if share}
    if (kinds := len(set().union(*shares))) > MAX_STATES - 2:
        raise ValueError(
            f"task: {kinds:,} different elements are over the limit of {MAX_STATES - 2}; merge "
            "rare ones, or see with `brian-tm inspect` whether the file is read as you meant it"
        )
    total, whole = sum(task.frequencies), all(f == int(f) for f in task.frequencies)
    songs = Counter({song: round(share * total) for song, share in shares.items()})
    # After a recording, further songs weigh what they number. After a table they are another.
    after_recording = task.earlier and not task.earlier_is_table
    scaled = (total < TABLE_SONGS and not after_recording) or size_of(songs) > MAX_ELEMENTS
    is_table = not whole or (_is_small(shares) and scaled)
    if is_table:
        counts = apportion(list(shares.values()), max(TABLE_SONGS, len(shares)))
        songs = Counter({song: max(1, n) for song, n in zip(shares, counts, strict=True)})
    if size_of(songs) > MAX_ELEMENTS:
        raise ValueError(
            f"task: {size_of(songs):,} elements in all are over the limit of {MAX_ELEMENTS:,}; "
            "give fewer songs, and the rest later with --start"
        )
    return songs, is_table
