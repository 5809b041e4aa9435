"""Pydantic's findings as one sentence that names the key and the cure."""

from collections.abc import Iterator, Mapping
from typing import get_args, get_origin

from pydantic import ValidationError

from ..support.errors import suggestion
from ..support.section import Section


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
