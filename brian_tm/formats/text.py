"""Text files as people save them: the one place that decodes."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import unicodedata
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..support.errors import InputError, log

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = ["cp1252", "cp1251", "cp1250", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949"]
PACKERS: tuple[tuple[bytes, Callable[[Any], Any]], ...] = (
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh\d1AY&SY", bz2.open),
    (rb"\xfd7zXZ", lzma.open),
)
LINE_END = re.compile("\r\r?\n|[\r\x85\u2028\u2029]")
CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f]")
INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")


def read_text(path: Path, limit_bytes: int) -> str:
    return decode(read_bytes(path, limit_bytes), path)


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > limit_bytes else file.read(limit_bytes + 1)
            too_big = max(path.stat().st_size, len(data)) > limit_bytes
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot read {path}: {reason}; check the path") from None
    if too_big:
        raise InputError(f"{path} is over the limit of {limit_bytes // 10**6} MB; shorten it")
    return data


def unpacked(data: bytes, path: Path, limit_bytes: int) -> bytes:
    """Unpack gzip, bzip2 or xz. Other data stays as it is."""
    opener = next((opener for magic, opener in PACKERS if re.match(magic, data)), None)
    try:
        data = opener(io.BytesIO(data)).read(limit_bytes + 1) if opener else data
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError(f"{path} is damaged or cut short; pack it again") from None
    if len(data) > limit_bytes:
        raise InputError(f"{path} unpacks to over {limit_bytes // 10**6} MB, the limit; shorten it")
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Decode a file to text, with one kind of line end and accents in one form."""
    text = LINE_END.sub("\n", _decode(data, path, encoding).rstrip("\x1a"))
    if control := CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        what = "a NUL byte" if control[0] == "\0" else "a control character"
        raise InputError(
            f"{path}, line {line}: this is not plain text, as it has {what}; remove that, or save "
            "the file as UTF-8 text, CSV or .xlsx"
        )
    return unicodedata.normalize("NFC", INVISIBLE.sub("", text))


def _decode(data: bytes, path: Path, given: str | None) -> str:
    marked = next((name for mark, name in MARKS if data.startswith(mark)), given)
    try:
        return data.decode(marked or _wide_encoding(data) or "utf-8")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    encoding = None if marked or b"\0" in data or _mostly_utf8(data) else _code_page(data)
    if encoding is None:
        raise InputError(
            f"{path}, line {line}: unknown or mixed encodings; save the file as UTF-8 text"
        )
    log.warning(
        f"{path}, line {line}: not UTF-8, so read as {encoding}; check the spelling, or set "
        "reading.encoding"
    )
    return data.decode(encoding, errors="replace")


def _wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 without its mark, by the zero bytes of spaces and line ends."""
    head = data[:4000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    # A stray zero byte is not among so many.
    if even == odd or 2 * max(even, odd) <= head.count(b"\n") + head.count(b" ") or even + odd < 2:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _mostly_utf8(data: bytes) -> bool:
    """Tell whether data is UTF-8 except for stray bytes, which must not garble its accents."""
    text = data.decode("utf-8", errors="replace")
    broken = text.count("\N{REPLACEMENT CHARACTER}")
    return len(text) - len(text.encode("ascii", errors="ignore")) >= 2 * broken


def _code_page(data: bytes) -> str | None:
    # Statistics fail on a few accents among Latin letters, where Western Europe is the best bet.
    mostly_latin = not re.search(rb"[\x80-\xff]{3}", data)
    if mostly_latin and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else None
