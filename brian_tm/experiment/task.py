"""The `[task]` table: sequences and their frequencies, and what follows from them."""

import itertools
from collections import Counter, defaultdict
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from .episode import apportion, episode_counts
from .notation import Elements, check_sequence, split_all, split_letters, split_words
from .section import Section, setting
from .units import Count, Number

MAX_SEQUENCES, MAX_LENGTH = 100, 50
FOR_SONGS = "syntax"
PAPER_SEQUENCES = ("A F B D", "A F C E")
PAPER_FREQUENCIES = (0.3, 0.7)


class Task(Section):
    sequences: tuple[str, ...] = setting(PAPER_SEQUENCES, 'or file = "sequences.csv"', min_length=1)
    frequencies: tuple[Annotated[Number, Field(ge=0, le=1e18)], ...] = setting(
        PAPER_FREQUENCIES, "fractions or counts; 0 is allowed"
    )
    sequences_per_episode: Count | None = setting(
        None, "derived from the frequencies", ge=1, le=10_000, examples=[10]
    )
    episode: Literal["frequencies", "once"] = setting(
        "frequencies", 'shows the sequences by their "frequencies", or each "once"'
    )
    repeats: Literal["refuse", "merge", "number", "keep"] = setting(
        "refuse", 'for A B B C: "refuse", "merge" (A B C), "number" (A B B#2 C), "keep"'
    )
    markers: bool | None = setting(
        None, "private elements at the ends; unset, added if needed", examples=[False]
    )

    @model_validator(mode="before")
    @classmethod
    def _equal_frequencies_by_default(cls, data: Any) -> Any:
        given = data.get("sequences") if isinstance(data, dict) else None
        if isinstance(given, list | tuple) and tuple(given) != PAPER_SEQUENCES:
            return {"frequencies": [1] * len(given), **data}
        return data

    @field_validator("sequences", mode="before")
    @classmethod
    def _join_lists(cls, given: Any) -> Any:
        if not isinstance(given, list | tuple):
            raise ValueError('expected a list, such as ["A F B D", "A F C E"]')
        return [" ".join(map(str, s)) if isinstance(s, list | tuple) else s for s in given]

    @field_validator("sequences")
    @classmethod
    def _one_spelling(cls, texts: tuple[str, ...]) -> tuple[str, ...]:
        sequences = split_all(texts)
        for sequence in sequences:
            check_sequence(sequence)
        cls._check_size(sequences)
        return tuple(" ".join(sequence) for sequence in sequences)

    @classmethod
    def _check_size(cls, sequences: list[Elements]) -> None:
        if excess := past_the_limits(sequences):
            raise ValueError(
                f"{excess}; use --preset {FOR_SONGS}, which learns whole recordings, or cut them "
                "down with reading.commonest, reading.start_symbol or reading.silence"
            )
        for sequence, times in Counter(sequences).items():
            if times > 1:
                raise ValueError(f"{' '.join(sequence)!r} is listed twice; add up its frequencies")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if len(self.frequencies) != len(self.sequences):
            raise ValueError(
                f"{len(self.sequences)} sequences but {len(self.frequencies)} frequencies; "
                "give one frequency for each"
            )
        if not any(self.frequencies):
            raise ValueError("the frequencies are all 0; make at least one positive")
        for sequence in self.shares:
            check_sequence(sequence)
        return self

    @cached_property
    def shares(self) -> dict[Elements, float]:
        """Each sequence, with its repeats resolved, and its part of the whole."""
        shares: dict[Elements, float] = defaultdict(float)
        total = sum(self.frequencies)
        for text, frequency in zip(self.sequences, self.frequencies, strict=True):
            shares[self.without_repeats(tuple(text.split(" ")))] += frequency / total
        return dict(shares)

    def without_repeats(self, sequence: Elements) -> Elements:
        if self.repeats in ("refuse", "keep"):
            return sequence
        runs = [(element, len(list(run))) for element, run in itertools.groupby(sequence)]
        if self.repeats == "merge":
            return tuple(element for element, _ in runs)
        return tuple(e if k == 0 else f"{e}#{k + 1}" for e, length in runs for k in range(length))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The sequences as outcomes name them."""
        return tuple(" ".join(sequence) for sequence in self.shares)

    @cached_property
    def counts(self) -> tuple[int, ...]:
        """Presentations of each sequence in an episode."""
        shares = list(self.shares.values())
        length = self.sequences_per_episode
        if self.episode == "once" and not length:
            return tuple(int(share > 0) for share in shares)
        return apportion(shares, length) if length else episode_counts(shares)

    @cached_property
    def presented(self) -> tuple[Elements, ...]:
        """The sequences as the network sees them: with markers, where those are needed.

        An element holds ">" only in a pair of tags, so the markers' names are private.
        """
        plain = tuple(self.shares)
        marked = _ends_ambiguously(plain) if self.markers is None else self.markers
        return tuple((*self.opening(s[0]), *s[1:], *(_ending(s, plain) * marked)) for s in plain)

    def opening(self, cue: str) -> Elements:
        """A first element fires whole, which would recall whatever follows it elsewhere too."""
        recurs = cue in self.cues and any(cue in sequence[1:] for sequence in self.shares)
        return (f"<start:{cue}>", cue) if recurs and self.markers is not False else (cue,)

    @cached_property
    def elements(self) -> Elements:
        """One for each subpopulation, in their order: sorted names, then any markers."""
        own = {element for sequence in self.shares for element in sequence}
        markers = {element for sequence in self.presented for element in sequence} - own
        return (*sorted(own), *sorted(markers))

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Of each element's subpopulation."""
        return {element: number for number, element in enumerate(self.elements)}

    @cached_property
    def labels(self) -> Elements:
        """The names that cues and settings may use."""
        return self.elements

    def label_of(self, element: str) -> str:
        return element

    @cached_property
    def cues(self) -> Elements:
        return tuple(dict.fromkeys(sequence[0] for sequence in self.shares))

    @cached_property
    def successors(self) -> dict[Elements, set[str]]:
        """The elements that training shows after each beginning of a sequence."""
        return _successors(tuple(s for s, n in zip(self.presented, self.counts, strict=True) if n))

    @cached_property
    def contexts(self) -> dict[str, list[int]]:
        """For each element and each history that it follows: how often an episode predicts it."""
        reached: Counter[Elements] = Counter()
        for sequence, count in zip(self.presented, self.counts, strict=True):
            reached.update({sequence[:length]: count for length in range(1, len(sequence))})
        contexts: dict[str, list[int]] = {element: [] for element in self.elements}
        for history, following in self.successors.items():
            for element in following:
                contexts[element].append(reached[history])
        return contexts

    @property
    def like_the_papers(self) -> bool:
        """One cue, one context for each element, no markers, and an episode of at most 21."""
        simple = len(self.cues) == 1 and all(len(c) <= 1 for c in self.contexts.values())
        return simple and self.presented == tuple(self.shares) and sum(self.counts) <= 21

    def read(self, text: str) -> Elements:
        """A cue or a context as a user writes it: `A F`, or `AF` if that is no element."""
        words = split_words(text)
        if len(words) == 1 and words[0] not in self.labels:
            letters = split_letters(words[0])
            words = letters if set(letters) <= set(self.labels) else words
        return self.without_repeats(words)

    def with_opening(self, words: Elements) -> Elements:
        return (*self.opening(words[0]), *words[1:])

    def continues(self, words: Elements) -> bool:
        """Whether some sequence, with its markers, begins so and goes on."""
        shown = self.with_opening(words)
        return any(len(s) > len(shown) and s[: len(shown)] == shown for s in self.presented)

    def beginning_with(self, cue: str) -> list[str]:
        return [name for name in self.names if f"{name} ".startswith(f"{cue} ")]

    def trained(self, cue: str, episodes: int = 1) -> dict[str, float]:
        """The frequency of each sequence among those that begin with `cue`.

        The number of `episodes` matters only beside the songs of earlier trainings.
        """
        begin = set(self.beginning_with(cue))
        counts = [n * (name in begin) for name, n in zip(self.names, self.counts, strict=True)]
        total = max(sum(counts), 1)
        return {name: n / total for name, n in zip(self.names, counts, strict=True)}


