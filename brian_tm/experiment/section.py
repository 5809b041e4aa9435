"""The base of every table of an experiment file."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from .units import SI, any_quantity


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", validate_default=True, allow_inf_nan=False
    )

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
