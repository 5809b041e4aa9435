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
    partitioned = visible.startswith("MIG-")  # nvidia-smi knows whole GPUs only
    query = ["--query-gpu=compute_cap,memory.free", "--format=csv,noheader,nounits"]
    answer = _output(["nvidia-smi", f"--id={0 if partitioned else visible}", *query])
    if found := re.fullmatch(r"(\d+\.\d+), *(?:(\d+)|\[.*\]|N/A)", answer):
        free_mib = int(found[2]) if found[2] and not partitioned else ASSUMED_FREE_MIB
        return Gpu(found[1], free_mib * 2**20)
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
    curand, linking = _find_curand(nvcc)
    flags = ["-std=c++17", "-O2", "-w", "-I.", "-rdc=true", f"-arch=sm_{architecture}"]
    command = (nvcc, "-ccbin", find_compiler()[0], *flags, "unit.cu", "-o", "main", *linking)
    compilers = [_output([*compiler, "--version"]) for compiler in ([nvcc], find_compiler())]
    return Toolchain("cuda", command, digest(compilers, compiler_settings()), curand)


def _find_curand(nvcc: str) -> tuple[str | None, list[str]]:
    """brian2cuda links cuRAND, which small toolkits leave out. The cuda extra brings one.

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
