"""How a sequence is written: elements between spaces, commas or arrows, and their times."""

import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

Elements = tuple[str, ...]
# How often each sequence occurs.
Repertoire = Counter[Elements]


ARROW = "[→⇒➔➜⟶]|[-=–—]{0,3}>"
SEPARATOR = re.compile(rf"(?:[\s,;，、]|{ARROW})+")
# The brackets of <b>x</b> are no arrows.
TAGGED_OR_SEPARATOR = re.compile(rf"(<(\w{{1,20}})>[^\s,;<>]{{0,100}}</\2>)|{SEPARATOR.pattern}")
# These separate elements only where nothing else does, and every sequence of several has them.
JOINERS = "-–_|/:."
# The bounds of a song. An element holds ">" only in a pair of tags, so these names are private.
START, END = "<start>", "<end>"
MAX_NAME = 100
# Of all the sequences of one task.
MAX_ELEMENTS = 1_000_000


def with_separator(text: str, separator: str) -> str:
    """Replace each separator in the text by this one."""
    text = unicodedata.normalize("NFC", text)
    if "</" not in text:
        return SEPARATOR.sub(separator, text)
    return TAGGED_OR_SEPARATOR.sub(lambda found: found[1] or separator, text)


def split_words(text: str) -> Elements:
    return tuple(word for word in with_separator(text, " ").split(" ") if word)


def split_letters(word: str) -> Elements:
    """Split a word into letters, which keep their combining marks, as in Devanagari."""
    if word.isascii():
        return tuple(word)
    letters: list[str] = []
    for character in word:
        if letters and unicodedata.category(character).startswith("M"):
            letters[-1] += character
        else:
            letters.append(character)
    return tuple(letters)


def split_all(texts: Iterable[str]) -> list[Elements]:
    """Split texts into elements. `AFBD` is four letters only if no text has a separator."""
    split = [split_words(text) for text in texts]
    if not all(len(words) == 1 for words in split):
        return split
    joined = "".join(word for (word,) in split)
    # A label may hold one joiner, as `rear_up` does, while a bar or a commoner one separates.
    present = (joiner for joiner in JOINERS if joiner in joined)
    point = "." if re.search(r"\d\.\d", joined) else None  # which may be a decimal one
    for joiner in sorted(present, key=lambda j: (j != "|", j == point, -joined.count(j))):
        parts = [tuple(word.split(joiner)) for (word,) in split]
        known = {part for several in parts if several[1:] for part in several}
        lone = [one for one, *others in parts if not others and len(one) > 1 and one not in known]
        if all(map(all, parts)) and (not lone or (joiner == "|" and 2 * len(lone) < len(parts))):
            return parts
    return [split_letters(word) for (word,) in split]


def check_sequence(elements: Elements) -> None:
    shown = " ".join(elements)[:60]
    if len(elements) < 2:
        raise ValueError(
            f"{shown!r} has fewer than two elements; separate them by spaces, or remove it"
        )
    for element in dict.fromkeys(elements):
        unprintable = any(unicodedata.category(c) in ("Cc", "Cs") for c in element[:MAX_NAME])
        if element == "+" or len(element) > MAX_NAME or unprintable:
            raise ValueError(
                f"{element[:30]!r} cannot be an element; use up to {MAX_NAME} printable "
                "characters, other than a lone +, which joins outcomes"
            )


class Rendition(NamedTuple):
    """Onsets and offsets in ms, from the first onset. There is an offset for all, or for none."""

    onsets: tuple[float, ...]
    offsets: tuple[float, ...] = ()

    @classmethod
    def from_seconds(cls, onsets: Sequence[float], offsets: Sequence[float]) -> Self:
        def in_ms(times: Iterable[float]) -> tuple[float, ...]:
            return tuple(round(1000 * (time - onsets[0]), 3) for time in times)

        return cls(in_ms(onsets), () if any(map(math.isnan, offsets)) else in_ms(offsets))

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Read `0:80 110:190`, or onsets alone: `0 110`. Raise ValueError for other text."""
        events = [tuple(map(float, event.split(":"))) for event in text.split()]
        onsets, *offsets = zip(*events, strict=True)
        is_finite = all(abs(time) < 1e15 for event in events for time in event)
        in_order = list(onsets) == sorted(onsets) and all(e[0] <= e[-1] for e in events)
        if offsets[1:] or not (is_finite and in_order):
            raise ValueError(text)
        return cls(onsets, *offsets)

    @property
    def text(self) -> str:
        events = zip(*filter(None, self), strict=True)
        return " ".join(":".join(f"{time:.12g}" for time in event) for event in events)

    @property
    def intervals(self) -> list[float]:
        """From each onset to the next."""
        return [b - a for a, b in itertools.pairwise(self.onsets)]
