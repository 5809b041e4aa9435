"""The files of `equations/`, found, read and copied, and their constants. None needs Brian2."""

import ast
import difflib
import functools
import operator
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from ..experiment import Experiment, presets
from ..experiment.layers import read_toml
from ..support.errors import InputError, log, suggestion
from ..support.files import write_text
from ..support.units import SI
from ..support.version import EQUATIONS

OWN_PRESET = "my_preset.toml"
GROUP_KEYS = ("model", "method", "each_step")
EVENT_KEYS = ("condition", "reset")
# A projection may have these for any event of its source or its target, as for their spikes.
PATHWAYS = ("on_pre", "on_post")
# These are statements of `on_pre`, which go around those that reach the target.
AROUND = ("before_sending", "after_sending")
PROJECTION_KEYS = ("model", "method", "delay", *PATHWAYS, *AROUND)
STATEMENTS = ("each_step", ".reset", *PATHWAYS)
# The name of a number or a formula, which a file defines above its first table.
CONSTANT = re.compile(r"\b[A-Z][A-Z0-9_]+\b")
OPERATORS: dict[type, Any] = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}
OPERATORS |= {ast.Div: operator.truediv, ast.USub: operator.neg}


@dataclass(frozen=True)
class Block:
    """One string of an equation file, such as `excitatory` / `dap.reset`."""

    file: str
    owner: str
    key: str
    code: str
    # The string as it is written, with its comments and the names of its constants.
    text: str = field(default="", compare=False)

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


class EquationFile(NamedTuple):
    blocks: tuple[Block, ...]
    constants: dict[str, str]


@functools.cache
def shipped_paths() -> dict[str, Path]:
    """Give our own equation files by their names."""
    paths = (path for path in EQUATIONS.glob("*/*.toml") if path.parent != presets.FOLDER)
    return {path.stem: path for path in sorted(paths)}


def files_in(folder: str | os.PathLike[str] | None) -> list[Path]:
    """List the files of a user's folder, and then those of subfolders named like ours."""
    if folder is None:
        return []
    places = ["", *sorted({path.parent.name for path in shipped_paths().values()})]
    found = (path for place in places for path in sorted(Path(folder, place).glob("*.toml")))
    return [path for path in found if not path.name.startswith(".")]


def own_paths(folder: Path, experiment: Experiment) -> dict[str, Path]:
    """Give the files of a user's folder that this experiment may use, by their names."""
    paths: dict[str, Path] = {}
    for path in files_in(folder):
        if (first := paths.setdefault(path.stem, path)) != path:
            log.warning(f"{path} is not used, since {first} has its name; remove one of them")
    if not paths:
        raise InputError(
            f"--equations: {folder} holds no equation files; "
            "`brian-tm init --equations DIR` writes a copy to edit"
        )
    wanted = {*shipped_paths(), *experiment.equation_files}
    used = {n: path for n, path in paths.items() if n in wanted or n.startswith("noise_")}
    for name, path in sorted(paths.items() - used.items()):
        if meant := difflib.get_close_matches(name.lower(), wanted - used.keys(), 1, 0.8):
            raise InputError(f"{path}: no mechanism has this name; did you mean {meant[0]!r}?")
        # Presets and experiments may lie in the same folder.
        if read_toml(path).keys() & set(experiment.definition.parts):
            log.warning(f"{path} is not used; to use it, add {name!r} to model.mechanisms")
    return used


def copy_shipped(folder: Path, preset: str | None) -> None:
    """Copy the files that a preset can use into a folder, and the preset too if it is named."""
    others = set().union(*map(_files_of, presets.NAMES)) - _files_of(preset or presets.DEFAULT)
    copies = {folder / path.name: path for n, path in shipped_paths().items() if n not in others}
    if preset:
        copies[folder / OWN_PRESET] = presets.FOLDER / f"{preset}.toml"
    if folder.is_file() or any(path.exists() for path in copies):
        raise InputError(f"--equations: {folder} is already in use; choose a new folder")
    for path, original in copies.items():
        write_text(path, original.read_text(encoding="utf-8"))


def _files_of(name: str) -> set[str]:
    preset = presets.shipped(name)
    return {*preset.mechanisms, *preset.instruments}


def read_file(path: Path) -> EquationFile:
    """Read an equation file, and refuse a key that it cannot have."""
    blocks, constants = [], {}
    for owner, table in read_toml(path).items():
        if CONSTANT.fullmatch(owner) and isinstance(table, str | int | float):
            constants[owner] = str(table).strip()
            continue
        if not isinstance(table, dict):
            raise InputError(f"{path}: put {owner} under a part of the network, as in [excitatory]")
        for key, text in _entries(table, f"{path}: {owner}"):
            if not isinstance(text, str):
                raise InputError(f"{path}: {owner}.{key} must be Brian2 text, in quotes")
            lines = (line.partition("#")[0].strip() for line in text.splitlines())
            blocks.append(Block(str(path), owner, key, "\n".join(filter(None, lines)), text))
    return EquationFile(tuple(blocks), constants)


def _entries(table: dict[str, Any], where: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if not isinstance(value, dict):
            check_key(key, tuple(dict.fromkeys(GROUP_KEYS + PROJECTION_KEYS)), where)
            yield key, value
            continue
        if not re.fullmatch(r"[a-z][a-z0-9_]*", key):
            raise InputError(f"{where}.{key}: name an event with lower-case letters, digits and _")
        for part, code in value.items():
            if key not in ("initial", "final", "added", "shifted"):
                check_key(part, EVENT_KEYS + PATHWAYS, f"{where}.{key}")
            yield f"{key}.{part}", code


def check_key(key: str, known: Collection[str], where: str) -> None:
    """Refuse a key that is not among the known ones."""
    if key not in known:
        raise InputError(f"{where}.{key}: unknown key; {suggestion(key, known)}")


def spelt_out(blocks: Iterable[Block], constants: Mapping[str, str]) -> tuple[Block, ...]:
    """Put each constant's value in the place of its name. A formula may use other constants."""
    return tuple(
        replace(block, code=_spelt_out(_spelt_out(block.code, constants), constants))
        if block.names & constants.keys()
        else block
        for block in blocks
    )


def _spelt_out(code: str, constants: Mapping[str, str]) -> str:
    def value(found: re.Match[str]) -> str:
        text = constants.get(found[0], found[0])
        before, after = code[: found.start()].rstrip(), code[found.end() :].partition("\n")[0]
        is_whole_side = not after and (not before or before.endswith("="))
        return text if is_whole_side or re.fullmatch(r"[\w.]+", text) else f"({text})"

    return CONSTANT.sub(value, code)


def value_of(name: str, constants: Mapping[str, str], values: Mapping[str, SI]) -> float | None:
    """Work a constant out in SI units. Give None if one of its parameters has no value."""

    def evaluated(node: ast.expr) -> float:
        match node:
            case ast.Constant(int(number) | float(number)):
                return number
            case ast.Name(parameter):
                return values[parameter][0]
            case ast.UnaryOp(sign, operand) if type(sign) in OPERATORS:
                return float(OPERATORS[type(sign)](evaluated(operand)))
            case ast.BinOp(left, joint, right) if type(joint) in OPERATORS:
                return float(OPERATORS[type(joint)](evaluated(left), evaluated(right)))
        raise SyntaxError

    try:
        return evaluated(ast.parse(_spelt_out(constants[name], constants), mode="eval").body)
    except KeyError:
        return None
    except (SyntaxError, ArithmeticError):
        raise InputError(f"{name}: define it by parameters, numbers and + - * / alone") from None
