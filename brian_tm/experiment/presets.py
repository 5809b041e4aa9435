"""Finding and reading preset files."""

import functools

from ..support.version import EQUATIONS
from . import layers
from .preset import Preset

FOLDER = EQUATIONS / "presets"
DEFAULT = "2023"


@functools.cache
def shipped(name: str) -> Preset:
    return Preset(**layers.read_toml(FOLDER / f"{name}.toml"))
