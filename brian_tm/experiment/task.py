"""The `[task]` table that all paradigms share: sequences, and how often each comes."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..formats.notation import Elements, check_sequence, split_all, split_letters, split_words
from ..support.errors import log
from ..support.section import Section, setting
from ..support.units import Count, Number

PAPER_SEQUENCES = ("A F B D", "A F C E")
PAPER_FREQUENCIES = (0.3, 0.7)
SHORTEST = 10  # the paper's episode
LONGEST_EXACT = 30
LONGEST = 100
TOLERANCE = 0.01


class Task(Section):
    """The sequences to learn, as `experiment.task` gives them. Each paradigm extends this class."""

    _key_prefix: ClassVar[str] = "task."
    # The keys that describe a network's past, and are not for the user to set.
    history: ClassVar[tuple[str, ...]] = ()

    sequences: tuple[str, ...] = setting(
        PAPER_SEQUENCES, 'the sequences to learn; or give file = "sequences.csv"', min_length=1
    )
    frequencies: tuple[Annotated[Number, Field(ge=0, le=1e18)], ...] = setting(
        PAPER_FREQUENCIES, "how often each comes, as fractions or counts; 0 is allowed"
    )
    sequences_per_episode: Count | None = setting(
        None, "length of an episode; derived from the frequencies", ge=1, le=10_000, examples=[10]
    )
    episode: Literal["frequencies", "once"] = setting(
        "frequencies", 'an episode follows the "frequencies", or shows each sequence "once"'
    )
    repeats: Literal["refuse", "merge", "number", "keep"] = setting(
        "refuse", 'for A B B C: "refuse", "merge" (A B C), "number" (A B B#2 C), "keep"'
    )
    markers: bool | None = setting(
        None, "add marker elements; unless set, only where they are needed", examples=[False]
    )

    @model_validator(mode="before")
    @classmethod
    def _equal_frequencies_by_default(cls, data: Any) -> Any:
        given = data.get("sequences") if isinstance(data, dict) else None
        if isinstance(given, list | tuple) and tuple(given) != PAPER_SEQUENCES:
            return {"frequencies": [1] * len(given), **data}
        return data

    @model_validator(mode="before")
    @classmethod
    def _without_times_unless_it_learns_them(cls, data: Any) -> Any:
        if not isinstance(data, dict) or "times" not in data or "times" in cls.model_fields:
            return data
        log.info("This preset learns the order, and not the times. --preset syntax learns both.")
        return {key: value for key, value in data.items() if key != "times"}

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
        """Refuse sequences that are too many or too long for this kind of task."""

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
        """How often an episode presents each sequence."""
        shares = list(self.shares.values())
        length = self.sequences_per_episode
        if self.episode == "once" and not length:
            return tuple(int(share > 0) for share in shares)
        return apportion(shares, length) if length else episode_counts(shares)

    @cached_property
    def presented(self) -> tuple[Elements, ...]:
        """For each sequence, the subpopulations that training stimulates in turn."""
        return tuple(self.shares)

    @cached_property
    def elements(self) -> Elements:
        """The names of the subpopulations in their order, which is sorted, with markers last."""
        own = {element for sequence in self.shares for element in sequence}
        markers = {element for sequence in self.presented for element in sequence} - own
        return (*sorted(own), *sorted(markers))

    @cached_property
    def numbers(self) -> dict[str, int]:
        """The number of each element's subpopulation."""
        return {element: number for number, element in enumerate(self.elements)}

    @cached_property
    def labels(self) -> Elements:
        """The names that cues and settings may use."""
        return self.elements

    def label_of(self, element: str) -> str:
        """Give the label that a subpopulation stands for."""
        return element

    def path_to(self, words: Elements) -> Elements:
        """Give the subpopulations that present these labels in turn."""
        return words

    def can_produce(self, words: Elements) -> bool:
        """Tell whether these labels follow each other somewhere in what the network learns."""
        return any(f" {' '.join(words)} " in f" {name} " for name in self.names)

    def name_columns(self, subpopulations: list[str]) -> dict[str, list[str]]:
        """Give the columns by which a recorded table names the neurons of these subpopulations."""
        return {"element": subpopulations}

    @classmethod
    def migrated(cls, saved: dict[str, Any]) -> dict[str, Any]:
        """Give a table that an earlier release saved the meaning that it had then."""
        return saved

    def after(self, earlier: "Task | None", episodes: int) -> Self:
        """Give the task as a network learns it after so many episodes of an earlier one, if any."""
        return self

    def frozen(self) -> Self:
        """Give the task as a trained network keeps it."""
        return self

    @cached_property
    def cues(self) -> Elements:
        return tuple(dict.fromkeys(sequence[0] for sequence in self.shares))

    def read(self, text: str) -> Elements:
        """Read a cue as a user writes it: `A F`, or `AF` if that is no element."""
        words = split_words(text)
        if len(words) == 1 and words[0] not in self.labels:
            letters = split_letters(words[0])
            words = letters if set(letters) <= set(self.labels) else words
        return self.without_repeats(words)

    def beginning_with(self, cue: str) -> list[str]:
        return [name for name in self.names if f"{name} ".startswith(f"{cue} ")]

    def trained(self, cue: str, episodes: int = 1) -> dict[str, float]:
        """Give the training frequency of each sequence, among those that begin with a cue.

        Parameters
        ----------
        cue : str
            One element, or several.
        episodes : int
            How often the task was heard. It matters only beside the songs of earlier trainings.

        Returns
        -------
        dict
            The frequency by sequence. It is 0 for a sequence that begins otherwise.

        Examples
        --------
        >>> import brian_tm as tm
        >>> tm.Experiment().task.trained("A")
        {'A F B D': 0.3, 'A F C E': 0.7}
        """
        begin = set(self.beginning_with(cue))
        counts = [
            n if name in begin else 0 for name, n in zip(self.names, self.counts, strict=True)
        ]
        total = max(sum(counts), 1)
        return {name: n / total for name, n in zip(self.names, counts, strict=True)}


def apportion(shares: Sequence[float], length: int) -> tuple[int, ...]:
    """Turn shares into whole counts that add up to `length`, by largest remainders."""
    counts = [int(share * length + 1e-9) for share in shares]
    by_remainder = sorted(range(len(shares)), key=lambda k: counts[k] - shares[k] * length)
    for k in by_remainder[: length - sum(counts)]:
        counts[k] += 1
    return tuple(counts)


def rounding_error(shares: Sequence[float], counts: Sequence[int]) -> float:
    """Give the largest error of a share, or infinity if a sequence would be lost."""
    pairs = list(zip(shares, counts, strict=True))
    if any(share > 0 and count == 0 for share, count in pairs):
        return float("inf")
    return max(abs(share - count / sum(counts)) for share, count in pairs)


def episode_counts(shares: Sequence[float]) -> tuple[int, ...]:
    """Find the shortest episode that is exact, or else close, or else the closest."""
    for longest, tolerance in ((LONGEST_EXACT, 1e-9), (LONGEST, TOLERANCE)):
        for length in range(SHORTEST, longest + 1):
            counts = apportion(shares, length)
            if rounding_error(shares, counts) <= tolerance:
                return counts
    candidates = (apportion(shares, length) for length in range(LONGEST, SHORTEST - 1, -1))
    return min(candidates, key=lambda counts: rounding_error(shares, counts))
