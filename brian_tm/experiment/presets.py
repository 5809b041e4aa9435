"""A model as data: what a preset file may say, and how it is found and read."""

import functools
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from ..support.errors import InputError, suggestion
from ..support.section import Section, explain
from ..support.units import SI, Count, Number, Time, any_quantity
from ..support.version import EQUATIONS, digest
from . import layers

FOLDER = EQUATIONS / "presets"
NAMES = sorted(path.stem for path in FOLDER.glob("*.toml"))
DEFAULT = "2023"
# These become names in generated code.
Name = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,39}$")]
FileName = Annotated[str, Field(pattern=r"^[\w-]{1,100}$")]
# A number, or the name of a parameter that holds it.
Size = Annotated[Count, Field(ge=1)] | Name
# What every stage offers. A stage may declare further conditions and signals.
CONDITIONS = (
    "always", "never", "plastic", "current", "conductance", "population", "primed", "context",
    "counted", "voltage",
)  # fmt: skip
SIGNALS = ("elements", "samples", "priming", "context", "trials")
SCORINGS = ("last", "order")

# The protocol and the analysis know these parts by their names.
NEEDED = ("excitatory", "stimulus", "background", "readout", "ee")
RESERVED = ("spikes", "daps", "voltage", "samples", "network", "defaultclock", "run")


class Group(Section):
    size: Size
    per: Literal["network", "subpopulation"] = "network"
    # Whether `--record spikes` keeps its spikes, after those of the excitatory neurons.
    recorded: bool = False
    # The equation files whose table [excitatory] holds for this group too.
    borrows: tuple[FileName, ...] = ()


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
    signal: str = "elements"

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
    # The name of a paradigm selects that, with its own scores.
    scoring: str
    paradigm: Name | None = None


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
    mechanisms: dict[FileName, str]
    instruments: dict[FileName, str]
    last: tuple[FileName, ...] = ()
    groups: dict[Name, Group]
    projections: dict[Name, Projection]
    saved: Saved
    protocol: Protocol
    learns: Learns
    derived: dict[Name, Rule] = {}
    defaults: dict[str, dict[str, Any]]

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
        if "ee" not in self.projections or self.projections["ee"].target != "excitatory":
            raise ValueError('projections.ee: make it a projection with the target "excitatory"')
        for name, group in self.groups.items():
            if unlisted := set(group.borrows) - {*self.mechanisms, *self.instruments}:
                raise ValueError(f"groups.{name}.borrows: list {min(unlisted)!r} in [mechanisms]")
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


@functools.cache
def shipped(name: str) -> Preset:
    return read(FOLDER / f"{name}.toml")


def read(path: Path) -> Preset:
    tables = layers.read_toml(path)
    if (base := tables.pop("base", None)) is not None:
        if str(base) not in NAMES:
            raise InputError(f"{path}: base: unknown {base!r}; choose from {', '.join(NAMES)}")
        tables = layers.merge(layers.read_toml(FOLDER / f"{base}.toml"), tables)
    return _validated(tables, f"{path}: ")


def resolve(tables: layers.TomlTable) -> tuple[layers.TomlTable, Preset]:
    """Find the settings' preset. A user's own is read once, and then travels with them."""
    name = str(tables.get("preset", DEFAULT))
    if name in NAMES:
        if tables.get("own_preset"):
            raise InputError(f"own_preset: this table contradicts preset {name}; remove the one")
        return tables, shipped(name)
    if tables.get("own_preset"):
        return tables, _validated(tables["own_preset"], "own_preset.")
    if not Path(name).is_file():
        raise InputError(
            f"preset: {name!r} is neither a preset nor a file; {suggestion('', NAMES)}, "
            "or give the path of your own"
        )
    own = read(Path(name))
    return tables | {"preset": f"{Path(name).stem}.toml", "own_preset": own}, own


def names_file(tables: layers.TomlTable) -> bool:
    return str(tables.get("preset", DEFAULT)) not in NAMES and not tables.get("own_preset")


def _validated(tables: layers.TomlTable, where: str) -> Preset:
    try:
        return Preset.model_validate(tables)
    except ValidationError as error:
        raise InputError(where + explain(error, Preset, "docs/extending.md")) from None
