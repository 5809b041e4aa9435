"""The reference of the Python interface, from its docstrings."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import brian_tm as tm
from brian_tm import analysis
from brian_tm.experiment.task import Task
from brian_tm.live import Circuit

SECTIONS = {
    "Simulating": ["run", "train", "replay", "reinforce", "Experiment", "Network", "Result"],
    "Asking questions": [
        *("predict", "calibrate", "Calibration", "fit", "Fit", "compare", "Comparison")
    ],
    "Reading and writing sequences": ["read_sequences", "write_annotations"],
    "Exported projects": ["build", "collect"],
    "Your own Brian2": ["to_brian2"],
    "Errors": ["BrianTMError", "InputError", "SimulationError"],
}
# Users get all other classes from a function, so their constructors are not shown.
CONSTRUCTORS = {"Experiment": "**tables", "Network": "pre, post, weight_pA"}
TASK_MEMBERS = ("elements", "trained")


def sections() -> dict[str, dict[str, Any]]:
    """Give each section's objects, by the paths under which they are imported."""
    found = {
        title: {f"brian_tm.{name}": getattr(tm, name) for name in names}
        for title, names in SECTIONS.items()
    }
    found["Simulating"]["brian_tm.experiment.task.Task"] = Task
    found["Your own Brian2"]["brian_tm.live.Circuit"] = Circuit
    found["Distances and intervals"] = {
        f"brian_tm.analysis.{name}": getattr(analysis, name) for name in analysis.__all__
    }
    return found


def members_of(owner: type) -> dict[str, Any]:
    """Give the public methods and properties of a class, in the order of their definition."""
    kinds = (property, cached_property, classmethod)
    own = {
        name: getattr(owner, name)
        for name, member in vars(owner).items()
        if not name.startswith(("_", "model_"))
        and (inspect.isfunction(member) or isinstance(member, kinds))
    }
    return {name: own[name] for name in TASK_MEMBERS} if owner is Task else own


def page() -> str:
    """Write the directives from which Sphinx's autodoc makes the page."""
    parts = []
    for title, objects in sections().items():
        parts.append(f"## {title}")
        parts += [f"```{{eval-rst}}\n{line}\n```" for line in _directives(objects)]
    return "\n\n".join(parts)


def _directives(objects: dict[str, Any]) -> Iterator[str]:
    for path, target in objects.items():
        if not inspect.isclass(target):
            yield f".. autofunction:: {path}"
        else:
            arguments = CONSTRUCTORS.get(target.__name__, "")
            members = ", ".join(members_of(target))
            options = f"\n   :members: {members}\n   :member-order: bysource" if members else ""
            yield f".. autoclass:: {path}({arguments}){options}"


def link_pages(app: Any, what: str, name: str, target: Any, options: Any, lines: list[str]) -> None:
    """Turn a docstring's mention of a page, such as docs/reading.md, into a link."""
    lines[:] = [re.sub(r"docs/([\w-]+)\.md", r":doc:`\1`", line) for line in lines]
