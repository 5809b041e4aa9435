"""Time a command, and follow the memory of all its processes together."""

import contextlib
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

HERE = Path(__file__).resolve().parent
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Timing:
    simulation_s: float
    command_s: float
    peak_MB: float


def timed(command: Sequence[object], env: Mapping[str, str]) -> tuple[str, float, float]:
    """The command's output, its seconds, and its peak in MB."""
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        environment = {**os.environ, **ONE_THREAD, **env}
        process = psutil.Popen(
            list(map(str, command)), stdout=output, stderr=errors, env=environment
        )
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                tree = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in tree))
            time.sleep(0.05)
        seconds = time.perf_counter() - started
        for file in (output, errors):
            file.seek(0)
        if process.returncode:
            sys.exit(f"{subprocess.list2cmdline(process.args)} failed:\n{errors.read()[-3000:]}")
        return output.read(), seconds, peak / 1e6


def time_brian_tm(
    arguments: Sequence[object], env: Mapping[str, str], out: Path, plain: bool = False
) -> Timing:
    program = [HERE / "plain_brian2.py"] if plain else ["-m", "brian_tm"]
    _, seconds, peak = timed(
        [sys.executable, *program, *arguments, "--out", out, "--overwrite", "--jobs", 1], env
    )
    return Timing(_simulated(out), seconds, peak)


def time_command(
    arguments: Sequence[object], env: Mapping[str, str], out: Path | None = None
) -> Timing:
    """Of Python, without following its memory, which would slow a short command."""
    words = [sys.executable, *arguments, *(["--out", out, "--overwrite"] if out else [])]
    started = time.perf_counter()
    subprocess.run(
        list(map(str, words)), env={**os.environ, **env}, check=True, capture_output=True
    )
    seconds = time.perf_counter() - started
    return Timing(_simulated(out) if out else 0, seconds, math.nan)


def _simulated(out: Path) -> float:
    timings = json.loads((out / "manifest.json").read_text())["timings"]
    return float(sum(seconds for name, seconds in timings.items() if name != "total_s"))
