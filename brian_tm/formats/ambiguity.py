"""What in text without a header may be no element.

Where the plain reading is the likelier one, it stands, with a warning. Otherwise it is refused.
"""

import itertools
import logging
import re
from collections.abc import Iterable

from ..support.errors import InputError
from . import cells
from .names import role_of
from .notation import Elements, split_words
from .parsed import Row, counts_up
from .settings import Reading

log = logging.getLogger("brian_tm")

DELIMITER = re.compile("[\t;,]")


def check_numbers(texts: list[str], where: str) -> None:
    """Refuse, or warn of, numbers at a row's end that may be counts or ids.

    `A F B D,30` would otherwise be read as five elements, and `AFBD,30` as two.
    """
    delimited = bool(DELIMITER.search(texts[0]))
    for place in ("last", "first"):
        numbers, rests = zip(*(cells.cut(text, place) for text in texts), strict=True)
        if not all(map(cells.is_number, set(numbers))) or not all(rests):
            continue
        message = (
            f"{where}: {numbers[0]!r} may be a count or an element; add the header "
            f"'sequence,count', or set reading.count_column or reading.id_column to \"{place}\", "
            'or reading.form to "sequences"'
        )
        alone = not hold_numbers(rests)
        apart = delimited and (_is_spaced(rests) or (alone and not split_words(rests[0])[1:]))
        if apart or (alone and not all(map(str.isdigit, numbers))):
            raise InputError(message)
        like_ids = counts_up([n for n, _ in itertools.groupby(numbers)]) and len(set(numbers)) > 1
        if alone or (delimited and place == "first" and like_ids):
            log.warning(f"{message}. It is read as an element")


def hold_numbers(texts: Iterable[str]) -> bool:
    words = {word for text in set(texts) for word in split_words(text.replace('"', " "))}
    return any(map(cells.is_number, words))


def _is_spaced(texts: Iterable[str]) -> bool:
    """Tell whether one of the texts is a single cell with several elements."""
    return any(re.fullmatch(r'\s*("[^"]*[ ,][^"]*"|[^\t;,"]*\w \w[^\t;,"]*)\s*', t) for t in texts)


def warn(rows: list[Row], texts: list[str], where: str, reading: Reading) -> None:
    others = {row.elements for row in rows[1:]}
    if reading.header is None and _may_be_a_header(rows[0].elements, texts[0].strip(), others):
        log.warning(
            f"{where}: {texts[0].strip()[:40]!r} is read as a sequence, but may be a header; "
            "set reading.header to true or false"
        )
    padding = {element for sequence in others for element in sequence[-1:]} & cells.MISSING
    if padding and len({len(sequence) for sequence in others}) == 1:
        log.warning(f"{min(padding)!r} is read as an element; if it is padding, set reading.ignore")
    mixed = (t for t in dict.fromkeys(texts) if _mixes_separators(t.strip()))
    if not reading.separator and (text := next(mixed, None)):
        log.warning(
            f"{text.strip()[:40]!r} is split at its spaces too; if a cell is one element, set "
            'reading.form to "columns"; if one cell is the sequence, set reading.column'
        )


def _mixes_separators(text: str) -> bool:
    spaces, delimiters = re.search(r"\w \w", text), re.search(r'\w"?[\t;,] *"?\w', text)
    return bool(spaces and delimiters) and not cells.items_of(text)


def _may_be_a_header(first: Elements, text: str, others: set[Elements]) -> bool:
    elements = {element for sequence in others for element in sequence}
    if len(first) < 2 or not elements:
        return False
    if counts_up(first):
        return all(sequence[:2] != first[:2] for sequence in others)
    if text == "".join(first):  # a word above letters of another case, or above digits
        letters = "".join(elements)
        return (letters.isupper(), letters.isdigit()) != (text.isupper(), text.isdigit())
    recurs = any(len(element) > 1 and element in elements for element in first)
    known = any(len(element) > 1 and role_of(element) for element in first)
    return not recurs and (known or max(map(len, first)) > max(map(len, elements)) + 1)
