"""TOML values in which a label such as 1.10 keeps its spelling, though it looks like a number."""

import json
import re
import tomllib
from dataclasses import dataclass
from typing import Any

# The settings whose values are names, also within a sweep or a preset.
NAMING_KEY = re.compile(
    r"(.*\.)?(replay\.cue|perturbations\.[^.]+\.(elements|after)|task\.(sequences|file)"
    r"|reading\.(ignore|start_symbol|separator|sheet|tier|(\w+_)?column|unused|keep\..+))"
)


@dataclass(frozen=True)
class _Decimal:
    spelling: str


def parse_tables(text: str) -> dict[str, Any]:
    """Parse a TOML document."""
    tables = tomllib.loads(text, parse_float=_Decimal)
    return {key: _settled(value, key) for key, value in tables.items()}


def parse_value(key: str, text: str) -> Any:
    """Parse one setting's value, which is TOML or else bare text such as 26pA."""
    try:
        value = tomllib.loads(f"value = {text}", parse_float=_Decimal)["value"]
    except (tomllib.TOMLDecodeError, RecursionError, ValueError):
        return text
    is_bare_name = NAMING_KEY.fullmatch(key) and not isinstance(value, str | list | dict)
    return text if is_bare_name else _settled(value, key)


def inline_toml(value: Any) -> str:
    """Write one setting's value as TOML, on one line."""
    if isinstance(value, dict):
        entries = (f"{inline_toml(key)} = {inline_toml(item)}" for key, item in value.items())
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)


def _settled(value: Any, key: str) -> Any:
    if isinstance(value, dict):
        return {name: _settled(item, f"{key}.{name}") for name, item in value.items()}
    if isinstance(value, list):
        return [_settled(item, key) for item in value]
    if isinstance(value, _Decimal):
        return value.spelling if NAMING_KEY.fullmatch(key) else float(value.spelling)
    return value
