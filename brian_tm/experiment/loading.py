"""What must be settled about layers of settings before they make an experiment."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import ValidationError

from ..formats.notation import split_all
from ..formats.settings import Reading
from ..formats.sources import files_of
from ..support.errors import InputError
from ..support.section import Section, explain, setting
from . import layers, presets
from .paradigm import paradigm_class


class _WithReading(Section):
    reading: Reading = setting({}, "")


@dataclass(frozen=True)
class Inputs:
    """The files that an experiment came from, which no run of it may replace."""

    paths: frozenset[Path] = field(default=frozenset(), compare=False)

    def with_any(self, *sources: object) -> "Inputs":
        paths = (path.absolute() for source in sources for path in files_of(source))
        return Inputs(self.paths.union(paths))


def task_file(layer: layers.TomlTable, folder: Path = Path()) -> Path | None:
    return folder / str(layer["task"]["file"]) if layers.names_file(layer) else None


def preset_file(layer: layers.TomlTable) -> Path | None:
    return Path(str(layer["preset"])) if presets.names_file(layer) else None


def read_experiment(path: Path) -> layers.TomlTable:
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


def reading_of(*tables: layers.TomlTable) -> Reading:
    """Join `[reading]` from all layers, as one may say how to read the file of another."""
    merged: layers.TomlTable = {}
    for table in tables:
        merged = layers.merge(merged, {k: v for k, v in table.items() if k == "reading"})
    try:
        return _WithReading(**merged).reading
    except ValidationError as error:
        raise InputError(explain(error, _WithReading)) from None


def enable_configured_noise(
    tables: layers.TomlTable, above: Iterable[layers.TomlTable], stages: Iterable[str]
) -> layers.TomlTable:
    """Switch on a noise that is off by default, if any of its settings is given."""
    for stage in stages:
        noise = tables.get(stage, {}).get("noise", {})
        asked = any(isinstance(t := layer.get(stage), dict) and t.get("noise") for layer in above)
        if asked and noise.get("kind") == "none":
            del noise["kind"]
    return tables


def fitting_preset(tables: layers.TomlTable) -> layers.TomlTable:
    """Choose another preset if none is given, and the task is too much for the default one."""
    sequences = tables["task"].get("sequences") if isinstance(tables.get("task"), dict) else None
    if "preset" in tables or not isinstance(sequences, list):
        return tables
    texts = (" ".join(map(str, s)) if isinstance(s, list) else str(s) for s in sequences)
    default = paradigm_class(presets.shipped(presets.DEFAULT))
    better = default.better_preset(split_all(texts))
    return tables | {"preset": better} if better else tables


def forget_history(
    tables: layers.TomlTable, history: Collection[str], sequences: object, *above: layers.TomlTable
) -> layers.TomlTable:
    """Drop the keys that describe a network's past if the task changes. Only `start` keeps them."""
    if "task" not in tables or (sequences is None and not any("task" in layer for layer in above)):
        return tables
    return tables | {"task": {k: v for k, v in tables["task"].items() if k not in history}}
