"""The settings of a network that finds its own contexts: its task, and its parameters."""

from collections import Counter
from functools import cached_property
from typing import Any, cast

from ...experiment import parameters
from ...experiment.settings import Settings
from ...formats.notation import START, Elements, Repertoire
from ...support.section import optional, setting
from ...support.units import Count, Current, Number, Time, Voltage
from ..repertoire.task import MAX_STATES, Recordings

# One element stands for the pause between songs. It ends one song, and is the start of the next.
PAUSE = START


class TutorSongs(Recordings):
    """Its `elements` are the pause and the labels, each with one subpopulation."""

    history = ("earlier_elements", *Recordings.history)

    earlier_elements: tuple[str, ...] | None = setting(None, "", max_length=MAX_STATES)

    @cached_property
    def presented(self) -> tuple[Elements, ...]:
        return tuple((PAUSE, *song) for song in self.corpus.heard)

    @cached_property
    def elements(self) -> Elements:
        """New labels come last, so that a network keeps its neurons when it hears further songs."""
        heard = sorted(set().union(*self.corpus.heard))
        return tuple(dict.fromkeys([PAUSE, *(self.earlier_elements or ()), *heard]))

    @cached_property
    def labels(self) -> Elements:
        return tuple(sorted(self.elements[1:]))

    def exemplars(self, episodes: int = 1) -> Repertoire:
        """Count only the latest songs, since the network follows its tutor when that changes."""
        return Counter({song: episodes * n for song, n in self.corpus.heard.items()})

    def path_to(self, words: Elements) -> Elements:
        """Put the pause before a cue, unless it begins no song and is so from the middle of one."""
        begins = not words or any(song[0] == words[0] for song in self.all_heard())
        return (PAUSE, *words) if begins else words

    def can_produce(self, words: Elements) -> bool:
        return not self.unheard(words)

    def as_history(self, episodes: int) -> dict[str, Any]:
        return {"earlier_elements": self.elements} | super().as_history(episodes)


class Model(parameters.Model):
    pool_size: Count | None = optional("context cells of each element, with its root", ge=1)
    theta_primed: Voltage | None = optional("threshold of element cells and bound cells", gt=0)
    theta_free: Voltage | None = optional("threshold of roots and free cells", gt=0)
    j_pool: Current | None = optional("weight of an element onto its pool, and of the beat", ge=0)
    d_link: Time | None = optional("delay from a context cell to its children", gt=0, le=1000)
    t_beat: Time | None = optional("how long the pacemaker waits for the tutor", gt=0, le=1000)

    vote_step: Current | None = optional("change of a vote that has no stiffness", ge=0)
    stiffening: Number | None = optional("stiffness that a vote gains when it turns round", ge=0)
    drift_rate: Number | None = optional("rate of the running mean of a vote's errors", ge=0, le=1)
    drift_limit: Number | None = optional("above this mean, a vote is drifting", ge=0)
    drift_stiffness: Number | None = optional("the most stiffness that it then keeps", ge=0)

    growth: Number | None = optional("permanence that an unanswered cell's synapse gains", ge=0)
    surprise_growth: Number | None = optional("further gain after a wrong guess", ge=0)
    patience: Count | None = optional("a cell silent through more surprises is released", ge=1)


def tutor_songs(settings: Settings) -> TutorSongs:
    """Give the task of an experiment with this paradigm."""
    return cast(TutorSongs, settings.task)


def pool_size(settings: Settings) -> int:
    """Count the context cells of each element."""
    return cast(Model, settings.model).pool_size or 1


def beat_ms(settings: Settings) -> float:
    """Give the time for which the pacemaker waits after an element."""
    return cast(Model, settings.model).t_beat or 0
