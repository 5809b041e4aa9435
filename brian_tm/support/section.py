"""The base of every table of an experiment file."""

import reprlib
from collections.abc import Iterator
from typing import Any, ClassVar, get_args

from pydantic import BaseModel, ConfigDict, Field, model_validator

from .errors import Frozen
from .units import SI, any_quantity, split

# TOML has no None, which a sweep needs to set a given value beside the derived one.
UNSET: dict[str, Any] = {}

MAX_SHOWN = 6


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
        """With units, and without the rest of a long list."""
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
        """The numeric settings by name, as the equations see them."""
        found = {}
        for name, value in self.model_dump(exclude_none=True).items():
            if type(getattr(self, name)) in (int, float):
                found[name] = any_quantity(value)
        return found


def setting(default: Any, description: str, **bounds: Any) -> Any:
    """Declare a setting once: `brian-tm init` prints its default and description."""
    return Field(default, description=description, **bounds)


def parameter(description: str, **bounds: Any) -> Any:
    """A setting whose default every preset gives."""
    return Field(description=description, **bounds)


def optional(description: str, **bounds: Any) -> Any:
    """A setting that is derived, or has no meaning, unless a preset or the user gives it."""
    return Field(None, description=description, **bounds)
