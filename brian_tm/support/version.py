"""What identifies this release, so that stored work is never reused by another."""

import functools
import hashlib
import json
from importlib import metadata
from pathlib import Path

__version__ = "0.2.0"

# Another version of one of these may draw or round differently.
NUMERICAL_LIBRARIES = ("numpy", "scipy", "sympy")

PACKAGE = Path(__file__).parents[1]
# Inside the package once it is installed, and beside it in a clone.
EQUATIONS = next(p for p in (PACKAGE / "equations", PACKAGE.parent / "equations") if p.is_dir())


def digest(*parts: object) -> str:
    """Give a short, stable hash of JSON-like values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:20]


@functools.cache
def source_digest(*folders: str) -> str:
    """Hash the package's code, so that an edited clone counts as another version."""
    roots = [PACKAGE / folder for folder in folders] or [PACKAGE]
    files = sorted(
        f for root in roots for f in root.rglob("*") if f.suffix in (".py", ".cpp", ".cu", ".h")
    )
    return digest([file.read_text(encoding="utf-8") for file in files])


@functools.cache
def installed(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def versions() -> dict[str, str | None]:
    """Give everything but the settings and the equations on which the numbers depend."""
    libraries = {name: installed(name) for name in ("brian2", *NUMERICAL_LIBRARIES)}
    return {"brian-tm": __version__, "source": source_digest(), **libraries}
