"""What callers give: networks, experiments and options, and the files that are thereby read."""

import numbers
import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypedDict, cast

from ..backends.simulator import Simulator
from ..experiment import Experiment
from ..experiment.experiment import input_files
from ..experiment.layers import swept_files
from ..experiment.task import Task
from ..formats.sources import files_of
from ..model.equation_files import files_in
from ..model.equations import EquationFiles
from ..model.network import Network
from ..result import Result
from ..store.folder import MANIFEST
from ..support.errors import InputError, WrongType, suggestion
from ..support.progress import Listener
from ..support.section import keys_of

NetworkLike = Network | str | os.PathLike[str]
ExperimentLike = Experiment | str | os.PathLike[str]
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
        """Make the simulator. What it records is as the user named it, until a plan resolves it."""
        names = self.record.split(",") if isinstance(self.record, str) else self.record
        record = sorted({str(name).strip() for name in names or ()} - {""})
        return Simulator(EquationFiles.load(self.equations, experiment), tuple(record), self.device)


def as_network(given: object, argument: str = "network") -> Network:
    if isinstance(given, str | os.PathLike):
        return Network.load(given)
    if isinstance(given, Network):
        return given
    cures = {
        Result: "give its `.network`",
        Experiment: "train one first, with `network = tm.train(experiment)`",
    }
    cure = cures.get(type(given), "give what `tm.train` returns, or the path of a network.npz")
    raise WrongType(f"{argument}: expected a Network, but got {_named(given)}; {cure}")


def as_experiment(given: object, network: Network | None) -> Experiment:
    """Give the experiment. A file's settings lie over the network's, as on the command line."""
    saved = network.experiment if network else None
    if isinstance(given, str | os.PathLike):
        return Experiment.load(given, base=saved)
    if isinstance(given, Experiment | None):
        return given or saved or Experiment()
    cure = "give a tm.Experiment, or the path of a TOML file"
    if isinstance(given, Mapping):
        make = "network.experiment.with_settings" if saved else "tm.Experiment().with_settings"
        cure = f"turn settings into one with `{make}(settings)`"
    elif isinstance(given, Network | Result):
        cure = "give its `.experiment`; to train a network on, give it as `start`"
    elif isinstance(given, list | tuple):
        cure = "turn sequences into one with `tm.Experiment.load(sequences=...)`"
    raise WrongType(f"experiment: expected an Experiment, but got {_named(given)}; {cure}")


def as_text(elements: object) -> str:
    if not isinstance(elements, Iterable):
        raise WrongType('elements: give their names, such as "A F" or ["A", "F"]')
    return elements if isinstance(elements, str) else " ".join(map(str, elements))


def known_elements(task: Task, text: str) -> tuple[str, ...]:
    for word in (words := task.read(text)) or ("",):
        if word not in task.labels:
            cure = suggestion(word, task.labels)
            raise InputError(f"{word!r} is not an element of this network; {cure}")
    return words


def files_read(
    experiment: Experiment | None, network: Path | None, equations: PathLike | None
) -> list[Path]:
    """List the files of settings, sequences, network and equations that a command was given."""
    settings = input_files(experiment, *swept_files(experiment.sweep)) if experiment else ()
    return [*settings, *filter(None, [network]), *files_in(equations)]


def is_result_folder(source: object) -> bool:
    """Tell whether a source of sequences is the path of a result."""
    is_path = isinstance(source, str | os.PathLike)
    return is_path and os.path.isfile(Path(cast(PathLike, source), MANIFEST))  # noqa: PTH113


def observed_files(source: PathLike) -> list[Path]:
    """List the files that `fit` and `compare` read from a file, folder, glob or result folder."""
    if is_result_folder(source):
        return [Path(source, MANIFEST), *Path(source).glob("*.parquet")]
    return files_of(source)


def _named(given: object) -> str:
    return "None" if given is None else f"the type {type(given).__name__}"
