"""What stands between the elements of sequences that are written as text."""

import re
import unicodedata
from collections.abc import Collection

from ...support.errors import log
from ..cells import is_number, items_of, labels
from ..notation import ARROW, JOINERS, Elements, split_all, split_letters, split_words
from ..settings import Reading

JOINED = re.compile(rf"\w(?:[{JOINERS}]\w)+")
STRAY = r"[.*`!]|[a-z]{3}[^\w-][a-z]{3}"
# Beside another separator, a comma within a number is a decimal one.
NUMBERS = re.compile(r"-?\d+(?:,\d+)?(?:[\s;]+-?\d+(?:,\d+)?)+")


def split(texts: Collection[str], reading: Reading) -> dict[str, Elements]:
    """Split each text into elements. All are split alike, since `AB` alone says nothing."""
    separator = reading.separator
    if not separator and any("," in t for t in texts) and all(map(NUMBERS.fullmatch, texts)):
        return {text: split_words(text.replace(",", "_")) for text in texts}
    lists = {text: items for text in texts if (items := items_of(text)) is not None}
    if all(len(items) <= 1 for items in lists.values()):  # each holds a whole sequence, or nothing
        plain = {text: "".join(lists.get(text, text)) for text in texts}
        lists = {}
    else:
        plain = {text: text for text in texts if text not in lists}
    if separator != "letters":
        between = re.escape(separator) if separator else _between_labels(list(plain.values()))
        if between:
            lists |= {text: _parts(one, between) for text, one in plain.items()}
            plain = {}
    names = labels({item for items in lists.values() for item in items})
    spelt = _spelt([_without_quotes(text) for text in plain.values()], separator == "letters")
    return {t: tuple(names[i] for i in items) for t, items in lists.items()} | dict(
        zip(plain, spelt, strict=True)
    )


def _parts(text: str, between: str) -> list[str]:
    return [part for part in map(str.strip, re.split(between, text)) if part]


def _between_labels(texts: list[str]) -> str | None:
    """Find the bars or arrows that stand between labels, some of which have several words."""
    for between in (r"\|", ARROW):
        rows = [_parts(text, between) for text in texts if re.search(between, text)]
        parts = [part for row in rows for part in row]
        phrases = [part for part in parts if " " in part]
        usual = 2 * len(rows) > len(texts) or len(rows) + len(set(parts) & set(texts)) == len(texts)
        # What always stands last may be the sequence, after its ids.
        mixed = len(parts) > 2 * len(rows) and any(" " in p for row in rows for p in row[:-1])
        few = 2 * len(phrases) < len(parts) and not all(" " in row[-1] for row in rows if row)
        if phrases and usual and (mixed or few) and all(map(_may_be_one_label, set(parts))):
            return between
    return None


def _may_be_one_label(text: str) -> bool:
    words = text.split()
    letters = len(words) > 1 and max(map(len, words)) == 1
    return len(words) <= 4 and not letters and not re.search('[\t,;"<]', text)


def _without_quotes(text: str) -> str:
    words = split_words(text.replace('"', " "))
    quoted = all(len(word) > 2 and word[0] == word[-1] == "'" for word in words)
    return " ".join(word[1:-1] if quoted else word for word in words)


def _spelt(texts: list[str], letters: bool) -> list[Elements]:
    if letters:
        return [split_letters(text.replace(" ", "")) for text in texts]
    filled = [text for text in texts if text]
    if all(map(is_number, filled)) and not all(map(str.isdigit, filled)):
        return [(text,) if text else () for text in texts]
    split = dict(zip(filled, split_all(filled), strict=True))
    between = {element for elements in split.values() for element in elements[1::2]}
    if len(between) == 1 and between <= set(JOINERS):  # as in A - F - B
        split = {text: elements[::2] for text, elements in split.items()}
    _warn_of_doubtful_letters([text for text, e in split.items() if "".join(e) == text and e[1:]])
    return [split.get(text, ()) for text in texts]


def _warn_of_doubtful_letters(texts: list[str]) -> None:
    if joined := next((t for t in texts if re.fullmatch(JOINED, t)), None):
        log.warning(
            f"{joined!r} is read letter by letter, with {joined[1]!r} as an element, as other rows "
            'have none; set reading.separator to it, or to "letters"'
        )
    elif stray := next((text for text in texts if re.search(STRAY, text)), None):
        log.warning(
            f"{stray[:40]!r} is read letter by letter, its punctuation too; remove that, or set "
            'reading.separator to "letters" if it is meant'
        )
    elif texts and are_words(texts):
        log.warning(
            f"each word, such as {texts[0]!r}, is read as a sequence of letters; if a word is one "
            'element, set reading.form to "elements", and else reading.separator to "letters"'
        )


def are_words(texts: Collection[str]) -> bool:
    """Tell whether the texts look like names, such as `left` or `s12`, rather than like `AFBD`."""

    def is_word(text: str) -> bool:
        plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
        spoken = re.search("[aeiouy]", plain) and not re.search(r"[^aeiouy\W_]{4}|(.)\1\1", plain)
        return len(text) < 20 and bool(spoken or re.fullmatch(r"[a-z]+[-_]?\d+", plain))

    # Sequences tend to begin alike.
    unlike = len({text[0] for text in texts}) > 1 or all(text[-1].isdigit() for text in texts)
    return unlike and all(map(is_word, texts))


def are_numbers(texts: Collection[str]) -> bool:
    """Tell whether the texts are numbers such as 120 or -1.5, and no strings of digits: `41324`."""
    if not all(is_number(text) and "," not in text for text in texts):
        return False
    return not all(map(str.isdigit, texts)) or all(len(text) < 4 for text in texts)
