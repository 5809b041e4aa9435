"""Finding what CUDA needs, and saying what is missing."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, SimulationError
from ..version import digest, installed
from .toolchain import Toolchain, find_compiler

OLDEST_CAPABILITY = 7.5  # of nvcc 13
LARGEST_DEFAULT_BATCH = 256


@dataclass(frozen=True)
class Gpu:
    capability: str
    free_bytes: float


def find_nvcc() -> str | None:
    homes = [os.environ.get("CUDA_PATH"), os.environ.get("CUDA_HOME")]
    folders = [f"{home}/bin" for home in homes if home] + [os.environ.get("PATH", "")]
    return shutil.which("nvcc", path=os.pathsep.join(folders))


def _missing_for_building() -> list[str]:
    missing = []
    if not installed("brian2cuda"):
        missing.append('the cuda extra (in the clone: pip install ".[cuda]")')
    if not find_nvcc():
        missing.append("the CUDA toolkit (install it, and put nvcc on PATH or set CUDA_PATH)")
    return missing


def _find_gpu() -> Gpu | str:
    """The GPU that CUDA will use, or else what is missing."""
    if not shutil.which("nvidia-smi"):
        return "the NVIDIA driver, and perhaps a GPU (nvidia-smi was not found)"
    visible = os.environ.get("CUDA_VISIBLE_DEVICES", "0").split(",")[0]
    query = ["--query-gpu=compute_cap,memory.free", "--format=csv,noheader,nounits"]
    answer = _output(["nvidia-smi", f"--id={visible}", *query])
    if found := re.fullmatch(r"(\d+\.\d+), *(\d+)", answer):
        return Gpu(found[1], int(found[2]) * 2**20)
    part = "a working NVIDIA driver" if "driver" in answer.lower() else "a GPU"
    return f"{part} (nvidia-smi says: {answer[:200]})"


def local_gpu() -> Gpu:
    gpu, missing = _find_gpu(), _missing_for_building()
    if isinstance(gpu, str) or missing:
        raise _refusal([*missing, gpu] if isinstance(gpu, str) else missing)
    return gpu


def _refusal(missing: list[str]) -> SimulationError:
    return SimulationError(f"--device cuda lacks {'; and '.join(missing)}. Or use --device cpp.")


def local_toolchain() -> Toolchain:
    return cuda_toolchain(local_gpu().capability)


def default_batch(job_bytes: float) -> int:
    """As many jobs as fit into half of the GPU's free memory."""
    return max(1, min(LARGEST_DEFAULT_BATCH, int(local_gpu().free_bytes / 2 / job_bytes)))


def cuda_toolchain(capability: str) -> Toolchain:
    """Needs no GPU."""
    if not re.fullmatch(r"\d{1,2}\.\d", capability):
        raise InputError(f"--compute-capability: {capability!r} should look like 8.6")
    if missing := _missing_for_building():
        raise _refusal(missing)
    nvcc, architecture = find_nvcc() or "nvcc", capability.replace(".", "")
    known = re.findall(r"sm_(\d+)(\d)\b", _output([nvcc, "--list-gpu-code"]))
    if architecture not in map("".join, known):
        offered = ", ".join(map(".".join, known))
        raise InputError(f"--compute-capability: this nvcc builds for {offered}, not {capability}")
    curand = _own_curand(nvcc)
    linking = ["-lcurand"]
    if curand:
        linking = ["-isystem", "curand/include", "-Lcurand/lib", "-l:libcurand.so.10"]
        linking += ["-Xlinker", "-rpath=curand/lib"]
    flags = ["-std=c++17", "-O2", "-w", "-I.", "-rdc=true", f"-arch=sm_{architecture}"]
    command = (nvcc, "-ccbin", find_compiler()[0], *flags, "unit.cu", "-o", "main", *linking)
    identity = digest(_output([nvcc, "--version"]), _output([*find_compiler(), "--version"]))
    return Toolchain("cuda", command, identity, curand)


def _own_curand(nvcc: str) -> str | None:
    """brian2cuda links cuRAND, which small toolkits leave out. The cuda extra brings one."""
    steps = _output([nvcc, "--dryrun", "-x", "cu", "-c", os.devnull])
    includes = ["/usr/include", *re.findall(r'"-I([^"]+)"', steps)]
    if any(Path(folder, "curand.h").exists() for folder in includes):
        return None
    for folder in (Path(path, "nvidia", "cu13") for path in sys.path):
        if (folder / "lib" / "libcurand.so.10").exists():
            return str(folder.absolute())
    raise _refusal(['cuRAND (add it to the toolkit, or in the clone: pip install ".[cuda]")'])


def _output(command: list[str]) -> str:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    return (done.stdout + done.stderr).strip()
