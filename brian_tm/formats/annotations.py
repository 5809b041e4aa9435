"""The files of annotation programs: Audacity, Raven, Praat and evsonganaly."""

import io
import logging
import math
import re
from collections.abc import Iterator, Sequence

from ..support.errors import InputError, suggestion
from . import cells
from .parsed import ParsedFile, Table, check_cells
from .settings import Reading
from .timed import Label, annotation

log = logging.getLogger("brian_tm")

TIME = r"-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
# Audacity separates by tabs. Others write the same three columns with anything.
AUDACITY = re.compile(rf"({TIME})\t({TIME})(?:\t(.*))?")
LIKE_AUDACITY = re.compile(r"(\d+\.\d+)(?:[,; ] *)(\d+\.\d+)[,; ] *(.*)|(\d+,\d+);(\d+,\d+);(.*)")
RAVEN = ("selection", "begin time (s)", "end time (s)")
RAVENS_OWN = re.compile(r"view|channel|(begin|end) .*", re.IGNORECASE)
# Praat's long and short formats are one stream of strings and numbers. All else is comment.
PRAAT_TOKEN = re.compile(r'"((?:[^"]|"")*+)"|(?<!\S)(-?[\d.]+(?:[eE][-+]?\d+)?)(?!\S)')
NOT_MAT = ("labels", "onsets", "offsets")


def audacity(lines: Sequence[tuple[int, str]], where: str, reading: Reading) -> ParsedFile | None:
    """Read Audacity's labels, or give None if the file is something else.

    A row that begins with a backslash gives frequencies, and is passed over.
    """
    rows = [(number, line) for number, line in lines if not line.startswith("\\\t")]
    sample = [_parts(line) for _, line in rows[:20]]
    if 2 * sum(bool(parts and _are_times(*parts)) for parts in sample) <= len(sample):
        return None
    labels = []
    for number, line in rows:
        if not (parts := _parts(line)):
            raise InputError(
                f"{where} {number}: give a start, an end and a label, as other rows do"
            )
        labels.append(
            Label(
                cells.seconds(parts[0]), cells.seconds(parts[1]), "".join(parts[2:]).strip(), number
            )
        )
    if any("\t" in label.text for label in labels):
        raise InputError(
            f"{where} {labels[0].line}: several columns follow the times; add a header"
        )
    if back := [b.line for a, b in zip(labels, labels[1:], strict=False) if b.onset < a.onset]:
        log.warning(f"{where} {back[0]}: time goes back, as between tracks; all are merged by time")
    return annotation("Audacity labels", labels, where, reading)


def _parts(line: str) -> list[str]:
    line = line.replace('"', "")
    found = AUDACITY.fullmatch(line) or LIKE_AUDACITY.fullmatch(line)
    return [part for part in found.groups() if part is not None] if found else []


def _are_times(start: str, end: str, label: str = "") -> bool:
    """Tell whether two cells are times, rather than elements that happen to be numbers."""
    if re.search(r"[.,]\d{3}", start + " " + end):
        return True
    return bool(re.search("[.,]", start + end)) and not all(map(cells.is_number, label.split()))


def is_raven(table: Table) -> bool:
    return set(RAVEN) <= {column.name.lower() for column in table.columns}


def raven(table: Table, reading: Reading) -> ParsedFile:
    selection, begin, end = (table.named(name, "column") for name in RAVEN)
    own = [c for c in table.columns if c.values and not RAVENS_OWN.fullmatch(c.name)]
    texts = [c for c in own if not c.numeric] or [c for c in own if c.role in ("label", "id")]
    if not reading.column and len(texts) != 1:
        names = " or ".join(map(str, texts)) or "no column"
        raise table.refusal(f"{names} may hold the labels; set reading.column")
    column = table.named(reading.column, "column") if reading.column else texts[0]
    labels = {}  # a selection has a row for each view
    for row, line in enumerate(table.lines):
        onset, offset = cells.seconds(begin.cells[row]), cells.seconds(end.cells[row])
        if not math.isfinite(onset + offset):
            raise table.refusal("a time is missing or no number; mend it", row)
        labels[selection.cells[row], onset] = Label(onset, offset, column.cells[row], line)
    return annotation("a Raven table", labels.values(), table.where, reading, f"labels in {column}")


def is_textgrid(text: str) -> bool:
    return bool(re.match(r'\s*File type = "ooTextFile', text))


def textgrid(text: str, name: str, reading: Reading) -> ParsedFile:
    """Read here, since praatio drops minus signs, and takes a file that is cut short for whole."""
    try:
        tiers = list(
            _tiers(found[2] or found[1].replace('""', '"') for found in PRAAT_TOKEN.finditer(text))
        )
    except (RuntimeError, ValueError):  # the first is what the end of the tokens becomes
        raise InputError(f"{name} is cut short or no TextGrid; save it again from Praat") from None
    names = [tier for tier, _ in tiers]
    chosen = [
        t for t in tiers if (t[0] == reading.tier if reading.tier else any(x.text for x in t[1]))
    ]
    if len(chosen) != 1:
        cure = suggestion(reading.tier or "", names)
        raise InputError(f"{name}: set reading.tier to the one tier that holds the labels; {cure}")
    tier, labels = chosen[0]
    return annotation("a Praat TextGrid", labels, f"{name}, interval", reading, f"tier {tier!r}")


def _tiers(tokens: Iterator[str]) -> Iterator[tuple[str, list[Label]]]:
    *_, kind, _, _, count = [next(tokens) for _ in range(5)]
    if kind != "TextGrid":
        raise ValueError(kind)
    for _ in range(int(count)):
        kind, name, _, _, size = [next(tokens) for _ in range(5)]
        labels = []
        for number in range(1, int(size) + 1):
            onset = float(next(tokens))
            offset = float(next(tokens)) if kind == "IntervalTier" else onset
            labels.append(Label(onset, offset, next(tokens).strip(), number))
        yield name, labels
    if next(tokens, None) is not None:
        raise ValueError("more than the sizes say")


def not_mat(data: bytes, name: str, reading: Reading) -> ParsedFile:
    from scipy.io import loadmat, whosmat

    try:
        shapes = {
            v: shape
            for v, shape, kind in whosmat(io.BytesIO(data), chars_as_strings=False)
            if kind not in ("cell", "struct")
        }
        check_cells(sum(math.prod(shapes[variable]) for variable in NOT_MAT), name)
        content = loadmat(io.BytesIO(data), variable_names=NOT_MAT, chars_as_strings=False)
        texts, onsets, offsets = (content[variable].ravel().tolist() for variable in NOT_MAT)
        timed = enumerate(zip(onsets, offsets, texts, strict=True), 1)
        labels = [
            Label(a / 1000, b / 1000, (t if isinstance(t, str) else chr(int(t))).strip(), n)
            for n, (a, b, t) in timed
        ]
    except InputError:
        raise
    except Exception:  # SciPy meets a damaged file with errors of many types
        raise InputError(
            f"{name} is no .not.mat of evsonganaly, with as many labels as onsets and offsets; "
            "save it with -v7, or as CSV"
        ) from None
    return annotation("evsonganaly's .not.mat", labels, f"{name}, syllable", reading)
