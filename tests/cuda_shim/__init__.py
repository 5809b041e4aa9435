"""Run brian2cuda's generated code on the CPU, one thread after the other.

This shows that the code computes the model. It shows nothing about races, GPU rounding or speed.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from brian_tm.backends.toolchain import Toolchain, find_compiler
from brian_tm.support.version import digest

SHIM = Path(__file__).with_name("shim.h")
LAUNCH = re.compile(r"(\w+)\s*<<<(.*?)>>>\s*\((.*?)\)\s*;", re.DOTALL)
CUDA_HEADER = re.compile(
    r'^\s*#\s*include\s*[<"](thrust/|cuda[._]|curand)(?!.*utils|_buffer).*$', re.M
)


@dataclass(frozen=True)
class ShimToolchain(Toolchain):
    def compile(self, project):
        for path in (*project.rglob("*.cu"), *project.rglob("*.h")):
            source = CUDA_HEADER.sub("", path.read_text())
            path.write_text(LAUNCH.sub(r"shim::launch([&] { \1(\3); }, \2);", source))
        super().compile(project)


def shim_toolchain():
    flags = ["-std=c++17", "-O1", "-w", "-I.", "-include", str(SHIM), "-x", "c++"]
    command = (*find_compiler(), *flags, "unit.cu", "-o", "main")
    return ShimToolchain("cuda", command, digest(SHIM.read_text()))
