"""The JSON in our own files, checked before it is used. A file may come from anyone."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from .errors import InputError

Whole = Annotated[int, Field(ge=0, lt=2**63)]
Milliseconds = Annotated[float, Field(ge=0, le=1e12)]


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
