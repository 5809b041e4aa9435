"""The equations of a model: which blocks it takes from its files, and in which order."""

import functools
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from ..experiment import Experiment
from ..experiment.presets import Preset
from ..support.errors import InputError, listed, suggestion
from ..support.version import digest
from .equation_files import (
    AROUND,
    EVENT_KEYS,
    GROUP_KEYS,
    PATHWAYS,
    PROJECTION_KEYS,
    Block,
    EquationFile,
    check_key,
    own_paths,
    read_file,
    shipped_paths,
    spelt_out,
)
from .training_state import Fingerprint
from .variables import NEURONS

SENDS = re.compile(r"\w_post\s*[-+*/]?=(?!=)")


@dataclass(frozen=True)
class EquationFiles:
    """The shipped files, with those of a user's folder laid over them."""

    files: Mapping[str, tuple[Block, ...]]
    constants: Mapping[str, str]

    @classmethod
    def load(
        cls, folder: str | os.PathLike[str] | None = None, experiment: Experiment | None = None
    ) -> Self:
        """Read the files, and put the value of each constant in the place of its name."""
        shipped = {n: _shipped(p, p.stat().st_mtime_ns) for n, p in shipped_paths().items()}
        paths = {} if folder is None else own_paths(Path(folder), experiment or Experiment())
        own = {name: read_file(path) for name, path in sorted(paths.items())}
        # A copy from before a constant had its name still gets our definition.
        every = (*shipped.values(), *own.values())
        constants = {name: value for file in every for name, value in file.constants.items()}
        files = {n: spelt_out(f.blocks, constants) for n, f in sorted((shipped | own).items())}
        return cls(files, constants)

    def require(self, names: Iterable[str]) -> None:
        """Refuse to go on without any of these files."""
        if missing := [f"{name}.toml" for name in sorted(names) if name not in self.files]:
            raise InputError(
                f"these settings need {listed(missing)}; pass the folder that holds "
                f"{'them' if missing[1:] else 'it'} as --equations"
            )

    def select(self, names: list[str], preset: Preset) -> list[Block]:
        """Give the blocks of these files, in the order in which their statements run."""
        self.require(names)
        blocks = [block for name in names for block in _with_copies(self.files[name], name, preset)]
        for block in blocks:
            _check_owner(block, preset)
            _check_event(block, blocks, preset)
        blocks.sort(key=lambda b: Path(b.file).stem in preset.last and b.is_statement)
        return _with_shifts(_around_sending(blocks))

    @property
    def digest(self) -> str:
        return self.digest_of(self.files)

    def digest_of(self, names: Iterable[str]) -> str:
        """Hash these files' code, so that moving them or editing a comment changes nothing."""
        return digest({n: [(b.owner, b.key, b.code) for b in self.files.get(n, ())] for n in names})

    def fingerprint(self, names: list[str]) -> Fingerprint:
        shipped = EquationFiles.load()
        own = [name for name in names if self.digest_of([name]) != shipped.digest_of([name])]
        return {"files": names, "digest": self.digest_of(names), "own": own}


def _with_copies(blocks: tuple[Block, ...], name: str, preset: Preset) -> list[Block]:
    """Give a file's blocks, and those of the excitatory neurons to each group that borrows them."""
    borrowers = [group for group, declared in preset.groups.items() if name in declared.borrows]
    lent = [block for block in blocks if block.owner == NEURONS]
    return [*blocks, *(replace(block, owner=group) for group in borrowers for block in lent)]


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
        placed[places[-1]] = replace(condition, code=code, text=code)
    return placed


@functools.cache
def _shipped(path: Path, modified: int) -> EquationFile:
    """Read one of our files. It is read again only if it has changed, as it may in a clone."""
    return read_file(path)


def _check_owner(block: Block, preset: Preset) -> None:
    parts, where = [p for p in preset.parts if p != "stimulus"], f"{block.file}: {block.owner}"
    if block.owner not in parts:
        cure = suggestion(block.owner, parts)
        raise InputError(f"{block.file}: [{block.owner}] is not a part of the network; {cure}")
    if (block.owner, block.key) == ("ee", "initial.w"):
        raise InputError(f"{where}.initial.w: these weights are the network's; see saved.drawn")
    if block.key.startswith(("initial.", "final.")):
        return
    event, _, key = block.key.rpartition(".")
    is_projection = block.owner in preset.projections
    if not event:
        check_key(key, PROJECTION_KEYS if is_projection else GROUP_KEYS, where)
    elif is_projection or event not in ("added", "shifted"):
        check_key(key, PATHWAYS if is_projection else EVENT_KEYS, f"{where}.{event}")


def _check_event(block: Block, blocks: list[Block], preset: Preset) -> None:
    """Refuse a projection's statements for an event that their end of it does not have."""
    event, _, key = block.key.rpartition(".")
    if not (event and key in PATHWAYS and block.owner in preset.projections):
        return
    projection, where = preset.projections[block.owner], f"{block.file}: {block.owner}.{block.key}"
    group = projection.source if key == "on_pre" else projection.target
    if event == "spike":
        raise InputError(f"{where}: for spikes, write {key} under [{block.owner}] itself")
    if not any((other.owner, other.key) == (group, f"{event}.condition") for other in blocks):
        raise InputError(f"{where}: {group} has no such event; give [{group}.{event}] a condition")
