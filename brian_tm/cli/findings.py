"""The tables and the picture that `fit` and `compare` write into a folder."""

import hashlib
from collections.abc import Iterable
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


def check_free(
    folder: Path | None, names: Iterable[str], overwrite: bool, inputs: Iterable[Path]
) -> None:
    """Refuse to replace a file unasked, or one of the command's own inputs at all."""
    if folder and folder.exists() and not folder.is_dir():
        raise tm.InputError(f"--out: {folder} is a file; name a folder")
    taken = [folder / name for name in names if (folder / name).exists()] if folder else []
    for path in taken:
        if any(given.exists() and given.samefile(path) for given in inputs):
            raise tm.InputError(f"{path} is an input of this command; choose another --out")
    if taken and not overwrite:
        raise tm.InputError(f"{taken[0]} exists; choose another --out, or add --overwrite")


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
    folder = out or Path("results", f"{Path(names[0]).stem}-{digest[:8]}")
    *csvs, picture = (folder / name for name in names)
    for path, table in zip(csvs, tables, strict=True):
        if out or not path.exists():
            with atomically(path) as partial:
                write_csv(table, partial)
    if out or not picture.exists():
        with atomically(picture) as partial:
            save_plot(found.plot, partial)
    return folder
