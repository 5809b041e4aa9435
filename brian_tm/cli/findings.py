"""The tables and the picture that `fit` and `compare` write into a folder."""

import hashlib
from pathlib import Path

import pandas as pd

import brian_tm as tm

from ..api import save_plot
from ..support.files import atomically
from ..support.tables import write_csv

FIT_FILES = ("fit.csv", "curve.csv", "observed.csv", "fit.png")
COMPARISON_FILES = (
    "comparison.csv",
    "changed_transitions.csv",
    "changed_elements.csv",
    "comparison.png",
)


def planned(out: Path | None, names: tuple[str, ...]) -> list[Path]:
    """List the files to be written. Without `out`, their folder's name is not known yet."""
    return [(out or _default_folder(names, "")) / name for name in names]


def check_free(out: Path | None, names: tuple[str, ...], overwrite: bool) -> None:
    """Refuse to replace a file unasked, or a folder at all."""
    for path in filter(Path.exists, planned(out, names) if out else ()):
        if path.is_dir() or not overwrite:
            cure = "" if path.is_dir() else ", or add --overwrite"
            raise tm.InputError(f"{path} exists; choose another --out{cure}")


def _default_folder(names: tuple[str, ...], digest: str) -> Path:
    return Path("results", f"{Path(names[0]).stem}-{digest[:8]}")


def write(
    found: "tm.Fit | tm.Comparison",
    tables: list[pd.DataFrame],
    names: tuple[str, ...],
    out: Path | None,
) -> Path:
    """Write the tables and then the picture under these names, and give the folder.

    Without `out`, the folder's name follows from the tables, and files that it has are kept.
    """
    digest = hashlib.sha256("".join(table.to_csv() for table in tables).encode()).hexdigest()
    folder = out or _default_folder(names, digest)
    *csvs, picture = (folder / name for name in names)
    for path, table in zip(csvs, tables, strict=True):
        if out or not path.exists():
            with atomically(path) as partial:
                write_csv(table, partial)
    if out or not picture.exists():
        with atomically(picture) as partial:
            save_plot(found.plot, partial)
    return folder
