"""The files of `equations/`, read as text. Nothing here imports Brian2."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ..experiment.layers import read_toml
from ..experiment.preset import Preset
from ..support.errors import InputError, suggestion
from ..support.files import write_text
from ..support.version import EQUATIONS, digest

GROUP_KEYS = ("model", "method", "each_step")
EVENT_KEYS = ("condition", "reset")
PROJECTION_KEYS = ("model", "method", "delay", "on_pre", "on_post")
STATEMENTS = ("each_step", ".reset", "on_pre", "on_post")


@dataclass(frozen=True)
class Block:
    """One string of an equation file, such as `excitatory` / `dap.reset`."""

    file: str
    owner: str
    key: str
    code: str

    @property
    def names(self) -> set[str]:
        return set(re.findall(r"\b[A-Za-z_]\w*", self.code))

    @property
    def is_statement(self) -> bool:
        return self.key.endswith(STATEMENTS)


@dataclass(frozen=True)
class EquationFiles:
    """The shipped files, with those of a user's folder laid over them."""

    files: Mapping[str, tuple[Block, ...]]

    @classmethod
    def load(cls, folder: str | os.PathLike[str] | None = None) -> Self:
        paths = {path.stem: path for path in EQUATIONS.glob("*.toml")}
        if folder is not None:
            paths |= _own_files(Path(folder), known=list(paths))
        return cls({name: tuple(_blocks(path)) for name, path in sorted(paths.items())})

    def select(self, names: list[str], preset: Preset) -> list[Block]:
        for name in names:
            if name not in self.files:
                raise InputError(
                    f"noise.name: there is no {name}.toml; put it in a folder, "
                    "and pass that as --equations"
                )
        blocks = [block for name in names for block in self.files[name]]
        for block in blocks:
            _check_owner(block, preset)
        return sorted(blocks, key=lambda b: Path(b.file).stem in preset.last and b.is_statement)

    @property
    def digest(self) -> str:
        """Of the content alone: moving the folder or editing a comment changes nothing."""
        return digest({n: [(b.owner, b.key, b.code) for b in self.files[n]] for n in self.files})

    @property
    def digest_without_noise(self) -> str:
        """Of what a trained network's weights are adapted to."""
        return EquationFiles(
            {n: b for n, b in self.files.items() if not n.startswith("noise_")}
        ).digest


def copy_shipped(folder: Path) -> None:
    shipped = sorted(EQUATIONS.glob("*.toml"))
    if folder.is_file() or any((folder / path.name).exists() for path in shipped):
        raise InputError(f"--equations: {folder} is already in use; choose a new folder")
    for path in shipped:
        write_text(folder / path.name, path.read_text(encoding="utf-8"))


def _own_files(folder: Path, known: list[str]) -> dict[str, Path]:
    paths = {p.stem: p for p in folder.glob("*.toml") if not p.name.startswith(".")}
    if not paths:
        raise InputError(
            f"--equations: {folder} holds no equation files; "
            "`brian-tm init --equations DIR` writes a copy to edit"
        )
    for name, path in paths.items():
        if name not in known and not name.startswith("noise_"):
            raise InputError(
                f"{path}: no mechanism has this name, and your own must be noise_NAME.toml; "
                + suggestion(name, known)
            )
    return paths


def _blocks(path: Path) -> Iterator[Block]:
    for owner, table in read_toml(path).items():
        if not isinstance(table, dict):
            raise InputError(f"{path}: put {owner} under a part of the network, as in [excitatory]")
        for key, code in _entries(table, f"{path}: {owner}"):
            if not isinstance(code, str):
                raise InputError(f"{path}: {owner}.{key} must be Brian2 text, in quotes")
            lines = (line.partition("#")[0].strip() for line in code.splitlines())
            yield Block(str(path), owner, key, "\n".join(line for line in lines if line))


def _entries(table: dict[str, Any], where: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if not isinstance(value, dict):
            _check_key(key, tuple(dict.fromkeys(GROUP_KEYS + PROJECTION_KEYS)), where)
            yield key, value
            continue
        if not re.fullmatch(r"[a-z][a-z0-9_]*", key):
            raise InputError(f"{where}.{key}: name an event with lower-case letters, digits and _")
        for part, code in value.items():
            if key != "initial":
                _check_key(part, EVENT_KEYS, f"{where}.{key}")
            yield f"{key}.{part}", code


def _check_owner(block: Block, preset: Preset) -> None:
    parts, where = [p for p in preset.parts if p != "stimulus"], f"{block.file}: {block.owner}"
    if block.owner not in parts:
        cure = suggestion(block.owner, parts)
        raise InputError(f"{block.file}: [{block.owner}] is not a part of the network; {cure}")
    if block.owner in preset.projections:
        _check_key(block.key, PROJECTION_KEYS, where)
    elif "." not in block.key:
        _check_key(block.key, GROUP_KEYS, where)


def _check_key(key: str, known: tuple[str, ...], where: str) -> None:
    if key not in known:
        raise InputError(f"{where}.{key}: unknown key; {suggestion(key, known)}")
