"""Who may write to a result folder, and which of its files a run may replace.

A file is ours only if the folder's manifest lists it, and it has not changed since.
"""

import contextlib
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import Timeout

from ..support import files, locks
from ..support.errors import InputError
from .jobs import KEY, STAGING, JobStore, read_frame
from .manifest import MANIFEST, read_manifest

NETWORK = "network.npz"
UNFINISHED, LOCK = ".brian-tm-unfinished.json", ".brian-tm.lock"


@dataclass(frozen=True)
class WritePlan:
    """The files that a run is going to write into a folder, and those that it reads."""

    folder: Path
    identity: str
    writes: Collection[str]
    overwrite: bool = False
    # The file that the run's network was read from, and whether the run leaves that network as is.
    source: Path | None = None
    keeps_source: bool = False
    # The other files that it has read.
    inputs: Collection[Path] = ()

    @property
    def kept(self) -> set[str]:
        """A replay into its network's folder has that very file as its result's network."""
        return {NETWORK} if self.keeps_source and self.source == self.path(NETWORK) else set()

    def path(self, name: str) -> Path:
        return (self.folder / name).resolve()


def holds(folder: Path, identity: str) -> bool:
    """Whether the folder has the whole result of this very run."""
    manifest = _manifest(folder)
    return manifest.get("identity") == identity and all(
        (folder / name).is_file() and (folder / name).stat().st_size == size
        for name, size in manifest["files"].items()
    )


@contextlib.contextmanager
def hold(writing: WritePlan) -> Iterator[None]:
    """Hold the folder for one run. An earlier result stays whole until the new one replaces it."""
    folder = writing.folder
    with _locked(folder):
        _check(writing)
        files.remove(folder / STAGING)  # only the lock's holder writes there
        _mark(writing, _swapping(folder))
        try:
            yield
            (folder / UNFINISHED).unlink()
        finally:
            files.remove(folder / STAGING)
            if not (folder / "jobs").exists() and not _swapping(folder):  # nothing to resume
                (folder / UNFINISHED).unlink(missing_ok=True)


def publish(writing: WritePlan, staging: Path, manifest: dict[str, Any]) -> None:
    """Put the staged files in the place of the earlier result. The manifest comes last."""
    folder, new = writing.folder, sorted(path.name for path in staging.iterdir())
    listed = _listed(folder)
    ours = {name for name in listed if _unchanged(folder, name)}
    places = dict.fromkeys(new, staging) | dict.fromkeys(sorted(writing.kept), folder)
    sizes = {name: (place / name).stat().st_size for name, place in places.items()}
    sums = {n: files.checksum(place / n) for n, place in places.items() if n in {*new, *ours}}
    files.write_json(staging / MANIFEST, manifest | {"files": sizes, "sha256": sums})
    for name in {*listed, *new, MANIFEST} - ours - writing.kept:
        files.set_aside(folder / name)
    _mark(writing, {*ours, *new, MANIFEST})
    for name in (MANIFEST, *(ours - writing.kept)):
        (folder / name).unlink(missing_ok=True)
    for name in (*new, MANIFEST):
        (staging / name).replace(folder / name)


def own_keys(folder: Path) -> set[str]:
    """Of the jobs and networks that belong to the folder's result, and not to a shared store."""
    store, listed = JobStore(folder), []
    if "networks.parquet" in _listed(folder):
        with contextlib.suppress(OSError, ValueError, KeyError):
            listed = read_frame(folder / "networks.parquet")["file"].tolist()
    copies = {key for file in listed if not store.about(key := Path(file).stem)}
    return {key for key in copies if KEY.fullmatch(key)} | store.private_keys()


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = locks.acquire(folder / LOCK, wait=False)
    except Timeout:
        raise InputError(
            f"--out: another run is writing to {folder}; wait, or choose another"
        ) from None
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            f"--out: cannot write to {folder} ({error.strerror}); choose another"
        ) from None
    with lock:
        try:
            yield
        finally:
            (folder / LOCK).unlink(missing_ok=True)


def _check(writing: WritePlan) -> None:
    folder, listed = writing.folder, _listed(writing.folder)
    networks = {f"networks/{key}.npz" for key in own_keys(folder)} if writing.source else set()
    replaced = set(map(writing.path, {*listed, *writing.writes, *networks} - writing.kept))
    if read := sorted(replaced.intersection([writing.source, *writing.inputs])):
        raise InputError(
            f"--out: writing to {folder} would replace {read[0]}, which this run reads; "
            "choose another folder"
        )
    for name in sorted({*writing.writes, MANIFEST} - listed - writing.kept):
        if (folder / name).exists() or (folder / name).is_symlink():
            raise InputError(
                f"--out: {folder / name} is not part of a result, so even --overwrite does not "
                "replace it; move it, or choose another folder"
            )
    marks = (_manifest(folder), files.read_json(folder / UNFINISHED))
    other_runs = {mark.get("identity") for mark in marks if mark} - {writing.identity}
    if other_runs and not writing.overwrite:
        raise InputError(
            f"--out: {folder} holds results of other settings, equations or versions; "
            "choose another folder, or add --overwrite to replace them"
        )


def _manifest(folder: Path) -> dict[str, Any]:
    """Empty unless it is ours: other programs write files of this name too."""
    try:
        return read_manifest(folder)
    except InputError:
        return {}


def _listed(folder: Path) -> set[str]:
    """The files that earlier runs have written."""
    manifest = _manifest(folder)
    names = {MANIFEST, *manifest.get("sha256", manifest["files"])} if manifest else set()
    return {name for name in names | _swapping(folder) if re.fullmatch(r"\w+\.\w+", name)}


def _unchanged(folder: Path, name: str) -> bool:
    if not (folder / name).is_file():
        return False
    manifest = _manifest(folder)
    if name == MANIFEST or name in _swapping(folder):
        return True
    if "sha256" in manifest:
        return bool(files.checksum(folder / name) == manifest["sha256"][name])
    return bool((folder / name).stat().st_size == manifest["files"][name])


def _mark(writing: WritePlan, swapping: Collection[str]) -> None:
    """While there is no manifest, this mark says which files are ours."""
    mark = {"identity": writing.identity, "swapping": sorted(swapping)}
    files.write_json(writing.folder / UNFINISHED, mark)


def _swapping(folder: Path) -> set[str]:
    return set((files.read_json(folder / UNFINISHED) or {}).get("swapping", ()))
