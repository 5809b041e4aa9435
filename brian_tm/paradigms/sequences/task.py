"""The `[task]` table of the paper's models, which give each whole history an assembly."""

from collections import Counter, defaultdict
from functools import cached_property

from ...experiment.task import Task
from ...formats.notation import Elements

MAX_SEQUENCES, MAX_LENGTH = 100, 50
# The preset that takes over past these limits.
FOR_RECORDINGS = "syntax"


class Sequences(Task):
    """A few short sequences, with private markers where their ends would be ambiguous."""

    @classmethod
    def _check_size(cls, sequences: list[Elements]) -> None:
        if excess := past_the_limits(sequences):
            raise ValueError(
                f"{excess}; use --preset {FOR_RECORDINGS}, which learns whole recordings, or cut "
                "them down with reading.commonest, reading.start_symbol or reading.silence"
            )
        for sequence, times in Counter(sequences).items():
            if times > 1:
                raise ValueError(f"{' '.join(sequence)!r} is listed twice; add up its frequencies")

    @cached_property
    def presented(self) -> tuple[Elements, ...]:
        """The sequences as the network sees them: with markers, where those are needed.

        An element holds ">" only in a pair of tags, so the markers' names are private.
        """
        plain = tuple(self.shares)
        marked = _ends_ambiguously(plain) if self.markers is None else self.markers
        endings = (_ending(sequence, plain) if marked else () for sequence in plain)
        return tuple((*self.with_opening(s), *end) for s, end in zip(plain, endings, strict=True))

    def opening(self, cue: str) -> Elements:
        """Give a first element, after a marker if it also occurs later in a sequence.

        A first element fires whole, which would recall whatever follows it elsewhere too.
        """
        recurs = cue in self.cues and any(cue in sequence[1:] for sequence in self.shares)
        return (f"<start:{cue}>", cue) if recurs and self.markers is not False else (cue,)

    @cached_property
    def successors(self) -> dict[Elements, set[str]]:
        """The elements that training shows after each beginning of a sequence."""
        return _successors(tuple(s for s, n in zip(self.presented, self.counts, strict=True) if n))

    @cached_property
    def listed_successors(self) -> dict[Elements, set[str]]:
        """The same with the sequences of frequency 0, which an earlier training may have shown."""
        return _successors(self.presented)

    @cached_property
    def predictions_by_history(self) -> dict[str, list[int]]:
        """For each element and each history that it follows: how often an episode predicts it."""
        reached: Counter[Elements] = Counter()
        for sequence, count in zip(self.presented, self.counts, strict=True):
            reached.update({sequence[:length]: count for length in range(1, len(sequence))})
        counts: dict[str, list[int]] = {element: [] for element in self.elements}
        for history, following in self.successors.items():
            for element in following:
                counts[element].append(reached[history])
        return counts

    @property
    def like_the_papers(self) -> bool:
        """Whether it has one cue, one history for each element, no markers, and a short episode."""
        histories = max(map(len, self.predictions_by_history.values()))
        simple = len(self.cues) == 1 and histories <= 1
        return simple and self.presented == tuple(self.shares) and sum(self.counts) <= 21

    def with_opening(self, words: Elements) -> Elements:
        """Give the beginning of a sequence as the network sees it."""
        return (*self.opening(words[0]), *words[1:])

    def continues(self, words: Elements) -> bool:
        """Tell whether some sequence, with its markers, begins so and goes on."""
        shown = self.with_opening(words)
        return any(len(s) > len(shown) and s[: len(shown)] == shown for s in self.presented)


def past_the_limits(sequences: list[Elements]) -> str | None:
    """Say in what way the sequences are too many or too long, if they are."""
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
    """Give a sequence's end markers. That of a prefix is a branch, and needs a second behind it."""
    number = sorted(sequences).index(sequence) + 1
    if sequence in _successors(sequences):
        return f"<stop{number}>", f"<end{number}>"
    return (f"<end{number}>",)


def _ends_ambiguously(sequences: tuple[Elements, ...]) -> bool:
    """Tell whether a last element could fire although its sequence was not replayed.

    It can if it occurs elsewhere too, or if it directly follows a branch, where the loser is
    only partly suppressed.
    """
    occurrences = Counter(element for sequence in sequences for element in sequence)
    following = _successors(sequences)
    return any(occurrences[s[-1]] > 1 or len(following[s[:-1]]) > 1 for s in sequences)
