"""What `calibrate`, `fit` and `compare` write in place of a result folder, and how they resume."""

import contextlib
import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import brian_tm as tm

from ..support import files
from ..support.spreadsheets import write_csv
from ..support.version import digest

if TYPE_CHECKING:
    import pandas as pd

CALIBRATED = "# Calibrated for"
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


def _default_folder(names: tuple[str, ...], content: str) -> Path:
    return Path("results", f"{Path(names[0]).stem}-{content[:8]}")


def write(
    found: "tm.Fit | tm.Comparison",
    tables: "list[pd.DataFrame]",
    names: tuple[str, ...],
    out: Path | None,
) -> Path:
    """Write the tables and then the picture under these names, and give the folder.

    Without `out`, the folder's name follows from the tables, and files that it has are kept.
    """
    from ..frontend import save_plot

    content = hashlib.sha256("".join(table.to_csv() for table in tables).encode()).hexdigest()
    folder = out or _default_folder(names, content)
    *csvs, picture = (folder / name for name in names)
    for path, table in zip(csvs, tables, strict=True):
        if out or not path.exists():
            with files.atomically(path) as partial:
                write_csv(table, partial)
    if out or not picture.exists():
        with files.atomically(picture) as partial:
            save_plot(found.plot, partial)
    return folder


def write_calibration(
    path: Path, found: "tm.Calibration", network: "tm.Network", strategy: str, trials: int
) -> None:
    from ..frontend import file_for

    head = f"{CALIBRATED} {strategy}: distance {found.distance:.3f} on {trials} new trials.\n"
    files.write_text(path, head + file_for(network, found.experiment))


def check_calibration(path: Path, overwrite: bool) -> None:
    """Refuse to replace a file unasked, or at all if it is not from a calibration."""
    if not path.exists():
        return
    if path.is_dir() or not path.read_bytes().startswith(CALIBRATED.encode()):
        raise tm.InputError(f"{path} is not from a calibration; move it, or choose another --out")
    if not overwrite:
        raise tm.InputError(f"{path} exists; choose another --out, or add --overwrite")


@contextlib.contextmanager
def kept_jobs(folder: Path, *command: object) -> Iterator[Path]:
    """Yield a hidden store of jobs for this very command, and remove it once that has succeeded."""
    store = folder / f".brian-tm-jobs-{digest(list(map(str, command)))[:12]}"
    yield store
    files.remove(store)
