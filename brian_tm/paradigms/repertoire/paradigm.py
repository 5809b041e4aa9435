"""What all paradigms of whole songs have in common: their cues, their checks and their choices."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, cast

from ...experiment import sections
from ...experiment.paradigm import Paradigm
from ...experiment.settings import Settings
from ...formats.notation import Elements
from ...support.errors import suggestion
from ...support.section import optional
from ...support.units import Count
from .task import AnyRecordings, learned_rhythm, recordings_of, size_of


class Replay(sections.Replay):
    longest: Count | None = optional(
        "cuts songs off at this length; else at 4 times the longest heard",
        ge=1,
        le=10**7,
        examples=[500],
    )


def longest_song(settings: Settings) -> int:
    """Give the number of elements at which a song of replay is cut off."""
    return cast(Replay, settings.replay).longest or recordings_of(settings).longest


def usual_song(settings: Settings) -> float:
    """Give about the mean number of states that fire in a song of replay."""
    heard = recordings_of(settings).corpus.heard
    return min(size_of(heard) / heard.total(), longest_song(settings)) + 2


class RepertoireParadigm(Paradigm[AnyRecordings]):
    """The network hears whole songs, and in replay each trial is a song."""

    # The shipped preset of the paradigm, and those of its parts that any other needs too.
    base_preset: ClassVar[str]
    needed_parts: ClassVar[tuple[str, ...]]

    unused_settings: ClassVar[tuple[str, ...]] = (
        *(f"task.{name}" for name in ("sequences_per_episode", "episode", "markers")),
        *(f"replay.{name}" for name in ("hold", "cue_interval", "cue_interval_max", "keep_state")),
        "replay.criterion",
    )
    offered = ("songs",)
    trials_for_a_curve = 100

    @property
    def songs(self) -> AnyRecordings:
        """The task, under the name by which an experiment offers it."""
        return self.task

    def check(self) -> None:
        if missing := [n for n in self.needed_parts if n not in self.settings.definition.parts]:
            raise ValueError(
                f'the preset: singing needs {missing[0]!r}; begin with base = "{self.base_preset}"'
            )
        self._check_cue()

    def check_continues(self, earlier: Settings) -> None:
        """Let any songs pass, as the network grows by the subpopulations that they add."""

    def choices_in(self, sequence: Elements) -> list[tuple[str, str] | None]:
        """List each context that a song passes after the cue, with the one that comes next."""
        song = self.task.without_repeats(sequence)
        cue = self.task.read(self.settings.replay.cue or "")
        if song[: len(cue)] != cue:
            return [None] * (len(song) + 1)
        pairs = itertools.pairwise(self.task.automaton.path(song)[len(cue) :])
        return [pair if all(map(self.task.has_context, pair)) else None for pair in pairs]

    def describe(self, trains: bool) -> Iterator[str]:
        songs, corpus = self.task, self.task.corpus
        held_out = corpus.held_out.total()
        scored = f"{held_out:,} held out" if held_out else "scored against those"
        earlier = f", after {songs.heard_earlier.total():,} earlier ones" if songs.earlier else ""
        heard = f"{corpus.heard.total():,} heard ({size_of(corpus.heard):,} elements)"
        yield f"Songs:       {heard}{earlier}, {scored}"

    def warnings(self) -> Iterable[str]:
        yield from self.task.warnings()
        if not self.task.times or self.task.timing is False or learned_rhythm(self.settings):
            return
        if "timer" not in self.settings.definition.groups:
            yield "the times are not used, since this preset has no timers; see preset syntax"
        elif self.task.timing is None:
            yield "the times are not learned, since this network learned its first songs without"

    def derived_values(self) -> dict[str, Any]:
        return {
            "elements": self.task.labels,
            "songs_heard": self.task.corpus.heard.total(),
            "songs_held_out": self.task.corpus.held_out.total(),
            "longest": longest_song(self.settings),
        }

    def _check_cue(self) -> None:
        songs, replay = self.task, self.settings.replay
        if replay.cue is None:
            return
        words = songs.read(replay.cue)
        for word in words or ("",):
            if word not in songs.labels:
                cure = suggestion(word, songs.labels)
                raise ValueError(f"replay.cue: {word!r} is in no song that was heard; {cure}")
        if unheard := songs.unheard(words):
            raise ValueError(
                f"replay.cue: no song that was heard has {unheard[0]!r}; change the cue"
            )
        if len(words) >= (longest := longest_song(self.settings)):
            raise ValueError(f"replay.cue: songs end at {longest} elements; raise replay.longest")
