"""The monitors that a program can have."""

from typing import NamedTuple


class Monitor(NamedTuple):
    """Records some variables of a group's neurons whenever they have an event."""

    group: str
    event: str
    variables: tuple[str, ...] = ("i", "t")


MONITORS = {
    "spikes": Monitor("excitatory", "spike"),
    "daps": Monitor("excitatory", "dap"),
    "samples": Monitor("readout", "spike", ("i", "spikes", "plateaus")),
}
OF_PREDICTION = ("samples", "daps")


def common_monitors(*names: str) -> dict[str, Monitor]:
    """Select monitors that every circuit can have."""
    return {name: MONITORS[name] for name in names}
