"""A compiled model: generate it, give it arrays, run it, and read its arrays back."""

import json
import sys
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..model.blueprint import Blueprint
from ..support.errors import InputError, SimulationError
from ..support.files import read_json
from ..support.version import PACKAGE, digest, installed, source_digest
from . import cache
from .cache import scratch
from .process import run_process
from .toolchain import Toolchain

# Told what is going on, and which part of the simulation is done.
Progress = Callable[[str, float], None]

# The generator must be this very package, however Python came to find it. It saves a third of its
# time by collecting no garbage, and by keeping Brian2 from importing matplotlib.
GENERATOR = (
    "import gc, sys; gc.disable(); sys.path[:0] = sys.argv[2:]; sys.modules['pylab'] = None; "
    "from brian_tm.backends.codegen.generator import main; main(sys.argv[1]); gc.freeze()"
)


def generate(blueprint: Blueprint, toolchain: Toolchain, project: Path) -> None:
    """Have Brian2 write the code, in a process that leaves the caller's preferences alone."""
    (project / "blueprint.json").write_text(json.dumps(asdict(blueprint)))
    paths = [str(Path(path).absolute()) for path in sys.path]
    if str(PACKAGE.parent) not in paths:
        paths.append(str(PACKAGE.parent))
    command = [sys.executable, "-P", "-c", GENERATOR, toolchain.target, *paths]
    status, output = run_process(command, project)
    (project / "blueprint.json").unlink()
    if refusal := read_json(project / "refusal.json"):
        raise InputError(refusal["message"])
    if status:
        cause = output.rpartition("\n")[2]
        raise SimulationError(f"Brian2 could not generate the code: {cause}")


def provide(blueprint: Blueprint, toolchain: Toolchain, folder: Path, progress: Progress) -> None:
    """Put the compiled program into the folder, and into the cache."""

    def build(project: Path) -> None:
        generate(blueprint, toolchain, project)
        toolchain.compile(project)

    libraries = [installed(name) for name in ("brian2", "brian2cuda", "sympy", "scipy")]
    key = digest(blueprint.digest, asdict(toolchain), libraries, source_digest("model", "backends"))
    cache.fetch(key, build, folder, on_miss=lambda: progress("compiling", 0.0))


def run_program(
    blueprint: Blueprint,
    toolchain: Toolchain,
    inputs: Callable[[], Mapping[str, np.ndarray]],
    progress: Progress,
) -> dict[str, np.ndarray]:
    """Run a blueprint. `inputs` is a function, so that its arrays are freed before the run."""

    def follow(line: str) -> None:
        if line.startswith("progress "):
            progress("simulating", float(line.split()[1]))

    with scratch() as folder:
        provide(blueprint, toolchain, folder, progress)
        toolchain.furnish(folder)
        write_inputs(folder, inputs())
        status, output = run_process(["./main"], folder, follow)
        if status:
            cause = output or "it may have been killed for lack of memory"
            raise SimulationError(f"the simulation ended with status {status}: {cause}")
        return read_outputs(folder)


def array_types(folder: Path, direction: str) -> dict[str, str]:
    types: dict[str, str] = json.loads((folder / "program.json").read_text())[direction]
    return types


def write_inputs(folder: Path, arrays: Mapping[str, np.ndarray]) -> None:
    """Write raw arrays, and an index by which the program notices one that is missing."""
    types = {name: dtype for name, dtype in array_types(folder, "inputs").items() if name in arrays}
    for name in ("in", "out"):
        (folder / name).mkdir()
    for name, dtype in types.items():
        (folder / "in" / name).write_bytes(np.ascontiguousarray(arrays[name], dtype).data)
    (folder / "in" / "index.txt").write_text("".join(f"{name}\n" for name in types))


def read_outputs(folder: Path) -> dict[str, np.ndarray]:
    # The program writes its duration last, and only if it reached the final step.
    if not (folder / "out" / "run.seconds").exists():
        raise SimulationError(f"the simulation in {folder} has not run to its end; run it again")
    types = array_types(folder, "outputs")
    outputs = {name: np.fromfile(folder / "out" / name, dtype) for name, dtype in types.items()}
    for name, values in outputs.items():
        if not np.isfinite(values).all():
            raise SimulationError(f"{name} grew without bound; check the equations and model.dt")
    return outputs
