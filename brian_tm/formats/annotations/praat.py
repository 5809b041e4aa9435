"""Praat's TextGrids, in their long and short text formats."""

import itertools
import re
from collections.abc import Iterator, Sequence

from ...support.errors import InputError
from ..document import Document
from ..table import Table, choose
from .base import Event, WritableFormat, decimal, plain_table

# Both formats are one stream of strings and numbers. All else is comment, as is all after a `!`.
TOKEN = re.compile(r'"((?:[^"]|"")*+)"|(?<!\S)(-?[\d.]+(?:[eE][-+]?\d+)?)(?![^\s!])|!.*')
START = re.compile(r'\s*(?:File type = "ooTextFile|"Praat (chronological) TextGrid)')

# The onset, offset and label of each interval that has one, by the interval's number.
Tier = dict[int, tuple[str, str, str]]


class TextGrid(WritableFormat):
    """Read here, since praatio drops minus signs, and takes a file that is cut short for whole."""

    name, key, suffix, has_ids = "a Praat TextGrid", "textgrid", ".textgrid", False
    program, signatures = "textgrid", (b"ooBinaryFile",)
    obeys = frozenset({"tier"})

    def recognises(self, document: Document) -> bool:
        return document.data.startswith(self.signatures) or bool(START.match(document.text))

    def table(self, document: Document) -> Table:
        name, start = document.name, START.match(document.text)
        if kind := start[1] if start else document.data and "binary":
            raise InputError(
                f"{name} is a {kind} TextGrid, which is not read; open it in Praat, and choose "
                "Save > Save as text file"
            )
        found = (token for token in TOKEN.finditer(document.text) if token.lastindex)
        tokens = (token[2] or token[1].replace('""', '"') for token in found)
        try:
            tiers = list(_tiers(tokens)) or [("", {})]
        except (RuntimeError, ValueError):  # the first is what the end of the tokens becomes
            raise InputError(
                f"{name} is cut short or no TextGrid; save it again from Praat"
            ) from None
        names, sizes = [title for title, _ in tiers], [len(tier) for _, tier in tiers]
        title, tier = tiers[choose("tier", document.reading.tier, names, sizes, name)]
        table = plain_table(list(tier.values()), list(tier), f"{name}, interval", "s")
        table.choices.append(f"tier {title!r}")
        return table

    def text(self, events: Sequence[Event]) -> str:
        """Write one tier: of points if no event lasts, and else of intervals."""
        points = all(event.onset == event.offset for event in events)
        _check_apart(events, points)
        start, end = min(0.0, events[0].onset), events[-1].offset + (1 if points else 0)
        span = [f"xmin = {decimal(start)}", f"xmax = {decimal(end)}"]
        kind, plural = ("TextTier", "points") if points else ("IntervalTier", "intervals")
        items = list(_points(events) if points else _intervals(events, start))
        tier = [f'class = "{kind}"', 'name = "labels"', *span, f"{plural}: size = {len(items)}"]
        for number, item in enumerate(items, 1):
            tier += [f"{plural} [{number}]:", *(f"    {line}" for line in item)]
        lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *span]
        lines += ["tiers? <exists>", "size = 1", "item []:", "    item [1]:"]
        return "\n".join([*lines, *(f"        {line}" for line in tier), ""])


def _tiers(tokens: Iterator[str]) -> Iterator[tuple[str, Tier]]:
    *_, kind, _, _, count = [next(tokens) for _ in range(5)]
    if kind != "TextGrid":
        raise ValueError(kind)
    for _ in range(int(count)):
        kind, name, _, _, size = [next(tokens) for _ in range(5)]
        tier = {}
        for number in range(1, int(size) + 1):
            onset = next(tokens)
            offset = next(tokens) if kind == "IntervalTier" else onset
            if label := next(tokens).strip():
                tier[number] = onset, offset, label
        yield name, tier
    if next(tokens, None) is not None:
        raise ValueError("more than the sizes say")


def _check_apart(events: Sequence[Event], points: bool) -> None:
    pairs = itertools.pairwise(events)
    faults = [(b, "overlaps another") for a, b in pairs if b.onset < a.offset or b.onset == a.onset]
    faults += [(e, "has no duration") for e in events if e.onset == e.offset and not points]
    if faults:
        event, fault = faults[0]
        raise InputError(
            f"{event.label!r} of sequence {event.sequence} {fault}, which a tier of a TextGrid "
            'cannot hold; mend its times, or write "audacity", "raven" or "csv"'
        )


def _quoted(label: str) -> str:
    return '"{}"'.format(label.replace('"', '""'))


def _points(events: Sequence[Event]) -> Iterator[list[str]]:
    return ([f"number = {decimal(e.onset)}", f"mark = {_quoted(e.label)}"] for e in events)


def _intervals(events: Sequence[Event], start: float) -> Iterator[list[str]]:
    """Give the lines of each interval. Praat wants an empty one for each silence."""
    for event in events:
        for end, label in ((event.onset, ""), (event.offset, event.label)):
            if end > start:
                yield [
                    f"xmin = {decimal(start)}",
                    f"xmax = {decimal(end)}",
                    f"text = {_quoted(label)}",
                ]
            start = end
