"""A result's manifest.json: the entries that we read back from it."""

from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field

from ..support.errors import InputError
from ..support.files import read_json
from ..support.records import Milliseconds, Record, Whole

FORMAT = 4
MANIFEST = "manifest.json"


class _Seeds(BaseModel, defer_build=True):
    realizations: list[Whole] = Field(min_length=1)


class _Manifest(Record):
    identity: str
    stages: list[Literal["training", "practice", "replay"]] = Field(min_length=1)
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
