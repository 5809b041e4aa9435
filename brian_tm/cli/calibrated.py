"""The file that `calibrate` writes, and may replace."""

from pathlib import Path

import brian_tm as tm

from ..support.files import write_text

CALIBRATED = "# Calibrated for"


def write(
    path: Path, found: "tm.Calibration", network: "tm.Network", strategy: str, trials: int
) -> None:
    from ..api import file_for

    head = f"{CALIBRATED} {strategy}: distance {found.distance:.3f} on {trials} new trials.\n"
    write_text(path, head + file_for(network, found.experiment))


def check_replaceable(path: Path, overwrite: bool) -> None:
    if not path.exists():
        return
    if path.is_dir() or not path.read_bytes().startswith(CALIBRATED.encode()):
        raise tm.InputError(f"{path} is not from a calibration; move it, or choose another --out")
    if not overwrite:
        raise tm.InputError(f"{path} exists; choose another --out, or add --overwrite")
