"""What a preset comes to in one stage: its equation files, its groups and its monitors."""

from collections.abc import Collection
from typing import NamedTuple

from ..experiment.protocol import Stage
from ..experiment.sizes import group_size
from .background import background


class Monitor(NamedTuple):
    group: str
    event: str
    variables: tuple[str, ...] = ("i", "t")


MONITORS = {
    "spikes": Monitor("excitatory", "spike"),
    "daps": Monitor("excitatory", "dap"),
    "voltage": Monitor("excitatory", "sample", ("i", "t", "v")),
    "samples": Monitor("readout", "spike", ("i", "spikes", "plateaus")),
}


def mechanisms(stage: Stage, record: Collection[str]) -> list[str]:
    """The files in the order in which their statements run, and their definitions override."""
    preset, holds = stage.experiment.definition, _conditions(stage, record)
    noise = background(stage.experiment, stage.noise).file
    return [
        *(name for name, when in preset.mechanisms.items() if holds[when]),
        *([noise] if noise else []),
        *(name for name, when in preset.instruments.items() if holds[when]),
    ]


def _conditions(stage: Stage, record: Collection[str]) -> dict[str, bool]:
    """What a preset may make a file depend on."""
    model = stage.experiment.model
    return {
        "always": True,
        "never": False,
        "plastic": stage.plastic,
        "current": model.inhibition == "current",
        "conductance": model.inhibition == "conductance",
        "counted": not stage.kind.cued,
        "voltage": "voltage" in record,
    }


def group_sizes(stage: Stage) -> dict[str, int]:
    """The protocol and the noise decide on the sizes of their own groups."""
    experiment = stage.experiment
    return {name: group_size(experiment, name) for name in experiment.definition.groups} | {
        "stimulus": sum(signal.width for signal in stage.signals.values()),
        "background": background(experiment, stage.noise).sources,
    }


def first_channel(stage: Stage, signal: str) -> int:
    """The stimulus has the channels of its signals one after the other."""
    earlier = list(stage.signals.values())[: list(stage.signals).index(signal)]
    return sum(other.width for other in earlier)


def monitors(stage: Stage, record: Collection[str]) -> dict[str, Monitor]:
    wanted = {
        name: MONITORS[name] for name in (*record, "spikes" if stage.kind.cued else "samples")
    }
    if "spikes" in record:
        groups = stage.experiment.definition.groups
        wanted |= {f"{n}_spikes": Monitor(n, "spike") for n, g in groups.items() if g.recorded}
    return dict(sorted(wanted.items()))
