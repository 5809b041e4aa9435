"""The one check, before any work, of all files that a command will read and write."""

import os
import tempfile
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from .errors import InputError
from .files import PARTIAL


@dataclass(frozen=True)
class Output:
    """A file that is going to be written or removed, and the option that has chosen its place."""

    path: Path
    option: str = "--out"


def check_files(reads: Iterable[Path], writes: Sequence[Output]) -> None:
    """Refuse an output that is an input too, that meets another, or that cannot be written."""
    inputs = {_identity(path): path for path in reads}
    for output in writes:
        if read := inputs.get(_identity(output.path)):
            raise InputError(
                f"{output.option}: this would replace {read}, which this run reads; choose "
                "another path"
            )
    _check_apart(writes)
    for folder, option in {output.path.parent: output.option for output in writes}.items():
        check_writable(folder, option)


def check_writable(folder: Path, option: str) -> None:
    """Refuse a folder in which no file can be made. One that is missing is not made yet."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    try:
        # Only trying tells: permissions say nothing of a read-only disk, or of a server's rules.
        tempfile.NamedTemporaryFile(prefix=PARTIAL, dir=nearest).close()
    except OSError as error:
        cause = f"{nearest} is a file" if nearest.is_file() else error.strerror
        raise InputError(f"{option}: cannot write to {folder} ({cause}); choose another") from None


def _check_apart(writes: Sequence[Output]) -> None:
    """Refuse a path that two options name, be it as a file or as the folder of one."""
    files: dict[Hashable, Output] = {}
    for output in writes:
        _check_same_option(files.setdefault(_identity(output.path), output), output)
    for folder, output in {_real(output.path).parent: output for output in writes}.items():
        for above in (folder, *folder.parents):
            _check_same_option(files.get(_identity(above), output), output)


def _check_same_option(first: Output, second: Output) -> None:
    if first.option != second.option:
        raise InputError(
            f"{first.option} and {second.option} would both write {first.path}; give each a path "
            "of its own"
        )


def _identity(path: Path) -> Hashable:
    """Give what all names of a file share, through links and however their case is spelled."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return _real(path)
    # We link equal networks ourselves to save space, and replacing one name leaves the others.
    is_linked_network = status.st_nlink > 1 and _real(path).suffix == ".npz"
    return _real(path) if is_linked_network or not status.st_ino else (status.st_dev, status.st_ino)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # unlike `resolve`, this bears a loop of links
