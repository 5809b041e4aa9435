"""Merge a generated project into one translation unit.

Headers are then parsed once instead of dozens of times, and the step's functions can be inlined.
"""

import re
import shutil
from pathlib import Path

TEMPLATES = Path(__file__).with_name("templates")
HEADERS = ("io.h", "draws.h", "difference.h")
TUNED_HEADERS = ("tuning.h", "sleep.h", "stand_ins.h", "pools.h")
CUDA_HEADERS = ("events.h",)
INCLUDE = re.compile(r"^\s*#\s*include.*$", re.MULTILINE)
ENTRY_POINT = re.compile(
    r"^void (_(?:run|before_run|after_run|debugmsg|copyToHost)_\w+)\(\)\s*\{", re.M
)
# driver.py does the work of these two, which take a third of the compiler's time.
UNUSED = re.compile(
    r"^(void (?:brian::)?(?:_write_arrays|set_variable_by_name)\([^)]*\))\s*\{.*?^\}", re.M | re.S
)


def merge(project: Path, suffix: str, tuned: bool) -> None:
    headers = [*HEADERS, *TUNED_HEADERS * tuned, *CUDA_HEADERS * (suffix == ".cu")]
    for header in headers:
        shutil.copyfile(TEMPLATES / header, project / header)
    objects = project / f"objects{suffix}"
    objects.write_text(UNUSED.sub(r"\1 {}", objects.read_text()))
    includes = [f'#include "{header}"' for header in ("objects.h", *headers)]
    bodies = []
    # CUDA's after_run code launches kernels that its code object defines.
    for file in sorted(
        project.glob(f"code_objects/*{suffix}"), key=lambda f: ("after_run" in f.name, f)
    ):
        source = file.read_text()
        includes += [line.strip() for line in INCLUDE.findall(source)]
        bodies.append(_enclose(file.stem, INCLUDE.sub("", source)))
        file.unlink()
    rest = [f'#include "{file.name}"' for file in sorted(project.glob(f"*{suffix}"))]
    (project / f"unit{suffix}").write_text(
        "\n".join([*dict.fromkeys(includes), *bodies, *rest, ""])
    )
    (project / "makefile").unlink()


def _enclose(name: str, source: str) -> str:
    """Put a code object into a namespace of its own, since all repeat their helpers."""
    scope = "unit_" + name.removeprefix("after_run_")
    if name.startswith("after_run_"):
        source = re.sub(r"^namespace \{.*?^\}", "", source, flags=re.M | re.S)
    exits = [f"void {entry}() {{ {scope}::{entry}(); }}" for entry in ENTRY_POINT.findall(source)]
    return "\n".join([f"namespace {scope} {{", source, "}", *exits])
