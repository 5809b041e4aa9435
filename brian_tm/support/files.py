"""Writing so that a file appears whole or not at all."""

import contextlib
import hashlib
import itertools
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .errors import log

PARTIAL = ".partial-"


@contextlib.contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yield a hidden name at which to write a file or folder; rename it to `path` on success.

    A folder takes the place of an empty one only.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{PARTIAL}{uuid.uuid4().hex[:12]}")
    try:
        yield partial
        partial.replace(path)
    finally:
        remove(partial)


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def set_aside(path: Path) -> None:
    """Keep a file that the user has changed under another name, if it exists."""
    if path.exists():
        names = (path.with_stem(f"{path.stem}.changed-{k}") for k in itertools.count(1))
        kept = path.rename(next(name for name in names if not name.exists()))
        log.warning(f"{path} is not as brian-tm wrote it, so it is kept as {kept.name}")


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def remove_if_empty(*folders: Path) -> None:
    for folder in folders:
        with contextlib.suppress(OSError):
            folder.rmdir()


def write_text(path: Path, text: str) -> None:
    with atomically(path) as partial:
        partial.write_text(text, encoding="utf-8")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def read_json(path: Path) -> dict[str, Any] | None:
    """Read a JSON object, or give None if the file is missing or damaged."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) else None


def link(source: Path, path: Path) -> None:
    """Give a file a second name, or copy it where the file system cannot."""
    with atomically(path) as partial:
        try:
            os.link(source, partial)
        except OSError:
            shutil.copy(source, partial)
