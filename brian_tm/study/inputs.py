"""The files that a command reads, and which it therefore must not replace."""

import os
from pathlib import Path
from typing import cast

from ..experiment import Experiment
from ..experiment.experiment import input_files
from ..experiment.layers import swept_files
from ..formats.sources import files_of
from ..model.equations import files_in
from ..store.manifest import MANIFEST
from .options import PathLike


def files_read(
    experiment: Experiment | None, network: Path | None, equations: PathLike | None
) -> list[Path]:
    """List the files of settings, sequences, network and equations that a command was given."""
    settings = input_files(experiment, *swept_files(experiment.sweep)) if experiment else ()
    return [*settings, *filter(None, [network]), *files_in(equations)]


def is_result_folder(source: object) -> bool:
    """Tell whether a source of sequences is the path of a result."""
    is_path = isinstance(source, str | os.PathLike)
    return is_path and os.path.isfile(Path(cast(PathLike, source), MANIFEST))  # noqa: PTH113


def observed_files(source: PathLike) -> list[Path]:
    """List the files that `fit` and `compare` read from a file, folder, glob or result folder."""
    if is_result_folder(source):
        return [Path(source, MANIFEST), *Path(source).glob("*.parquet")]
    return files_of(source)
