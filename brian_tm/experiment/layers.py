"""Settings as plain nested tables: read from TOML, and laid over one another."""

import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from ..formats.observed import read_task
from ..formats.settings import Reading
from ..formats.text import INVISIBLE, read_text
from ..support.errors import InputError
from ..support.section import UNSET
from ..support.spelling import parse_tables

MAX_BYTES = 10**7
TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\xa0": " "})

TomlTable = dict[str, Any]


def read_toml(path: Path) -> TomlTable:
    text = read_text(path, MAX_BYTES)
    try:
        return parse_tables(text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError):
        pass
    try:
        # Word processors curl quotes. Only a file that is broken otherwise gets straightened.
        return parse_tables(text.translate(TYPOGRAPHY))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise InputError(
            f'{path}: {error}; write TOML, with text and quantities in quotes: sigma = "26 pA"'
        ) from None


def write_toml(tables: TomlTable) -> str:
    """Write text that `read_toml` gives back unchanged."""

    def writable(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: writable(item) for key, item in value.items()}
        if isinstance(value, list):
            return [writable(item) for item in value]
        return UNSET if value is None else value

    return INVISIBLE.sub(lambda found: f"\\u{ord(found[0]):04x}", tomli_w.dumps(writable(tables)))


def nest(settings: Mapping[str, Any]) -> TomlTable:
    """Turn dotted keys into tables."""
    nested: TomlTable = {}
    for key, value in settings.items():
        for part in reversed(_parts(key)):
            value = {part: value}
        nested = merge(nested, plain(value))
    return nested


def _parts(key: str) -> list[str]:
    # What follows these prefixes is one name, dots and all.
    if whole := re.fullmatch(r"(sweep|replay\.j_ei|reading\.keep)\.(.+)", key):
        return [*whole[1].split("."), whole[2].strip("\"'")]
    return key.split(".")


def plain(value: Any) -> Any:
    """Turn NumPy's arrays and numbers, ranges and tuples into the lists and numbers of TOML."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple) or (isinstance(value, range) and len(value) < 10**6):
        return [plain(item) for item in value]
    if hasattr(value, "dimensions"):  # Brian2's quantities print with their unit
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def flatten(table: Mapping[str, Any], prefix: str = "") -> TomlTable:
    flat = {}
    for key, value in table.items():
        is_table = isinstance(value, dict)
        flat.update(flatten(value, f"{prefix}{key}.") if is_table else {prefix + key: value})
    return flat


def overlay(
    base: TomlTable, layer: TomlTable, reading: Reading | None = None, folder: Path = Path()
) -> TomlTable:
    """Lay `layer` over `base`. Its paths are relative to `folder`, and a `task.file` is read."""
    if isinstance(layer.get("sweep"), dict):
        sweep = with_files(flatten(layer["sweep"]), lambda file: str(folder / file))
        layer = {**layer, "sweep": sweep}
    layer = with_task_read(layer, lambda file: read_task(folder / file, reading or Reading()))
    if "preset" in layer:
        base = {key: value for key, value in base.items() if key != "own_preset"}
        if str(layer["preset"]).endswith(".toml") and "own_preset" not in layer:
            layer = {**layer, "preset": str(folder / str(layer["preset"]))}
    merged, task = merge(base, layer), layer.get("task")
    if not isinstance(task, dict):
        return merged
    sequences, inherited = task.get("sequences"), merged["task"].get("frequencies", ())
    if sequences is not None and "times" not in task:  # which belong to the sequences below
        merged["task"] = {k: v for k, v in merged["task"].items() if k != "times"}
    if isinstance(sequences, list) and "frequencies" not in task:
        if isinstance(inherited, list | tuple) and len(inherited) != len(sequences):
            merged["task"] = {k: v for k, v in merged["task"].items() if k != "frequencies"}
    return merged


def with_task_read(layer: TomlTable, read: Callable[[str], TomlTable]) -> TomlTable:
    """Put the content of `task.file` in its place."""
    if not names_file(layer):
        return layer
    task = dict(layer["task"])
    file = task.pop("file")
    if not isinstance(file, str | Path) or "sequences" in task:
        raise InputError("task.file: give either the path of a file or task.sequences")
    return {**layer, "task": {**read(str(file)), **task}}


def names_file(layer: TomlTable) -> bool:
    return isinstance(layer.get("task"), dict) and "file" in layer["task"]


def with_files(sweep: TomlTable, change: Callable[[str], str]) -> TomlTable:
    """Change each path that a flat sweep gives as `task.file`."""

    def changed(key: str, value: Any) -> Any:
        if key == "task" and isinstance(value, dict):
            return {name: changed(f"task.{name}", item) for name, item in value.items()}
        return change(str(value)) if key == "task.file" else value

    return {
        key: [changed(key, value) for value in values] if isinstance(values, list) else values
        for key, values in sweep.items()
    }


def swept_files(sweep: TomlTable) -> list[str]:
    found: dict[str, str] = {}
    with_files(sweep, lambda file: found.setdefault(file, file))
    return list(found)


def merge(base: TomlTable, layer: TomlTable) -> TomlTable:
    merged = dict(base)
    for key, value in layer.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = merge(base[key], value) if both_tables else value
    return merged
