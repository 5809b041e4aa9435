"""Simulate stages: the step from the protocol, through the model, to a backend and back."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..experiment.protocol import Stage
from ..model.arrays import Member, pack
from ..model.blueprint import Blueprint, make_blueprint
from ..model.equations import EquationFiles
from ..model.recording import Recording, unpack
from .program import Progress, execute, provide
from .scratch import scratch
from .toolchain import Toolchain, compiler_settings, cpp_toolchain


def quiet(activity: str, done: float) -> None:
    """Progress that nobody watches."""


@dataclass(frozen=True)
class Simulator:
    """Plain values only, so that it can be sent to a worker, which finds its own compiler."""

    equations: EquationFiles = field(default_factory=EquationFiles.load)
    record: tuple[str, ...] = ()
    device: str = "cpp"
    # What the environment says of compiling. Flags such as -ffast-math change the numbers.
    compiler: dict[str, str] = field(default_factory=compiler_settings)

    def toolchain(self) -> Toolchain:
        if self.device == "cuda":
            from .cuda import local_toolchain

            return local_toolchain()
        return cpp_toolchain()

    def blueprint(self, members: Sequence[Member]) -> Blueprint:
        return make_blueprint([member.stage for member in members], self.equations, self.record)

    def compile(self, stage: Stage) -> None:
        """For a job to come, which then finds its program in the cache."""
        blueprint = make_blueprint([stage], self.equations, self.record)
        with scratch() as folder:
            provide(blueprint, self.toolchain(), folder, quiet)

    def simulate(self, members: Sequence[Member], progress: Progress = quiet) -> list[Recording]:
        blueprint = self.blueprint(members)
        outputs = execute(blueprint, self.toolchain(), lambda: pack(members, blueprint), progress)
        return unpack(members, blueprint, outputs)
