"""How and where to run, as opposed to what: which changes no number, but for rounding."""

import numbers
import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, Self, TypedDict

from ..backends.simulator import Simulator
from ..experiment import Experiment
from ..experiment.messages import keys_of
from ..model.equations import EquationFiles
from ..support.errors import InputError, WrongType, suggestion
from ..support.progress import Listener

DEVICES = ("cpp", "cuda")

PathLike = str | os.PathLike[str]

TYPES: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(("out", "equations", "store"), (str | os.PathLike, "the path of a folder")),
    **dict.fromkeys(("jobs", "batch"), (numbers.Integral, "a whole number")),
    "record": (Iterable, 'names, such as "spikes,i_d"'),
    "device": (str, '"cpp" or "cuda"'),
    "scheduler": (str, "an address, such as cluster.scheduler_address"),
}


class RunOptions(TypedDict, total=False):
    """The keyword arguments of `run`, `train` and `replay`. `help(run)` describes them."""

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
    progress: bool | Listener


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
    progress: bool | Listener = False

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        for name in given.keys() - RunOptions.__annotations__.keys():
            cure = suggestion(name, RunOptions.__annotations__)
            if keys := [key for key in keys_of(Experiment) if key.rpartition(".")[2] == name]:
                cure = f"it is a setting: experiment.with_settings({{{keys[-1]!r}: ...}})"
            raise WrongType(f"there is no option {name!r}; {cure}")
        return cls(**given)

    def __post_init__(self) -> None:
        for name, (kinds, example) in TYPES.items():
            if not isinstance(value := getattr(self, name), kinds | None):
                raise WrongType(f"{name}: got {value!r:.60}; give {example}")
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise WrongType(
                "executor: give a concurrent.futures.Executor; an address is a scheduler"
            )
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
