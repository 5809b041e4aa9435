"""Who may write to a result folder, and which of its files a run may replace.

A file is ours only if the folder's manifest lists it, and it has not changed since.
"""

import contextlib
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import Timeout
from pydantic import BaseModel, Field

from ..support import files, locks
from ..support.errors import InputError
from ..support.files import read_json
from ..support.overlap import Output, check_files
from ..support.section import Milliseconds, Record, Whole
from .jobs import KEY, STAGING, JobStore, read_frame

NETWORK, NETWORK_AFTER = "network.npz", "network_after.npz"
# In a sweep, a table that lists the networks' files stands in the place of each.
LISTS = {NETWORK: "networks.parquet", NETWORK_AFTER: "networks_after.parquet"}
UNFINISHED, LOCK = ".brian-tm-unfinished.json", ".brian-tm.lock"
FORMAT = 4
MANIFEST = "manifest.json"


class _Seeds(BaseModel, defer_build=True):
    realizations: list[Whole] = Field(min_length=1)


class _Manifest(Record):
    identity: str
    stages: list[str] = Field(min_length=1)
    experiment: dict[str, Any]
    seeds: _Seeds
    record: list[str]
    start_ms: Milliseconds
    files: dict[str, Whole]
    # Format 1 may lack these.
    start_episodes: Whole = 0
    swept_files: dict[str, dict[str, Any]] = {}
    sha256: dict[str, str] = {}


def read_manifest(folder: Path) -> dict[str, Any]:
    manifest = read_json(folder / MANIFEST)
    if manifest is None or not isinstance(manifest.get("format"), int):
        raise InputError(f"{folder} holds no finished result; run its command again to resume")
    cure = "restore it from a copy, or run its command again into a new folder"
    _Manifest.checked(manifest, str(folder / MANIFEST), FORMAT, cure)
    return manifest


@dataclass(frozen=True)
class WritePlan:
    """The files that a run is going to write into a folder, and those that it reads."""

    folder: Path
    identity: str
    writes: Collection[str]
    overwrite: bool = False
    inputs: Collection[Path] = ()
    # The input that holds the run's network, if the run leaves that network as it is.
    unchanged_source: Path | None = None
    # What the command writes beside its result, such as a sound.
    extras: Sequence[Output] = ()

    @property
    def kept(self) -> set[str]:
        """A replay into its network's folder has that very file as its result's network."""
        return {NETWORK} if self.unchanged_source == self.path(NETWORK) else set()

    def path(self, name: str) -> Path:
        return (self.folder / name).resolve()


def holds(folder: Path, identity: str) -> bool:
    """Tell whether the folder has the whole result of this very run."""
    manifest = _manifest(folder)
    return manifest.get("identity") == identity and all(
        (folder / name).is_file() and (folder / name).stat().st_size == size
        for name, size in manifest["files"].items()
    )


def check_extras(writing: WritePlan) -> None:
    """Check the files of a command whose result is already there, and so is only read."""
    check_files([*writing.inputs, *_replaced(writing)], writing.extras)


@contextlib.contextmanager
def hold(writing: WritePlan) -> Iterator[None]:
    """Hold the folder for one run. An earlier result stays whole until the new one replaces it."""
    folder = writing.folder
    check_files(writing.inputs, [*map(Output, _replaced(writing)), *writing.extras])
    with _locked(folder):
        _check_ours(writing)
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
    """Give the keys of the jobs and networks that are the folder's, and not a shared store's."""
    store, listed = JobStore(folder), []
    for name in _listed(folder).intersection(LISTS.values()):
        with contextlib.suppress(OSError, ValueError, KeyError):
            listed += read_frame(folder / name)["file"].tolist()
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
    with lock:
        try:
            yield
        finally:
            (folder / LOCK).unlink(missing_ok=True)


def _replaced(writing: WritePlan) -> list[Path]:
    """List the folder's files that the run may write or remove."""
    folder, store = writing.folder, JobStore(writing.folder)
    names = {*_listed(folder), *writing.writes, MANIFEST, UNFINISHED, LOCK, STAGING} - writing.kept
    networks = map(store.network_path, sorted(own_keys(folder)))
    return [*(folder / name for name in sorted(names)), *filter(Path.exists, networks)]


def _check_ours(writing: WritePlan) -> None:
    """Refuse to replace a file that no run has written, or another run's without `overwrite`."""
    folder, listed = writing.folder, _listed(writing.folder)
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
    """Read the folder's manifest if it is ours. Other programs write files of this name too."""
    try:
        return read_manifest(folder)
    except InputError:
        return {}


def _listed(folder: Path) -> set[str]:
    """List the files that earlier runs have written."""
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
    """Note which files are ours, for as long as there is no manifest."""
    mark = {"identity": writing.identity, "swapping": sorted(swapping)}
    files.write_json(writing.folder / UNFINISHED, mark)


def _swapping(folder: Path) -> set[str]:
    return set((files.read_json(folder / UNFINISHED) or {}).get("swapping", ()))
