"""Simulate stages: the step from the protocol, through the model, to a backend and back."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

from ..model.arrays import BatchItem, pack
from ..model.blueprint import Blueprint, make_blueprint
from ..model.equations import EquationFiles
from ..model.outputs import SimulationOutput, unpack
from ..model.stage import Stage
from .cache import scratch
from .program import Progress, provide, run_program
from .toolchain import Toolchain, compiler_settings, cpp_toolchain


def quiet(activity: str, done: float) -> None:
    """Ignore a report of progress."""


def _steps_all() -> bool:
    return os.environ.get("BRIAN_TM_STEP_ALL", "") not in ("", "0")


@dataclass(frozen=True)
class Simulator:
    """Plain values only, so that it can be sent to a worker, which finds its own compiler."""

    equations: EquationFiles = field(default_factory=EquationFiles.load)
    record: tuple[str, ...] = ()
    device: str = "cpp"
    # What the environment says of compiling. Flags such as -ffast-math change the numbers.
    compiler: dict[str, str] = field(default_factory=compiler_settings)
    # Whether quiet neurons are stepped too, which rounds differently.
    step_all: bool = field(default_factory=_steps_all)

    @property
    def settings(self) -> dict[str, Any]:
        """All that can change a number or a table, except the equations."""
        names = (option.name for option in fields(self) if option.name != "equations")
        return {name: getattr(self, name) for name in names}

    def toolchain(self) -> Toolchain:
        if self.device == "cuda":
            from .cuda import local_toolchain

            return local_toolchain()
        return cpp_toolchain()

    def blueprint(self, batch: Sequence[BatchItem]) -> Blueprint:
        return make_blueprint([item.stage for item in batch], self.equations, self.record)

    def compile(self, stage: Stage) -> None:
        """Compile a stage ahead of its job, which then finds the program in the cache."""
        blueprint = make_blueprint([stage], self.equations, self.record)
        with scratch() as folder:
            provide(blueprint, self.toolchain(), folder, quiet)

    def simulate(
        self, batch: Sequence[BatchItem], progress: Progress = quiet
    ) -> list[SimulationOutput]:
        blueprint = self.blueprint(batch)
        inputs = partial(pack, batch, blueprint, self.step_all)
        outputs = run_program(blueprint, self.toolchain(), inputs, progress)
        return unpack(batch, blueprint, outputs)
