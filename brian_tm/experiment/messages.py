"""Pydantic's findings as one sentence that names the key and the cure."""

from collections.abc import Iterator

from pydantic import ValidationError

from ..support.errors import suggestion
from .section import Section


def keys_of(section: type[Section], prefix: str = "") -> Iterator[str]:
    for name, field in section.model_fields.items():
        yield prefix + name
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            yield from keys_of(field.annotation, f"{prefix}{name}.")


def explain(error: ValidationError, root: type[Section]) -> str:
    # A misspelt key is often the cause of the other findings.
    finding = min(error.errors(), key=lambda f: f["type"] != "extra_forbidden")
    key = ".".join(part for part in finding["loc"] if isinstance(part, str))
    if finding["type"] == "extra_forbidden":
        return f"{key}: unknown key; {_nearest(key, finding['input'], root)}"
    if finding["type"] == "value_error":
        return f"{key}: {finding['ctx']['error']}".removeprefix(": ")
    if finding["type"] == "model_type":
        return f"{key}: this is a table; set one of its keys, which `brian-tm init` lists"
    wish = finding["msg"].replace("Input should", "it should").replace("valid tuple", "list")
    return f"{key}: {finding['input']!r:.80} is not allowed; {wish}"


def _nearest(key: str, value: object, root: type[Section]) -> str:
    while isinstance(value, dict) and value:
        name, value = next(iter(value.items()))
        key = f"{key}.{name}"
    known = [*keys_of(root), "task.file"]
    misplaced = [k for k in known if k.split(".")[-1] == key.split(".")[-1].lower()]
    for candidates in (misplaced, known):
        if (cure := suggestion(key, candidates)).startswith("did"):
            return cure
    return f"did you mean {misplaced[-1]!r}?" if misplaced else "`brian-tm init` lists the keys"
