"""A model as data: what a file of `equations/presets/` may say."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ..support.errors import suggestion
from ..support.section import Section
from ..support.units import SI, Count, Number, Time, any_quantity
from ..support.version import digest

# These become names in generated code.
Name = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,39}$")]
FileName = Annotated[str, Field(pattern=r"^[\w-]{1,100}$")]
# A number, or the name of a parameter that holds it.
Size = Annotated[Count, Field(ge=1)] | Name
When = Literal[
    "always", "never", "plastic", "current", "conductance", "population", "primed", "context",
    "counted", "voltage", "listening", "practising", "singing",
    "with_lengths", "listening_with_lengths", "singing_with_lengths",
    "timed", "listening_in_time", "singing_in_time",
]  # fmt: skip

# The protocol and the analysis know these parts by their names.
NEEDED = ("excitatory", "stimulus", "background", "readout", "ee")
RESERVED = ("spikes", "daps", "voltage", "samples", "network", "defaultclock", "run")


class Group(Section):
    size: Size
    per: Literal["network", "subpopulation"] = "network"
    # Whether `--record spikes` keeps its spikes, after those of the excitatory neurons.
    recorded: bool = False


class Projection(Section):
    source: Name
    target: Name
    wiring: Literal[
        "all_to_all", "within_subpopulation", "between_subpopulations", "fixed_in_degree"
    ]
    in_degree: Size | None = None
    # Of the sources that the wiring allows, a target draws this part.
    share: Annotated[Number, Field(gt=0, le=1)] | Name = 1
    # Only so many neurons are targets: of each subpopulation, if the wiring is within one.
    first: Size | None = None
    # Which of the stimulus's signals it carries.
    signal: Literal["elements", "samples", "priming", "context", "trials", "offsets"] = "elements"

    @property
    def local(self) -> bool:
        return self.wiring == "within_subpopulation"

    @property
    def lateral(self) -> bool:
        return self.wiring == "between_subpopulations"

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.in_degree is None) == (self.wiring == "fixed_in_degree"):
            raise ValueError('give an in_degree with wiring = "fixed_in_degree", and only then')
        if self.in_degree and self.share != 1:
            raise ValueError("give either an in_degree or a share")
        if self.signal != "elements" and self.source != "stimulus":
            raise ValueError('only source = "stimulus" has signals; remove the signal')
        return self


class Saved(Section):
    # The variables of `ee` that a new network draws, each uniformly between two parameters.
    drawn: dict[Name, tuple[Name, Name]]
    # What every stage takes from a network. The rest of its state serves to go on from.
    learned: tuple[Annotated[str, Field(pattern=r"^\w+\.\w+$")], ...]
    transient: tuple[Name, ...] = ()


class Protocol(Section):
    onset: Time = Field(gt=0, le=10_000)
    # A sequence counts as replayed by its last element, or by all its elements in their order.
    # "songs" selects that paradigm, which has its own scores.
    scoring: Literal["last", "order", "songs"]
    # The name of any other paradigm that has been registered.
    paradigm: Name | None = None

    @property
    def paradigm_name(self) -> str:
        return self.paradigm or ("songs" if self.scoring == "songs" else "sequences")


class Learns(Section):
    frequencies: bool
    recurring_transitions: bool = False
    longest_run: Count = 1
    # Of an episode that shows each sequence once.
    elements: Count | None = None


class Rule(Section):
    """A parameter as a piecewise linear function of the length of an episode."""

    by: Literal["elements", "episode_ms"]
    at: tuple[Number, ...] = Field(min_length=1)
    values: tuple[Number | str, ...]

    def __call__(self, length: float) -> SI:
        import numpy as np  # here, so that a refusal of other settings does not wait for it

        values, units = zip(*map(any_quantity, self.values), strict=True)
        return float(f"{np.interp(length, self.at, values):.3g}"), units[0]

    @model_validator(mode="after")
    def _a_function(self) -> Self:
        units = {any_quantity(value)[1] for value in self.values}
        if len(self.at) != len(self.values) or list(self.at) != sorted(self.at) or len(units) > 1:
            raise ValueError("give `at` in rising order, and for each a value in one kind of unit")
        return self


class Preset(Section):
    description: str = ""
    mechanisms: dict[FileName, When]
    instruments: dict[FileName, When]
    last: tuple[FileName, ...] = ()
    groups: dict[Name, Group]
    projections: dict[Name, Projection]
    saved: Saved
    protocol: Protocol
    learns: Learns
    derived: dict[Name, Rule] = {}
    defaults: dict[Literal["task", "training", "replay", "model", "recording"], dict[str, Any]]

    @property
    def parts(self) -> list[str]:
        return [*self.groups, *self.projections]

    @property
    def parameters(self) -> list[str]:
        """The keys of `[model]` that mean something here."""
        return [*self.defaults.get("model", ()), "mechanisms", "extra"]

    @property
    def digest(self) -> str:
        return digest(self.model_dump_json())  # as text, since the order of its tables counts

    @model_validator(mode="after")
    def _connected(self) -> Self:
        for name in self.parts:
            if name in RESERVED or name.endswith("_spikes") or self.parts.count(name) > 1:
                raise ValueError(f"{name!r} is taken; give this group or projection another name")
        if missing := [name for name in NEEDED if name not in self.parts]:
            raise ValueError(f'every model needs {missing[0]!r}; begin with base = "2023"')
        for name, projection in self.projections.items():
            self._check_ends(f"projections.{name}", projection)
        recurrent = self.projections.get("ee")
        if not recurrent or {recurrent.source, recurrent.target} != {"excitatory"}:
            raise ValueError('projections.ee: make "excitatory" its source and its target')
        if self.groups.get("excitatory") != Group(size="subpopulation_size", per="subpopulation"):
            raise ValueError("groups.excitatory: keep it as it is; set model.subpopulation_size")
        return self

    def _check_ends(self, key: str, projection: Projection) -> None:
        for end in (projection.source, projection.target):
            if end not in self.groups:
                raise ValueError(f"{key}: {end!r} is no group; {suggestion(end, self.groups)}")
            if (projection.local or projection.lateral) and self.groups[end].per == "network":
                raise ValueError(
                    f'{key}: {end!r} has no subpopulations; give it per = "subpopulation"'
                )
        if projection.target == "stimulus":
            raise ValueError(f"{key}: the stimulus takes no input; choose another target")
