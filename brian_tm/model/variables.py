"""What can be recorded: events, compound weights, and the variables that the equations declare."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from ..support.errors import InputError, listed, suggestion
from .equation_files import Block

EVENTS, VOLTAGE, WEIGHTS = ("spikes", "daps"), "voltage", "weights"
NEURONS = "excitatory"
# A line's variable, whether it is a subexpression, its unit, and its flags.
DECLARATION = re.compile(
    r"^(?:d(\w+)/dt\s*=[^:]*|(\w+)\s*(=[^:]*)?):\s*(.*?)(?:\s+(\(.*\)))?$", re.M
)
ASSIGNED = re.compile(r"\b(\w+?)(?:_pre|_post)?\s*[-+*/%]?=(?!=)")
DRAWS = {"rand", "randn", "poisson"}
# The paper's units, and how many of them make the SI unit.
UNITS = {
    "volt": ("mV", 1e3),
    "amp": ("pA", 1e12),
    "second": ("ms", 1e3),
    "siemens": ("nS", 1e9),
    "farad": ("pF", 1e12),
    "hertz": ("Hz", 1.0),
    "Hz": ("Hz", 1.0),
    "amp/second": ("pA_per_ms", 1e9),
}


class Monitor(NamedTuple):
    """Records some variables of a group's neurons whenever they have an event."""

    group: str
    event: str
    variables: tuple[str, ...] = ("i", "t")


# Every circuit can have these.
MONITORS = {
    "spikes": Monitor(NEURONS, "spike"),
    "daps": Monitor(NEURONS, "dap"),
    "samples": Monitor("readout", "spike", ("i", "spikes", "plateaus")),
}


class Variable(NamedTuple):
    owner: str
    name: str
    unit: str
    stored: bool
    # Whether all neurons or synapses of its owner have one value.
    shared: bool = False
    # Whether a differential equation moves it.
    integrated: bool = False

    @property
    def column(self) -> str:
        return f"{self.name}_{UNITS[self.unit][0]}" if self.unit in UNITS else self.name

    @property
    def scale(self) -> float:
        return UNITS.get(self.unit, ("", 1.0))[1]


def declared(blocks: Iterable[Block]) -> dict[str, Variable]:
    """Give the variables by `owner.name`. A later declaration replaces an earlier one."""
    return {
        f"{block.owner}.{ode or name}": Variable(
            block.owner, ode or name, unit, not formula, "shared" in flags, bool(ode)
        )
        for block in blocks
        if block.key == "model"
        for ode, name, formula, unit, flags in DECLARATION.findall(block.code)
    }


def drawn_once(blocks: Sequence[Block]) -> dict[str, Block]:
    """Find the variables that are drawn by their `initial` value, and that nothing changes."""
    variables, drawn = declared(blocks), dict[str, Block]()
    changed = {
        name for block in blocks if block.is_statement for name in ASSIGNED.findall(block.code)
    }
    for block in (block for block in blocks if block.key.startswith("initial.")):
        name = block.key.removeprefix("initial.")
        full = f"{block.owner}.{name}"
        is_random = block.names & DRAWS or any(f"{block.owner}.{n}" in drawn for n in block.names)
        drawn.pop(full, None)  # a later file's initial value replaces an earlier one's
        if (
            is_random
            and full in variables
            and not variables[full].integrated
            and name not in changed
        ):
            drawn[full] = block
    return drawn


def resolve(name: str, known: Collection[str]) -> str:
    """Give the full name of what is to be recorded: `owner.name`, if it is a `known` variable."""
    if name in (*EVENTS, VOLTAGE, WEIGHTS):
        return name
    owners = [full for full in known if name in (full, full.partition(".")[2])]
    if f"{NEURONS}.{name}" in owners or len(owners) == 1:
        full = f"{NEURONS}.{name}" if owners[1:] else owners[0]
        return VOLTAGE if full == f"{NEURONS}.v" else full
    if owners:
        raise InputError(f"--record: several parts have a {name!r}; give one of {listed(owners)}")
    names = [*EVENTS, VOLTAGE, WEIGHTS, *map(short_name, known)]
    raise InputError(
        f"--record: these stages have no {name!r} to record; {suggestion(name, names)}"
    )


def short_name(recorded: str) -> str:
    return recorded.removeprefix(f"{NEURONS}.")


def variable_of(recorded: str) -> str | None:
    """Give the `owner.name` from which a recording is read. Events have none."""
    special = {VOLTAGE: f"{NEURONS}.v", WEIGHTS: "ee.w", **dict.fromkeys(EVENTS)}
    return special.get(recorded, recorded if "." in recorded else None)


def table_of(recorded: str) -> str:
    """Name the table of a recording, and so its monitor."""
    if "." in recorded:
        return "state_" + short_name(recorded).replace(".", "_")
    return "weight_history" if recorded == WEIGHTS else recorded
