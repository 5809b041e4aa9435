"""The files of `equations/`, read as text. Nothing here imports Brian2."""

import difflib
import functools
import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from ..experiment import Experiment, presets
from ..experiment.layers import read_toml
from ..experiment.preset import Preset
from ..support.errors import InputError, listed, suggestion
from ..support.files import write_text
from ..support.version import EQUATIONS, digest
from .training_state import Fingerprint

log = logging.getLogger("brian_tm")

OWN_PRESET = "my_preset.toml"
GROUP_KEYS = ("model", "method", "each_step")
EVENT_KEYS = ("condition", "reset")
# These are statements of `on_pre`, which go around those that reach the target.
AROUND = ("before_sending", "after_sending")
PROJECTION_KEYS = ("model", "method", "delay", "on_pre", "on_post", *AROUND)
SENDS = re.compile(r"\w_post\s*[-+*/]?=(?!=)")
STATEMENTS = ("each_step", ".reset", "on_pre", "on_post")


@dataclass(frozen=True)
class Block:
    """One string of an equation file, such as `excitatory` / `dap.reset`."""

    file: str
    owner: str
    key: str
    code: str

    @functools.cached_property
    def names(self) -> set[str]:
        return set(re.findall(r"\b[A-Za-z_]\w*", self.code))

    @property
    def is_statement(self) -> bool:
        return self.key.endswith(STATEMENTS)

    @property
    def is_compiled_in(self) -> bool:
        """Whether the parameters that it names are constants of the program."""
        return self.key in ("model", "delay") or self.key.startswith("added.")


@dataclass(frozen=True)
class EquationFiles:
    """The shipped files, with those of a user's folder laid over them."""

    files: Mapping[str, tuple[Block, ...]]

    @classmethod
    def load(
        cls, folder: str | os.PathLike[str] | None = None, experiment: Experiment | None = None
    ) -> Self:
        paths = {path.stem: path for path in EQUATIONS.glob("*.toml")}
        files = {name: _shipped(path, path.stat().st_mtime_ns) for name, path in paths.items()}
        if folder is not None:
            own = _own_files(Path(folder), list(paths), experiment or Experiment())
            files |= {name: tuple(_blocks(path)) for name, path in sorted(own.items())}
        return cls(dict(sorted(files.items())))

    def require(self, names: Iterable[str]) -> None:
        if missing := [f"{name}.toml" for name in sorted(names) if name not in self.files]:
            raise InputError(
                f"these settings need {listed(missing)}; pass the folder that holds "
                f"{'them' if missing[1:] else 'it'} as --equations"
            )

    def select(self, names: list[str], preset: Preset) -> list[Block]:
        self.require(names)
        blocks = [block for name in names for block in self.files[name]]
        for block in blocks:
            _check_owner(block, preset)
        blocks.sort(key=lambda b: Path(b.file).stem in preset.last and b.is_statement)
        return _with_shifts(_around_sending(blocks))

    @property
    def digest(self) -> str:
        return self.digest_of(self.files)

    def digest_of(self, names: Iterable[str]) -> str:
        """Of the content alone: moving the folder or editing a comment changes nothing."""
        return digest({n: [(b.owner, b.key, b.code) for b in self.files.get(n, ())] for n in names})

    def fingerprint(self, names: list[str]) -> Fingerprint:
        shipped = EquationFiles.load()
        own = [name for name in names if self.digest_of([name]) != shipped.digest_of([name])]
        return {"files": names, "digest": self.digest_of(names), "own": own}


def _around_sending(blocks: list[Block]) -> list[Block]:
    """Put `before_sending` before the first `on_pre` that sends, and `after_sending` last.

    The statements of a later file go around those of an earlier one.
    """
    before, after = ([block for block in blocks if block.key == key] for key in AROUND)
    placed = [block for block in blocks if block.key not in AROUND]
    for owner in dict.fromkeys(block.owner for block in before):
        sending = (
            place
            for place, other in enumerate(placed)
            if (other.owner, other.key) == (owner, "on_pre") and SENDS.search(other.code)
        )
        place = next(sending, len(placed))
        placed[place:place] = [block for block in reversed(before) if block.owner == owner]
    return [replace(b, key="on_pre") if b.key in AROUND else b for b in placed + after]


