"""What must be settled about layers of settings before they make an experiment."""

import logging
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import ValidationError

from ..support.errors import InputError
from . import layers
from .messages import explain
from .notation import split_all
from .readers.settings import Reading
from .section import Section, setting
from .songs import HISTORY
from .task import FOR_SONGS, past_the_limits

log = logging.getLogger("brian_tm")


class _WithReading(Section):
    reading: Reading = setting({}, "")


@dataclass(frozen=True)
class Inputs:
    """The files of sequences that an experiment came from, which no run of it may replace."""

    paths: frozenset[Path] = field(default=frozenset(), compare=False)

    def with_any(self, *sources: object) -> "Inputs":
        paths = (Path(s).resolve() for s in sources if isinstance(s, str | os.PathLike))
        return Inputs(self.paths.union(paths))


def task_file(layer: layers.Table, folder: Path = Path()) -> Path | None:
    return folder / str(layer["task"]["file"]) if layers.names_file(layer) else None


def read_experiment(path: Path) -> layers.Table:
    try:
        return layers.read_toml(path)
    except InputError as error:
        if path.suffix == ".toml" or not path.exists():
            raise
        cause = str(error).partition(";")[0].removeprefix(str(path)).strip(",: ")
        raise InputError(
            f"{path} is no experiment file ({cause}); if it holds sequences, give it as "
            f"--sequences {path}"
        ) from None


def reading_of(*tables: layers.Table) -> Reading:
    """From all layers, since a lower one may name the file that a higher one says how to read."""
    merged: layers.Table = {}
    for table in tables:
        merged = layers.merge(merged, {k: v for k, v in table.items() if k == "reading"})
    try:
        return _WithReading(**merged).reading
    except ValidationError as error:
        raise InputError(explain(error, _WithReading)) from None


def wake_noise(
    tables: layers.Table, above: Iterable[layers.Table], stages: Iterable[str]
) -> layers.Table:
    """Where there is no noise by default, giving its sigma alone switches it on."""
    for stage in stages:
        noise = tables.get(stage, {}).get("noise", {})
        asked = any(isinstance(t := layer.get(stage), dict) and t.get("noise") for layer in above)
        if asked and noise.get("kind") == "none":
            del noise["kind"]
    return tables


def fitting_preset(tables: layers.Table) -> layers.Table:
    """With no preset given, recordings that are too much for the default get one that sings."""
    sequences = tables["task"].get("sequences") if isinstance(tables.get("task"), dict) else None
    if "preset" in tables or not isinstance(sequences, list):
        return tables
    texts = (" ".join(map(str, s)) if isinstance(s, list) else str(s) for s in sequences)
    if not (excess := past_the_limits(split_all(texts))):
        return tables
    log.warning(f"using the preset {FOR_SONGS} (docs/songs.md): for the paper's model, {excess}")
    return tables | {"preset": FOR_SONGS}


def forget_history(tables: layers.Table, sequences: object, *above: layers.Table) -> layers.Table:
    """A network's states and earlier songs do not carry over to another task, but by `start`."""
    if "task" not in tables or (sequences is None and not any("task" in layer for layer in above)):
        return tables
    return tables | {"task": {k: v for k, v in tables["task"].items() if k not in HISTORY}}
