"""How generated code becomes a program, and which C++ compiler does it."""

import functools
import os
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from ..support.errors import SimulationError
from ..support.version import digest
from .process import run_process

# Nothing here reorders arithmetic, as -ffast-math would. The last two let branches become selects.
PORTABLE_FLAGS = ("-std=c++17", "-O3", "-I.", "-w", "-fno-math-errno", "-fno-trapping-math")
# Of each set, the first that the compiler accepts. ARM compilers want -mcpu.
NATIVE_FLAGS = (("-march=native", "-mcpu=native"), ("-mprefer-vector-width=512",))
COMPILER_VARIABLES = ("CXX", "BRIAN_TM_CXXFLAGS", "NVCC_PREPEND_FLAGS", "NVCC_APPEND_FLAGS")
CURAND_LIBRARY = "lib/libcurand.so.10"


@dataclass(frozen=True)
class Toolchain:
    # The code generator: "cpp", "cuda", or "plain" for Brian2's stock C++ standalone.
    target: str
    command: tuple[str, ...]
    # The compiler's version and the processor that it builds for.
    identity: str
    # A folder with cuRAND, if the CUDA toolkit has none. The command knows it as `curand`.
    curand: str | None = None

    def furnish(self, folder: Path) -> None:
        """Prepare a folder for compiling or running. Links spare nvcc any spaces in the path."""
        if not self.curand or (folder / "curand").exists():
            return
        if not Path(self.curand).is_absolute():  # an exported project's own copy
            (folder / "curand").symlink_to(self.curand)
            return
        for path in curand_files(Path(self.curand)):
            link = folder / "curand" / path.relative_to(self.curand)
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(path)

    def compile(self, project: Path) -> None:
        self.furnish(project)
        status, output = run_process(self.command, project)
        if status:
            raise SimulationError(f"{self.command[0]} failed with status {status}:\n{output}")


def curand_files(folder: Path) -> list[Path]:
    """List cuRAND's own files, without the CUDA runtime that other wheels put beside them."""
    return [*folder.glob("include/curand*"), folder / CURAND_LIBRARY]


def compiler_settings() -> dict[str, str]:
    return {name: os.environ[name] for name in COMPILER_VARIABLES if os.environ.get(name)}


def flags_of(settings: dict[str, str]) -> str:
    """Give the flags without the compiler's name, which may differ between machines."""
    return " ".join(word for word in " ".join(settings.values()).split() if word.startswith("-"))


def cpp_toolchain(native: bool = True) -> Toolchain:
    extra = tuple(shlex.split(os.environ.get("BRIAN_TM_CXXFLAGS", "")))
    return _cpp_toolchain(find_compiler(), extra, native)


def find_compiler() -> tuple[str, ...]:
    chosen = shlex.split(os.environ.get("CXX", ""))
    for command in [chosen] if chosen else [["c++"], ["g++"], ["clang++"]]:
        if shutil.which(command[0]):
            return tuple(command)
    missing = f"CXX names {chosen[0]!r}, which was not found" if chosen else "no C++ compiler found"
    raise SimulationError(
        f"{missing}; install g++ or clang (Debian, Ubuntu, WSL: `sudo apt install g++`; "
        "Fedora: `sudo dnf install gcc-c++`; macOS: `xcode-select --install`)"
    )


@functools.cache
def _cpp_toolchain(compiler: tuple[str, ...], extra: tuple[str, ...], native: bool) -> Toolchain:
    command = [*compiler, *PORTABLE_FLAGS]
    # Most compilers take the first choice of each, which spares asking about them one by one.
    usual = [choices[0] for choices in NATIVE_FLAGS if native]
    if macros := _macros([*command, "-Werror", *usual, *extra]):
        command += [*usual, *extra]
    else:
        for choices in NATIVE_FLAGS if native else ():
            command += [flag for flag in choices if _macros([*compiler, "-Werror", flag])][:1]
        command += extra
        macros = _macros(command)
    if macros is None:
        raise SimulationError(
            f"`{shlex.join(command)}` does not work; install a g++ or clang that knows C++17, "
            "and check CXX and BRIAN_TM_CXXFLAGS"
        )
    return Toolchain("cpp", (*command, "unit.cpp", "-o", "main"), digest(macros))


def _macros(command: list[str]) -> list[str] | None:
    """List the predefined macros, which name the compiler's version and instruction sets."""
    probe = [*command, "-dM", "-E", "-x", "c++", os.devnull]
    done = subprocess.run(probe, capture_output=True, text=True, errors="replace", check=False)
    return None if done.returncode else sorted(done.stdout.splitlines())
