"""Finding what CUDA needs, and saying what is missing."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from ..support.errors import InputError, SimulationError
from ..support.version import digest, installed
from .toolchain import CURAND_LIBRARY, Toolchain, compiler_settings, find_compiler

OLDEST_CAPABILITY = 7.5  # of nvcc 13
LARGEST_DEFAULT_BATCH = 256
# For a GPU that does not tell: one that is partitioned, or shares the processor's memory.
ASSUMED_FREE_MIB = 2048
# The oldest driver for Linux that runs the programs of each major version of CUDA, and the oldest
# GPU that CUDA 12 builds for. Both are from NVIDIA's release notes.
OLDEST_DRIVERS = {11: 450, 12: 525, 13: 580}
OLDEST_CAPABILITY_OF_CUDA_12 = 5.0
# What a time step's launches and copies would take. It is an estimate: see docs/scaling.md.
SECONDS_PER_STEP = 90e-6


@dataclass(frozen=True)
class Gpu:
    capability: str
    free_bytes: float
    driver: int | None = None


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
    """Find the GPU that CUDA will use, or else say what is missing."""
    if not shutil.which("nvidia-smi"):
        return "the NVIDIA driver, and perhaps a GPU (nvidia-smi was not found)"
    visible = os.environ.get("CUDA_VISIBLE_DEVICES", "0").split(",")[0]
    partitioned = visible.startswith("MIG-")  # nvidia-smi knows whole GPUs only
    query = ["--query-gpu=compute_cap,memory.free,driver_version", "--format=csv,noheader,nounits"]
    answer = _output(["nvidia-smi", f"--id={0 if partitioned else visible}", *query])
    if found := re.fullmatch(r"(\d+\.\d+), *(?:(\d+)|\[.*?\]|N/A)(?:, *(\d+)\..*)?", answer):
        free_mib = int(found[2]) if found[2] and not partitioned else ASSUMED_FREE_MIB
        return Gpu(found[1], free_mib * 2**20, int(found[3]) if found[3] else None)
    if "compute_cap" in answer:
        return "a newer NVIDIA driver (this one does not tell the GPU's compute capability)"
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
    """Give the toolchain for this machine's GPU, if both it and its driver suit the toolkit."""
    gpu, nvcc = local_gpu(), find_nvcc() or "nvcc"
    offered = list(map(float, _capabilities(nvcc)))
    if offered and float(gpu.capability) not in offered:
        is_old = float(gpu.capability) < min(offered)
        cure = "CUDA 12" if is_old else "a newer CUDA toolkit"
        if float(gpu.capability) < OLDEST_CAPABILITY_OF_CUDA_12:
            raise _refusal([f"a newer GPU (this one has compute capability {gpu.capability})"])
        raise SimulationError(
            f"--device cuda: this GPU, of compute capability {gpu.capability}, is too "
            f"{'old' if is_old else 'new'} for {nvcc}; install {cure}, and set CUDA_PATH to it. "
            "Or use --device cpp."
        )
    _check_driver(gpu, nvcc)
    return cuda_toolchain(gpu.capability)


def _check_driver(gpu: Gpu, nvcc: str) -> None:
    release = re.search(r"release (\d+)\.", _output([nvcc, "--version"]))
    needed = OLDEST_DRIVERS.get(int(release[1])) if release else None
    if release and needed and gpu.driver and gpu.driver < needed:
        older = [version for version, oldest in OLDEST_DRIVERS.items() if oldest <= gpu.driver]
        instead = f", or install CUDA {older[-1]} and set CUDA_PATH to it" if older else ""
        raise SimulationError(
            f"--device cuda: the NVIDIA driver {gpu.driver} is too old for CUDA {release[1]}; "
            f"update it to {needed} or later{instead}. Or use --device cpp."
        )


def _capabilities(nvcc: str) -> list[str]:
    """List the compute capabilities that this nvcc builds for."""
    codes = re.findall(r"sm_(\d+)(\d)\b", _output([nvcc, "--list-gpu-code"]))
    return list(map(".".join, codes))


def default_batch(job_bytes: float) -> int:
    """Count the jobs that fit into half of the GPU's free memory."""
    return max(1, min(LARGEST_DEFAULT_BATCH, int(local_gpu().free_bytes / 2 / job_bytes)))


def cuda_toolchain(capability: str) -> Toolchain:
    """Give the toolchain for a compute capability. This needs no GPU."""
    if not re.fullmatch(r"\d{1,2}\.\d", capability):
        raise InputError(f"--compute-capability: {capability!r} should look like 8.6")
    if missing := _missing_for_building():
        raise _refusal(missing)
    nvcc, architecture = find_nvcc() or "nvcc", capability.replace(".", "")
    if capability not in (known := _capabilities(nvcc)):
        offered = ", ".join(known)
        raise InputError(f"--compute-capability: this nvcc builds for {offered}, not {capability}")
    curand, linking = _find_curand(nvcc)
    flags = ["-std=c++17", "-O2", "-w", "-I.", "-rdc=true", f"-arch=sm_{architecture}"]
    command = (nvcc, "-ccbin", find_compiler()[0], *flags, "unit.cu", "-o", "main", *linking)
    compilers = [_output([*compiler, "--version"]) for compiler in ([nvcc], find_compiler())]
    return Toolchain("cuda", command, digest(compilers, compiler_settings()), curand)


def _find_curand(nvcc: str) -> tuple[str | None, list[str]]:
    """Find cuRAND, which brian2cuda links. If the toolkit lacks it, the cuda extra has one.

    Gives that one's folder if it is needed, and the flags that link either.
    """
    steps = _output([nvcc, "--dryrun", "-x", "cu", "-c", os.devnull])
    includes = ["/usr/include", *re.findall(r'"-I([^"]+)"', steps)]
    if any(Path(folder, "curand.h").exists() for folder in includes):
        # The loader need not know the toolkit's folders. Its stubs are for linking only.
        folders = (Path(folder).resolve() for folder in re.findall(r'"-L([^"]+)"', steps))
        homes = [f for f in folders if f.name != "stubs" and any(f.glob("libcurand.so*"))]
        return None, ["-lcurand", *(f"-Xlinker=-rpath={home}" for home in homes[:1])]
    for folder in (Path(path, "nvidia", "cu13") for path in sys.path):
        if (folder / CURAND_LIBRARY).exists():
            linking = [f"-Xlinker=--no-as-needed,curand/{CURAND_LIBRARY},-rpath=curand/lib"]
            return str(folder.absolute()), ["-isystem", "curand/include", *linking]
    raise _refusal(['cuRAND (add it to the toolkit, or in the clone: pip install ".[cuda]")'])


def _output(command: list[str]) -> str:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    return (done.stdout + done.stderr).strip()
