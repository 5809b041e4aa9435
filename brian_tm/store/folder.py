"""Who may write to a result folder."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from .. import files
from ..errors import InputError

FORMAT = 1
MANIFEST = "manifest.json"
UNFINISHED, LOCK = ".unfinished.json", ".lock"
TABLES = "trials frequencies weights learning transitions networks spikes daps voltage".split()
PICTURES = ("frequencies", "learning", "spikes", "voltage")
FILES = (
    MANIFEST,
    "network.npz",
    "frequencies.csv",
    *(f"{name}.parquet" for name in TABLES),
    *(f"{name}.png" for name in PICTURES),
)


def holds(folder: Path, identity: str) -> bool:
    """Whether the folder has the whole result of this very run."""
    manifest = files.read_json(folder / MANIFEST) or {}
    return manifest.get("identity") == identity and all(
        (folder / name).is_file() and (folder / name).stat().st_size == size
        for name, size in manifest["files"].items()
    )


@contextlib.contextmanager
def claim(folder: Path, identity: str, overwrite: bool) -> Iterator[None]:
    """Hold the folder for one run. An earlier result stays whole until the new one replaces it."""
    if not overwrite:
        _check_free(folder, identity)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / LOCK).acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"--out: another run is writing to {folder}; wait, or choose another"
        ) from None
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            f"--out: cannot write to {folder} ({error.strerror}); choose another"
        ) from None
    with lock:
        for pattern in ("", "networks/", "jobs/*/"):
            for left in folder.glob(f"{pattern}{files.PARTIAL}*"):
                files.remove(left)
        files.write_json(folder / UNFINISHED, {"identity": identity})
        try:
            yield
            (folder / UNFINISHED).unlink()
        finally:
            if not (folder / "jobs").exists():  # then there is nothing to resume, or to protect
                (folder / UNFINISHED).unlink(missing_ok=True)
            (folder / LOCK).unlink(missing_ok=True)


def _check_free(folder: Path, identity: str) -> None:
    marks = [files.read_json(folder / name) for name in (MANIFEST, UNFINISHED)]
    owners = {mark.get("identity") for mark in marks if mark is not None}
    unclaimed = not owners and any((folder / name).exists() for name in FILES)
    if unclaimed or owners - {identity}:
        raise InputError(
            f"--out: {folder} holds results of other settings, equations or versions; "
            "choose another folder, or add --overwrite to replace them"
        )