def _with_shifts(blocks: list[Block]) -> list[Block]:
    """Add each `shifted.NAME` to that name in its group's spike condition, whoever wrote that."""
    placed = [block for block in blocks if not block.key.startswith("shifted.")]
    for shift in (block for block in blocks if block.key.startswith("shifted.")):
        name, wanted = shift.key.removeprefix("shifted."), (shift.owner, "spike.condition")
        places = [k for k, block in enumerate(placed) if (block.owner, block.key) == wanted]
        if not places or name not in (condition := placed[places[-1]]).names:
            raise InputError(
                f"{shift.file}: {shift.owner}.{shift.key} needs a spike condition with {name} in "
                "it; use that name there, or do without this file or its perturbation"
            )
        code = f"({name} + ({shift.code}))".join(re.split(rf"\b{name}\b", condition.code))
        placed[places[-1]] = replace(condition, code=code)
    return placed


def copy_shipped(folder: Path, preset: str | None) -> None:
    copies = {folder / path.name: path for path in sorted(EQUATIONS.glob("*.toml"))}
    if preset:
        copies[folder / OWN_PRESET] = presets.FOLDER / f"{preset}.toml"
    if folder.is_file() or any(path.exists() for path in copies):
        raise InputError(f"--equations: {folder} is already in use; choose a new folder")
    for path, original in copies.items():
        write_text(path, original.read_text(encoding="utf-8"))


def files_in(folder: str | os.PathLike[str] | None) -> list[Path]:
    """List the files that are opened in a folder of edited equations, if one is given."""
    found = () if folder is None else Path(folder).glob("*.toml")
    return [path for path in found if not path.name.startswith(".")]


def _own_files(folder: Path, shipped: list[str], experiment: Experiment) -> dict[str, Path]:
    paths = {path.stem: path for path in files_in(folder)}
    if not paths:
        raise InputError(
            f"--equations: {folder} holds no equation files; "
            "`brian-tm init --equations DIR` writes a copy to edit"
        )
    wanted = {*shipped, *experiment.equation_files}
    used = {n: path for n, path in paths.items() if n in wanted or n.startswith("noise_")}
    for name, path in sorted(paths.items() - used.items()):
        if meant := difflib.get_close_matches(name.lower(), wanted - used.keys(), 1, 0.8):
            raise InputError(f"{path}: no mechanism has this name; did you mean {meant[0]!r}?")
        # Presets and experiments may lie in the same folder.
        if read_toml(path).keys() & set(experiment.definition.parts):
            log.warning(f"{path} is not used; to use it, add {name!r} to model.mechanisms")
    return used


@functools.cache
def _shipped(path: Path, modified: int) -> tuple[Block, ...]:
    """Read again only if it has changed, as it may in a clone."""
    return tuple(_blocks(path))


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
            if key not in ("initial", "final", "added", "shifted"):
                _check_key(part, EVENT_KEYS, f"{where}.{key}")
            yield f"{key}.{part}", code


def _check_owner(block: Block, preset: Preset) -> None:
    parts, where = [p for p in preset.parts if p != "stimulus"], f"{block.file}: {block.owner}"
    if block.owner not in parts:
        cure = suggestion(block.owner, parts)
        raise InputError(f"{block.file}: [{block.owner}] is not a part of the network; {cure}")
    if block.key.startswith("final."):
        return
    if block.owner in preset.projections:
        _check_key(block.key, PROJECTION_KEYS, where)
    elif "." not in block.key:
        _check_key(block.key, GROUP_KEYS, where)


def _check_key(key: str, known: tuple[str, ...], where: str) -> None:
    if key not in known:
        raise InputError(f"{where}.{key}: unknown key; {suggestion(key, known)}")
