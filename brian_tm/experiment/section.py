"""The base of every table of an experiment file."""

from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, Field, model_validator

from .units import SI, any_quantity

# TOML has no None, which a sweep needs to set a given value beside the derived one.
UNSET: dict[str, Any] = {}


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", validate_default=True, allow_inf_nan=False
    )

    @model_validator(mode="before")
    @classmethod
    def _unset(cls, data: Any) -> Any:
        if not isinstance(data, dict) or UNSET not in data.values():
            return data
        return {key: cls._none_if_unset(key, value) for key, value in data.items()}

    @classmethod
    def _none_if_unset(cls, key: str, value: Any) -> Any:
        name, _, rest = str(key).partition(".")
        if value != UNSET or not (field := cls.model_fields.get(name)):
            return value
        if rest and isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            return field.annotation._none_if_unset(rest, value)
        return None if type(None) in get_args(field.annotation) else value

    def _forget(self, defaults: dict[str, Any], given: dict[str, Any]) -> None:
        """Let what came from a preset count as not given, like any other default."""
        self.__pydantic_fields_set__.intersection_update(given)
        for name, value in defaults.items():
            if isinstance(child := getattr(self, name), Section):
                child._forget(value, given.get(name, {}))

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
