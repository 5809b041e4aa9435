"""The text of a cell as a number, a time, a label, or the elements of a sequence."""

import datetime
import json
import logging
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ..support.errors import InputError
from .limits import check_depth
from .notation import (
    ARROW,
    JOINERS,
    Elements,
    split_all,
    split_letters,
    split_words,
    with_separator,
)

log = logging.getLogger("brian_tm")

MISSING = {"", "NA", "NaN", "nan", "N/A", "#N/A", "<NA>", "None", "NULL", "null"}
NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?\s?%?")
QUOTED = r"""(?:"(?:[^"\\]|\\.)*"|'[^']*')"""
LIST = re.compile(rf"""(?:c|array\()?[\[(]((?:{QUOTED}|[^][()"'])*+)[\])]\)?,?""")
ITEM = re.compile(rf"""{QUOTED}|[^\s,;"']+""")
JOINED = re.compile(rf"\w(?:[{JOINERS}]\w)+")
STRAY = r"[.*`!]|[a-z]{3}[^\w-][a-z]{3}"
FILE_NAME = re.compile(r".*\.(?:wav|cbin|flac|mp[34]|avi|eaf)", re.IGNORECASE)
DATE = re.compile(r"\d{4}-\d\d-\d\d")
# A number with a fraction, or a time on a clock.
TIME = re.compile(r"-?\d*[.,]\d+(?:[eE][-+]?\d+)?|(?:\d{4}-\d\d-\d\d[T ])?\d+:\d\d[\d:.,+Z-]*")
EPOCH = datetime.datetime(2000, 1, 1, tzinfo=datetime.UTC)


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell))


def weight(cell: str, where: str, counted: bool) -> float:
    text = re.sub(r"[\s'’]", "", unicodedata.normalize("NFKC", cell))
    if counted and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise InputError(
            f"{where}: {cell!r} may be a decimal or in thousands; write it without the separator"
        )
    if grouped := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?!\1)([.,]\d+)?", text):
        if grouped[2] or text.count(grouped[1]) > 1:
            text = text.replace(grouped[1], "")
    try:
        value = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value < 1e15:
        raise InputError(f"{where}: {cell!r} is not a count or frequency; give a number from 0 up")
    return value / 100 if text.endswith("%") else value


def seconds(cell: str) -> float:
    """Read a number, a time on a clock, or a date and time, as seconds. Give NaN for other text."""
    try:
        if ":" not in cell:
            return float(cell.replace(",", "."))
        if DATE.match(cell):
            moment = datetime.datetime.fromisoformat(cell)
            return (moment.replace(tzinfo=moment.tzinfo or datetime.UTC) - EPOCH).total_seconds()
        parts = cell.removeprefix("0 days ").replace(",", ".").split(":")
        # A fourth part would count frames, at a rate that we do not know.
        return sum(float(part) * (1, 60, 3600)[k] for k, part in enumerate(reversed(parts)))
    except (ValueError, IndexError):
        return math.nan


def cut(text: str, place: str) -> tuple[str, str]:
    """Split off the first or the last cell. A comma beside a tab or a semicolon is a decimal
    one.
    """
    text = text.strip()
    delimiter = next((d for d in "\t;," if d in text.rstrip(d)), " ")
    text = text.rstrip(delimiter)
    cell, _, rest = (
        text.partition(delimiter) if place == "first" else text.rpartition(delimiter)[::-1]
    )
    return cell.strip(' "'), rest


def labels(texts: Iterable[str]) -> dict[str, str]:
    """Make one element of each label, with `_` for anything that would separate two."""
    names = {text: with_separator(text.strip(), "_") for text in texts}
    first: dict[str, str] = {}
    for text, name in names.items():
        other = first.setdefault(name, text)
        if (
            unicodedata.normalize("NFC", other).split()
            != unicodedata.normalize("NFC", text).split()
        ):
            raise InputError(
                f"the labels {other!r} and {text!r} would both be {name!r}; rename one"
            )
    return names


def text_of(value: object) -> str:
    """Write a value of Python, JSON or Parquet as a text file would have it."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.strip())
    if isinstance(value, bytes):
        return text_of(value.decode(errors="replace"))
    if is_list(value):
        return json.dumps(_texts_of(value, 1), ensure_ascii=False)
    return "" if str(value) in ("None", "nan", "<NA>", "NaT") else str(value)


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _texts_of(items: Any, depth: int) -> list[Any]:
    check_depth(depth, "a cell")
    # Padding with NaN makes floats of whole numbers.
    plain = (int(v) if isinstance(v, float) and v.is_integer() else v for v in items)
    return [_texts_of(v, depth + 1) if is_list(v) else text_of(v) for v in plain]


def items_of(text: str) -> list[str] | None:
    """Read a list as Python, NumPy, R or JSON writes it. Give None for other text."""
    if not (found := LIST.fullmatch(text)):
        return None
    items = [_unquoted(item) for item in ITEM.findall(found[1])]
    while items and items[-1] in ("", "nan", "None", "null"):
        items.pop()
    return items


def _unquoted(item: str) -> str:
    try:
        return str(json.loads(item)) if item[0] == '"' else item.strip("'")
    except ValueError:
        return item.strip('"')


def split(texts: Collection[str], separator: str | None) -> dict[str, Elements]:
    """Split each text into elements. All are split alike, since `AB` alone says nothing."""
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


def are_numbered_labels(texts: Iterable[str]) -> bool:
    """Tell whether the texts are numbers such as 12 or 1.5, which are no sequences of digits."""
    return all(re.fullmatch(r"-?\d{1,2}|-?\d+\.\d+", text) for text in texts)
