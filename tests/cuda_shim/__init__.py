"""Run brian2cuda's generated code on the CPU, with its blocks and threads in a random order.

This shows that the code computes the model in any order, and it can check each access for races.
It shows nothing about a GPU's rounding or speed.
"""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from brian_tm.backends.toolchain import Toolchain, find_compiler
from brian_tm.support.version import digest

SHIM, RUNTIME = (Path(__file__).with_name(name) for name in ("shim.h", "runtime.cpp"))
LAUNCH = re.compile(r"(\w+)\s*<<<(.*?)>>>\s*\((.*?)\)\s*;", re.DOTALL)
# The host works out the arguments, once.
ON_THE_CPU = r'[&](auto... given) { shim::launch("\1", [=] { \1(given...); }, \2); }(\3);'
CUDA_HEADER = re.compile(
    r'^\s*#\s*include\s*[<"](thrust/|cuda[._]|curand)(?!.*utils|_buffer).*$', re.M
)


@dataclass(frozen=True)
class ShimToolchain(Toolchain):
    def compile(self, project):
        for path in (*project.rglob("*.cu"), *project.rglob("*.h")):
            path.write_text(LAUNCH.sub(ON_THE_CPU, CUDA_HEADER.sub("", path.read_text())))
        super().compile(project)
        # The fortified longjmp refuses to go to another stack.
        flags = ["-std=c++17", "-O2", "-U_FORTIFY_SOURCE"]
        link = [*find_compiler(), *flags, "unit.o", RUNTIME, "-o", "main"]
        subprocess.run(link, cwd=project, check=True)


def shim_toolchain(finds_races=False):
    """With `finds_races`, a program runs several times as slowly, and fails at its first race."""
    flags = ["-std=c++17", "-O1", "-w", "-I.", "-include", str(SHIM), "-x", "c++"]
    command = (*find_compiler(), *flags, *["-fsanitize=thread"] * finds_races, "-c", "unit.cu")
    return ShimToolchain("cuda", command, digest(SHIM.read_text(), RUNTIME.read_text()))
