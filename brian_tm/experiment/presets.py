"""Finding and reading preset files."""

import functools
from pathlib import Path

from pydantic import ValidationError

from ..support.errors import InputError, suggestion
from ..support.version import EQUATIONS
from . import layers
from .messages import explain
from .preset import Preset

FOLDER = EQUATIONS / "presets"
NAMES = sorted(path.stem for path in FOLDER.glob("*.toml"))
DEFAULT = "2023"


@functools.cache
def shipped(name: str) -> Preset:
    return read(FOLDER / f"{name}.toml")


def read(path: Path) -> Preset:
    tables = layers.read_toml(path)
    if (base := tables.pop("base", None)) is not None:
        if str(base) not in NAMES:
            raise InputError(f"{path}: base: unknown {base!r}; choose from {', '.join(NAMES)}")
        tables = layers.merge(layers.read_toml(FOLDER / f"{base}.toml"), tables)
    return _validated(tables, f"{path}: ")


def resolve(tables: layers.TomlTable) -> tuple[layers.TomlTable, Preset]:
    """The settings' preset. A user's own is read once, and then travels with the settings."""
    name = str(tables.get("preset", DEFAULT))
    if name in NAMES:
        if tables.get("own_preset"):
            raise InputError(f"own_preset: this table contradicts preset {name}; remove the one")
        return tables, shipped(name)
    if tables.get("own_preset"):
        return tables, _validated(tables["own_preset"], "own_preset.")
    if not Path(name).is_file():
        raise InputError(
            f"preset: {name!r} is neither a preset nor a file; {suggestion('', NAMES)}, "
            "or give the path of your own"
        )
    own = read(Path(name))
    return tables | {"preset": f"{Path(name).stem}.toml", "own_preset": own}, own


def names_file(tables: layers.TomlTable) -> bool:
    return str(tables.get("preset", DEFAULT)) not in NAMES and not tables.get("own_preset")


def _validated(tables: layers.TomlTable, where: str) -> Preset:
    try:
        return Preset.model_validate(tables)
    except ValidationError as error:
        raise InputError(where + explain(error, Preset, "docs/extending.md")) from None
