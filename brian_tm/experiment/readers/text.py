"""Text files as people save them: the one place that decodes."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from ...support.errors import InputError

log = logging.getLogger("brian_tm")

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = ["cp1252", "cp1251", "cp1250", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949"]
CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f]")
INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")


def read_text(path: Path, limit_bytes: int) -> str:
    """The file's text, with "\\n" for line ends and accents in one form."""
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > limit_bytes else file.read(limit_bytes + 1)
            too_big = max(path.stat().st_size, len(data)) > limit_bytes
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    if too_big:
        raise InputError(f"{path} is over the limit of {limit_bytes // 10**6} MB; shorten it")
    text = _decode(data, path).rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if control := CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{path}, line {line}: this is not plain text; save it as UTF-8 text")
    return unicodedata.normalize("NFC", INVISIBLE.sub("", text))


def _decode(data: bytes, path: Path) -> str:
    marked = next((name for mark, name in MARKS if data.startswith(mark)), None)
    try:
        return data.decode(marked or _wide_encoding(data) or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    encoding = None if marked or b"\0" in data or _mostly_utf8(data) else _code_page(data)
    if encoding is None:
        raise InputError(
            f"{path}, line {line}: unknown or mixed encodings; save the file as UTF-8 text"
        )
    log.warning(f"{path}, line {line}: not UTF-8, so read as {encoding}; check the spelling")
    return data.decode(encoding, errors="replace")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 without its mark shows in the zero bytes of spaces and line ends."""
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if even == odd:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _mostly_utf8(data: bytes) -> bool:
    """A stray byte in UTF-8 must not turn all its accents into a code page's."""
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
