"""The settings of songs: the states of their `[task]`, and their keys of the other tables."""

import itertools
from collections import Counter
from functools import cached_property
from typing import Any, Self, cast

from pydantic import model_validator

from ...corpus.contexts import Automaton, element_of
from ...experiment import parameters, sections
from ...experiment.settings import Settings
from ...formats.notation import END, START, Elements
from ...support.section import optional, setting
from ...support.units import Count, Current, Number, Time, Voltage
from ..repertoire import paradigm
from ..repertoire.task import MAX_STATES, Recordings, remembered


class Songs(Recordings):
    """Its `elements` are the states of the network; its `labels` are what the songs consist of."""

    history = ("states", *Recordings.history)

    lengths: bool = setting(True, "learn when in a song each transition comes, and so its end")
    states: tuple[str, ...] | None = setting(None, "", max_length=MAX_STATES)

    @classmethod
    def migrated(cls, saved: dict[str, Any]) -> dict[str, Any]:
        return {"lengths": False} | super().migrated(saved)

    @cached_property
    def automaton(self) -> Automaton:
        """The network's own contexts, once it has any."""
        return Automaton(self.states) if self.states else super().automaton

    @cached_property
    def presented(self) -> tuple[Elements, ...]:
        return remembered(_paths, self)

    @cached_property
    def elements(self) -> Elements:
        return remembered(_states, self)

    @cached_property
    def labels(self) -> Elements:
        return tuple(sorted({element_of(state) for state in self.elements} - {START, END}))

    def label_of(self, state: str) -> str:
        return element_of(state)

    def name_columns(self, subpopulations: list[str]) -> dict[str, list[str]]:
        return {"element": list(map(element_of, subpopulations)), "context": subpopulations}

    def path_to(self, words: Elements) -> Elements:
        """Give the states of a cue. One that begins no song is taken from the middle of one.

        Where no context fits, an element gets its commonest.
        """
        automaton, songs = self.automaton, self.all_heard()
        visits: Counter[str] = Counter()
        for song, count in songs.items():
            visits.update({state: n * count for state, n in Counter(automaton.path(song)).items()})
        commonest = {element_of(s): s for s in sorted(self.elements, key=visits.__getitem__)}
        begins = any(song[0] == words[0] for song in songs)
        path = [START] if begins else [commonest[words[0]]]
        for word in words if begins else words[1:]:
            state = automaton.step(path[-1], word)
            path.append(state if state in self.elements else commonest[word])
        return tuple(path)

    def has_context(self, state: str) -> bool:
        return state in self.numbers

    def can_produce(self, words: Elements) -> bool:
        """Tell whether heard transitions between the contexts spell these labels."""
        paths = map(self.automaton.path, self.all_heard())
        heard = {pair for path in paths for pair in itertools.pairwise(path)}
        states: set[str] = set()
        for place, word in enumerate(words):
            states = {b for a, b in heard if (not place or a in states) and element_of(b) == word}
        return bool(states)

    def as_history(self, episodes: int) -> dict[str, Any]:
        return {"states": self.elements} | super().as_history(episodes)

    def frozen(self) -> Self:
        # Cached properties are copied along, and stay true.
        is_frozen = self.states == self.elements
        return self if is_frozen else self.model_copy(update={"states": self.elements})


def _paths(task: Songs) -> tuple[Elements, ...]:
    return tuple(map(task.automaton.path, task.corpus.heard))


def _states(task: Songs) -> Elements:
    """List all states in the order of their subpopulations."""
    visited = sorted(
        set().union(*task.presented), key=lambda s: (element_of(s), s.split(" ")[::-1])
    )
    # More songs may need more states. These come last, so that the network keeps its neurons.
    states = tuple(dict.fromkeys([START, END, *(task.states or ()), *visited]))
    if len(states) > task.max_states:
        cure = f"raise it (to {MAX_STATES} at most), or " if len(states) <= MAX_STATES else ""
        raise ValueError(
            f"task.max_states: these songs need {len(states):,} states, over the limit of "
            f"{task.max_states}; {cure}leave rare elements out with reading.ignore"
        )
    return states


class Training(sections.Training):
    practice: Count | None = optional(
        "how many elements are sung in practice; may be 0", ge=0, le=1_000_000
    )
    theta: Voltage | None = optional("spike threshold in practice", gt=0)


class Replay(paradigm.Replay):
    tempo: Number = setting(1.0, "a factor on the speed of a learned rhythm", ge=0.01, le=100)


class Model(parameters.Model):
    d_presynaptic: Time | None = optional("delay of inhibition at the terminals", gt=0, le=1000)
    j_certain: Current | None = optional("compound weight of a certain transition", gt=0)
    j_rare: Current | None = optional("smallest compound weight of a heard transition", gt=0)
    surprise_delay: Number | None = optional(
        "how much later the dAP of a rarer context comes", ge=0
    )
    practice_gain: Number | None = optional("size of the corrections in practice", ge=0)
    practice_prior: Number | None = optional(
        "a correction is halved after so many expected transitions", gt=0
    )
    position_gain: Number | None = optional("how much the place in a song counts", ge=0)

    @model_validator(mode="after")
    def _rare_below_certain(self) -> Self:
        if self.j_rare and self.j_certain and self.j_rare > self.j_certain:
            raise ValueError("j_rare exceeds j_certain; lower the one or raise the other")
        return self


class SongSettings(Settings, defer_build=True):
    """The types that the tables have in an experiment with songs."""

    task: Songs
    training: Training
    replay: Replay


def of_songs(settings: Settings) -> SongSettings:
    """Tell the type checker that these are the settings of songs."""
    return cast(SongSettings, settings)