def past_the_limits(sequences: list[Elements]) -> str | None:
    """Of a model that gives each whole history an assembly."""
    if (different := len(set(sequences))) > MAX_SEQUENCES:
        return f"{different:,} different sequences are over {MAX_SEQUENCES}, the limit"
    if len(longest := max(sequences, key=len, default=())) > MAX_LENGTH:
        return f"{' '.join(longest)[:60]!r} has over {MAX_LENGTH} elements, the limit"
    return None


def _successors(sequences: tuple[Elements, ...]) -> dict[Elements, set[str]]:
    following = defaultdict(set)
    for sequence in sequences:
        for position in range(1, len(sequence)):
            following[sequence[:position]].add(sequence[position])
    return dict(following)


def _ending(sequence: Elements, sequences: tuple[Elements, ...]) -> Elements:
    """The marker of a prefix is itself a branch, and needs a second one behind it."""
    number = sorted(sequences).index(sequence) + 1
    is_prefix = sequence in _successors(sequences)
    return (f"<stop{number}>",) * is_prefix + (f"<end{number}>",)


def _ends_ambiguously(sequences: tuple[Elements, ...]) -> bool:
    """Whether a last element could fire although its sequence was not replayed.

    It can if it occurs elsewhere too, or if it directly follows a branch, where the loser is
    only partly suppressed.
    """
    occurrences = Counter(element for sequence in sequences for element in sequence)
    following = _successors(sequences)
    return any(occurrences[s[-1]] > 1 or len(following[s[:-1]]) > 1 for s in sequences)
