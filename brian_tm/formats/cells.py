"""The text of a cell as a number, a time, a label, or a list."""

import datetime
import json
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from ..support.errors import InputError
from .limits import check_depth
from .names import TIME_UNITS
from .notation import with_separator

MISSING = {"", "NA", "NaN", "nan", "N/A", "#N/A", "<NA>", "None", "NULL", "null"}
NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?\s?%?")
QUOTED = r"""(?:"(?:[^"\\]|\\.)*"|'[^']*')"""
LIST = re.compile(rf"""(?:c|array\()?[\[(]((?:{QUOTED}|[^][()"'])*+)[\])]\)?,?""")
ITEM = re.compile(rf"""{QUOTED}|[^\s,;"']+""")
WITH_UNIT = re.compile(rf"(-?\d+(?:[.,]\d+)?)\s?({'|'.join(TIME_UNITS)})")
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
    """Read a number, `20 ms`, a time on a clock, or a date and time. Give NaN for other text."""
    try:
        if cell[-1:].isalpha() and (found := WITH_UNIT.fullmatch(cell)):
            unit = TIME_UNITS[found[2]]
            return seconds(found[1]) * unit.numerator / unit.denominator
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
