"""The NEST model of `peer/`, in an environment of its own."""

import json
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from timing import HERE, Timing, timed

PACKAGES = ("nest-simulator==3.10.0", "nestml==9.0.1", "numpy")
HEADERS = ("gsl/gsl_odeiv.h", "boost/version.hpp", "ltdl.h")
NEEDS = "NEST needs Python 3.11 and: sudo apt install g++ cmake libgsl-dev libboost-dev libltdl-dev"


def install(folder: Path) -> Path:
    """The environment's Python."""
    source = "".join(f"#include <{header}>\n" for header in HEADERS)
    python = sys.executable if sys.version_info[:2] == (3, 11) else shutil.which("python3.11")
    if not (python and shutil.which("cmake") and shutil.which("g++")):
        sys.exit(NEEDS)
    if subprocess.run(
        ["g++", "-E", "-x", "c++", "-"], input=source.encode(), capture_output=True
    ).returncode:
        sys.exit(NEEDS)
    if not (folder / "installed").exists():
        subprocess.run([python, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin" / "pip", "install", "--quiet", *PACKAGES], check=True)
        (folder / "installed").touch()
    return folder / "bin" / "python"


def time_nest(python: Path, cache: Path, arguments: Sequence[object]) -> Timing:
    output, seconds, peak = timed(
        [python, HERE / "peer" / "nest_peer.py", *arguments, "--cache", cache], {}
    )
    return Timing(json.loads(output.splitlines()[-1]).get("simulate_s", 0), seconds, peak)
