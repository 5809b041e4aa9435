"""Networks and experiments as callers give them: as objects, or by their paths."""

import os
from collections.abc import Iterable, Mapping

from ..experiment import Experiment
from ..experiment.task import Task
from ..model.network import Network
from ..result import Result
from ..support.errors import InputError, WrongType, suggestion

NetworkLike = Network | str | os.PathLike[str]
ExperimentLike = Experiment | str | os.PathLike[str]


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
    """A file's settings lie over the network's, as on the command line."""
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


def _named(given: object) -> str:
    return "None" if given is None else f"the type {type(given).__name__}"
