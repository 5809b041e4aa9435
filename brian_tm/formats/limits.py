"""How large a source may be. Each limit is checked before the work that it protects."""

import itertools
from collections.abc import Collection, Mapping
from typing import Any

from ..support.errors import InputError
from .notation import split_all

MAX_BYTES = 100 * 10**6
MAX_CELLS = 20_000_000
MAX_COLUMNS = 20_000
MAX_FILES = 10_000
MAX_DEPTH = 8
# A list or an object of JSON takes as much memory as so many cells.
CELLS_PER_LIST = 4
SAMPLES, SAMPLE_LETTERS = 200, 1000

WORD_OR_SPACE = bytes(ord(" " if byte in b" \t\r\n,;|" else "x") for byte in range(256))


def check_bytes(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name} unpacks to over {MAX_BYTES // 10**6} MB, the limit; shorten it")


def check_cells(cells: float, where: str) -> None:
    if cells > MAX_CELLS:
        source = where.removesuffix(", line").removesuffix(", row").removesuffix(", item")
        raise InputError(f"{source}: over {MAX_CELLS:,} cells or elements, the limit; shorten it")


def check_shape(rows: int, columns: int, where: str) -> None:
    check_cells(rows * columns, where)
    if columns > MAX_COLUMNS:
        raise InputError(f"{where} 1: over {MAX_COLUMNS:,} columns, the limit; use fewer")


def check_words(data: bytes, name: str) -> None:
    """Count the words and the lines of a text file, without decoding or splitting it."""
    if len(data) > MAX_CELLS:
        words = data.translate(WORD_OR_SPACE, b"\0").count(b"x ")
        check_cells(max(words, data.count(b"\n"), data.count(b"\r")), name)


def check_letters(text: str, name: str) -> None:
    """Estimate the elements of a long text from lines all through it, as each letter may be one."""
    if len(text) > MAX_CELLS:
        pieces = (text[k : k + SAMPLE_LETTERS] for k in range(0, len(text), len(text) // SAMPLES))
        # A piece's first and last line are cut, but they may be all that it has.
        lines = [own[1:-1] or own for piece in pieces if (own := piece.splitlines())]
        _check_estimate([line for own in lines for line in own], len(text), name)


def check_texts(texts: Collection[str], where: str) -> None:
    """Estimate the elements of these sequences before they are split."""
    if (letters := sum(map(len, texts)) + len(texts)) > MAX_CELLS:
        sample = itertools.islice(texts, 0, None, max(1, len(texts) // SAMPLES))
        _check_estimate([text[:SAMPLE_LETTERS] for text in sample], letters, where)


def _check_estimate(sample: list[str], letters: int, name: str) -> None:
    elements = sum(map(len, split_all(filter(str.strip, sample))))
    check_cells(letters * elements / (sum(map(len, sample)) + len(sample)), name)


def check_depth(depth: int, name: str) -> None:
    if depth > MAX_DEPTH:
        raise InputError(
            f"{name}: lists or objects are nested over {MAX_DEPTH} deep, the limit; give a list of "
            "sequences, or a table"
        )


def check_nested(source: Any, name: str) -> None:
    """Count the depth and the items of nested lists and dicts, one level after the other."""
    level, depth, items = [source], 0, 0
    while level := [v for v in level if isinstance(v, list | tuple | Mapping)]:
        check_depth(depth := depth + 1, name)
        check_cells(items := items + sum(map(len, level)), name)
        values = (v.values() if isinstance(v, Mapping) else v for v in level)
        level = [item for held in values for item in held if type(item) not in (str, int, float)]
