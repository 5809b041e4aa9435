"""From a file, a folder or a glob to the reader that its content calls for."""

import contextlib
import glob
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeGuard

from ..support.errors import InputError
from . import annotations, containers, dispatch, objects
from .containers import HEAD_BYTES, refuse_own_file
from .document import Document
from .limits import MAX_BYTES, MAX_FILES, check_cells, check_letters, check_words
from .settings import Reading
from .table import ParsedFile, Row
from .text import decode, read_bytes, unpacked

# Of a folder, which may hold the sounds too.
SUFFIXES = ".txt .csv .tsv .tab .lab .textgrid .not.mat .json .jsonl .xlsx .parquet".split()
FENCE = re.compile(r"^```\w* *$", re.MULTILINE)  # of Markdown
# We write this only above lines in which a label could be taken for a comment, a quote or a count.
MARK = b"# brian-tm: each line below is one sequence, with spaces between its elements"
PACKED = ("", ".gz", ".bz2", ".xz")


def find(source: Any, reading: Reading) -> tuple[str, list[ParsedFile]]:
    """Read a file, folder, glob or object, and give its name and what each of its files holds."""
    if _is_list_of_paths(source):
        return f"{len(source)} files", _read_files(files_of(source), reading)
    if not isinstance(source, str | os.PathLike):
        return (name := f"the {type(source).__name__}"), [objects.read(source, name, reading)]
    if (entries := _entries(path := Path(source).expanduser())) is None:
        return str(source), _read_files([path], reading)
    if not (paths := _files_among(entries, path)):
        for entry in filter(Path.is_file, entries[:100]):
            with contextlib.suppress(OSError), entry.open("rb") as file:
                refuse_own_file(file.read(HEAD_BYTES), str(entry))
        raise InputError(
            f"{source} has no files of sequences; check it, or give a glob such as 'DIR/*.txt'"
        )
    found = _read_files(paths, reading)
    found[0].left_out += Counter({"other file or folder": len(entries) - len(paths)})
    return f"{len(paths):,} {'files' if len(paths) > 1 else 'file'} of {source}", found


def files_of(source: object) -> list[Path]:
    """List the files that reading this source opens. An object in memory has none."""
    if _is_list_of_paths(source):
        return [Path(path) for path in source]
    if not isinstance(source, str | os.PathLike):
        return []
    if (entries := _entries(path := Path(source).expanduser())) is None:
        return [path]
    return _files_among(entries, path)


def _files_among(entries: list[Path], path: Path) -> list[Path]:
    """Select every file that a glob matches, or those of a folder that may hold sequences."""
    suffixes = tuple(s + packed for s in SUFFIXES for packed in PACKED) if path.is_dir() else ""
    return [entry for entry in entries if entry.name.lower().endswith(suffixes) and entry.is_file()]


def _is_list_of_paths(source: object) -> TypeGuard[Sequence[os.PathLike[str]]]:
    items = source if isinstance(source, list | tuple) else ()
    return bool(items) and all(isinstance(item, os.PathLike) for item in items)


def _entries(path: Path) -> list[Path] | None:
    """List what a folder holds or a glob matches, or give None for the path of one file."""
    if path.is_dir():
        return [entry for entry in sorted(path.iterdir()) if not entry.name.startswith((".", "~$"))]
    if not path.exists() and glob.has_magic(str(path)):
        return [Path(p) for p in sorted(glob.glob(str(path), recursive=True))]  # noqa: PTH207
    return None


def _read_files(paths: list[Path], reading: Reading) -> list[ParsedFile]:
    if len(paths) > MAX_FILES:
        raise InputError(f"{paths[0].parent}: over {MAX_FILES:,} files, the limit; choose fewer")
    found, room, elements = [], MAX_BYTES, 0
    for path in paths:
        data = unpacked(read_bytes(path, MAX_BYTES), path, MAX_BYTES)
        if (room := room - len(data)) < 0:
            raise InputError(
                f"{path}: the files pass {MAX_BYTES // 10**6} MB here, the limit; choose fewer"
            )
        found.append(_read_data(data, path, reading))
        elements += sum(len(row.elements) for row in found[-1].rows)
        check_cells(elements, str(path))
    forms_found = {one.form: path for one, path in zip(found, paths, strict=True) if one.rows}
    if len(forms_found) > 1:
        kinds = ", and ".join(f"{path} is {form}" for form, path in list(forms_found.items())[:2])
        raise InputError(f"{kinds}; choose files of one form with a glob, such as 'DIR/*.csv'")
    return found


def _read_data(data: bytes, path: Path, reading: Reading) -> ParsedFile:
    refuse_own_file(data, name := str(path))
    if data.startswith(b"PK\x03\x04"):
        sheet, text = containers.sheet_text(data, name, reading)
        check_letters(text, name)
        found = dispatch.read(Document(name, reading, text, part="row"))
        how = f"sheet {sheet!r}, {found.how}".rstrip(", ")
        return replace(found, how=how, obeyed=found.obeyed | {"sheet"})
    if data.startswith(b"PAR1") and b"\0" in data:
        return objects.read(containers.parquet(data, name), name, reading)
    if data.startswith(annotations.SIGNATURES):
        return dispatch.read(Document(name, reading, data=data))
    check_words(data, name)
    if _is_marked(data):
        return _read_verbatim(data, name)
    text = FENCE.sub("", decode(data, path, reading.encoding))
    if (content := containers.json_content(text, name)) is not None:
        found = objects.read(content, name, reading)
    else:
        check_letters(text, name)
        found = dispatch.read(Document(name, reading, text))
    return replace(found, obeyed=found.obeyed | {"encoding"})


def _is_marked(data: bytes) -> bool:
    return data[:200].decode("utf-8-sig", "replace").split()[:5] == MARK.decode().split()[:5]


def _read_verbatim(data: bytes, name: str) -> ParsedFile:
    """Read the lines below the mark, as they stand."""
    rows, where = [], f"{name}, line"
    for number, line in enumerate(data.splitlines()[1:], 2):
        try:
            elements = tuple(line.decode().split())
        except UnicodeDecodeError:
            raise InputError(f"{where} {number}: this is not UTF-8; save the file so") from None
        if elements and not _is_marked(line):  # files may have been joined
            rows.append(Row(number, elements))
    return ParsedFile(dispatch.FORMS["sequences"][0], rows, where, declared=True, verbatim=True)
