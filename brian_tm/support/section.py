"""Checked tables, of an experiment file or of our own JSON, and what is said if one is wrong."""

import reprlib
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from .errors import Frozen, InputError, suggestion
from .units import SI, any_quantity, split

# TOML has no None, which a sweep needs to set a given value beside the derived one.
UNSET: dict[str, Any] = {}

MAX_SHOWN = 6
Whole = Annotated[int, Field(ge=0, lt=2**63)]
Milliseconds = Annotated[float, Field(ge=0, le=1e12)]


class _Shown(str):
    __repr__ = str.__str__


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", validate_default=True, allow_inf_nan=False
    )
    # What its keys begin with, if that is not the name of its class.
    _key_prefix: ClassVar[str | None] = None

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("_"):
            return super().__setattr__(name, value)
        usual = f"{type(self).__name__.lower()}."
        key = (usual if self._key_prefix is None else self._key_prefix) + name
        held = self.model_dump(mode="json", include={name}).get(name)
        if isinstance(value, int | float) and isinstance(held, str) and (parts := split(held)):
            value = f"{value:g} {parts[1]}".strip()
        raise Frozen(
            "an experiment cannot be changed; make a new one: "
            f"experiment = experiment.with_settings({{{key!r}: {reprlib.repr(value)}}})"
        )

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        """Give the values to show, with their units and without the rest of a long list."""
        for name, value in self.model_dump(exclude_none=True).items():
            if isinstance(own := getattr(self, name), Section):
                yield name, own
            elif isinstance(value, tuple | dict) and len(value) > MAX_SHOWN:
                yield name, _Shown(reprlib.repr(value))
            else:
                yield name, value

    @model_validator(mode="before")
    @classmethod
    def _read_unset_values(cls, data: Any) -> Any:
        if not isinstance(data, dict) or UNSET not in data.values():
            return data
        return {key: cls._unset_as_none(key, value) for key, value in data.items()}

    @classmethod
    def _unset_as_none(cls, key: str, value: Any) -> Any:
        name, _, rest = str(key).partition(".")
        if value != UNSET or not (field := cls.model_fields.get(name)):
            return value
        if rest and isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            return field.annotation._unset_as_none(rest, value)
        return None if type(None) in get_args(field.annotation) else value

    def _mark_as_defaults(self, defaults: dict[str, Any], given: dict[str, Any]) -> None:
        """Let what came from a preset count as not given, like any other default."""
        self.__pydantic_fields_set__.intersection_update(given)
        for name, value in defaults.items():
            if isinstance(child := getattr(self, name), Section):
                child._mark_as_defaults(value, given.get(name, {}))

    def quantities(self) -> dict[str, SI]:
        """Give the numeric settings by name, as the equations see them."""
        found = {}
        for name, value in self.model_dump(exclude_none=True).items():
            if type(getattr(self, name)) in (int, float):
                found[name] = any_quantity(value)
        return found


def setting(default: Any, description: str, **bounds: Any) -> Any:
    """Declare a setting once: `brian-tm init` prints its default and description."""
    return Field(default, description=description, **bounds)


def parameter(description: str, **bounds: Any) -> Any:
    """Declare a setting whose default every preset gives."""
    return Field(description=description, **bounds)


def optional(description: str, **bounds: Any) -> Any:
    """Declare a setting that is derived, or means nothing, unless a preset or user gives it."""
    return Field(None, description=description, **bounds)


class Record(BaseModel):
    """The entries that we read from one kind of file. Other entries are left alone."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True)

    format: int = Field(ge=1)

    @classmethod
    def checked(cls, content: Any, name: str, newest: int, cure: str) -> Self:
        """Refuse a damaged record, or one of a later format than the `newest` that we know."""
        version = content.get("format") if isinstance(content, dict) else None
        if isinstance(version, int) and version > newest:
            raise InputError(f"{name} is from a later release; upgrade brian-tm")
        try:
            return cls.model_validate(content)
        except ValidationError as error:
            entry = next(iter(error.errors()[0]["loc"]), None)
            where = f" at {entry!r}" if entry else ""
            raise InputError(f"{name} is damaged{where}; {cure}") from None


def keys_of(section: type[Section], prefix: str = "") -> Iterator[str]:
    for name, field in section.model_fields.items():
        yield prefix + name
        table, step = field.annotation, name
        if get_origin(table) is dict:
            table, step = get_args(table)[1], f"{name}.NAME"
        if isinstance(table, type) and issubclass(table, Section):
            yield from keys_of(table, f"{prefix}{step}.")


def explain(
    error: ValidationError,
    root: type[Section],
    manual: str = "`brian-tm init`",
    other_keys: Mapping[str, str] | None = None,
) -> str:
    """Word the first finding. `other_keys` are those that only some preset has, with its name."""
    # A misspelt key is often the cause of the other findings.
    finding = min(error.errors(), key=lambda f: f["type"] != "extra_forbidden")
    # Pydantic adds steps of its own for the members of a union, and for the keys of a table.
    steps = (step for step in finding["loc"] if isinstance(step, str))
    key = ".".join(
        step for step in steps if not step.startswith(("function-", "constrained-", "[key]"))
    )
    if finding["type"] == "extra_forbidden":
        cure = _nearest(key, finding["input"], root, manual, other_keys or {})
        return f"{key}: unknown key; {cure}"
    if finding["type"] == "value_error":
        return f"{key}: {finding['ctx']['error']}".removeprefix(": ")
    if finding["type"] == "model_type":
        return f"{key}: this is a table; set one of its keys, which {manual} lists"
    if finding["type"] == "missing":
        return f"{key}: this is missing; give it, as {manual} shows"
    wish = finding["msg"].replace("Input should", "it should").replace("valid tuple", "list")
    return f"{key}: {finding['input']!r:.80} is not allowed; {wish}"


def _nearest(
    key: str, value: object, root: type[Section], manual: str, other_keys: Mapping[str, str]
) -> str:
    while isinstance(value, dict) and value:
        name, value = next(iter(value.items()))
        key = f"{key}.{name}"
    if key in other_keys:
        return f"it belongs to --preset {other_keys[key]}"
    name = "".join(key.split(".")[1:2])
    known = [k.replace(".NAME.", f".{name}.") for k in (*keys_of(root), "task.file", *other_keys)]
    misplaced = [k for k in known if k.split(".")[-1] == key.split(".")[-1].lower()]
    for candidates in (misplaced, known):
        if (cure := suggestion(key, candidates)).startswith("did"):
            return cure
    return f"did you mean {misplaced[-1]!r}?" if misplaced else f"{manual} lists the keys"
