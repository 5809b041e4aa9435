"""How and where to run, as opposed to what: which changes no number, but for rounding."""

import os
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TypedDict

from ..backends.simulator import Simulator
from ..experiment import Experiment
from ..model.equations import EquationFiles
from ..support.errors import InputError, suggestion

DEVICES = ("cpp", "cuda")

PathLike = str | os.PathLike[str]


class RunOptions(TypedDict, total=False):
    """The keyword arguments of `run`, `train` and `replay`. docs/python.md describes them."""

    out: PathLike | None
    overwrite: bool
    record: str | Iterable[str]
    equations: PathLike | None
    device: str
    jobs: int | None
    batch: int | None
    executor: Executor | None
    scheduler: str | None
    store: PathLike | None
    progress: bool


@dataclass(frozen=True)
class Options:
    out: PathLike | None = None
    overwrite: bool = False
    record: str | Iterable[str] = ()
    equations: PathLike | None = None
    device: str = "cpp"
    jobs: int | None = None
    batch: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None
    store: PathLike | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        if self.device not in DEVICES:
            raise InputError(
                f"--device: unknown {self.device!r}; {suggestion(self.device, DEVICES)}"
            )
        for name in ("jobs", "batch"):
            if (count := getattr(self, name)) is not None and count < 1:
                raise InputError(f"--{name}: give a number from 1 up")

    @property
    def remote(self) -> bool:
        return bool(self.executor or self.scheduler)

    def simulator(self, experiment: Experiment) -> Simulator:
        """Its record is as the user gave it, until a plan knows the variables."""
        names = self.record.split(",") if isinstance(self.record, str) else self.record
        record = sorted({str(name).strip() for name in names or ()} - {""})
        return Simulator(EquationFiles.load(self.equations, experiment), tuple(record), self.device)
