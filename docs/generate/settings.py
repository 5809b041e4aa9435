"""The reference of the settings, from their definitions and from the presets' defaults."""

import json
from collections import defaultdict
from typing import Any

from pydantic.fields import FieldInfo

import brian_tm as tm
from brian_tm.experiment import presets
from brian_tm.experiment.perturbations import Perturbation
from brian_tm.experiment.template import shown_settings

BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
UNSET = "unset"
# Every whole number is also bounded by what 64 bits can hold.
LARGEST_SHOWN = 1e15


def page() -> str:
    """Write a table of settings for each table of an experiment file."""
    tables: dict[str, list[str]] = defaultdict(list)
    for key, (field, defaults) in all_settings().items():
        table = key.rpartition(".")[0]
        meaning = f"{field.description}{_bounds(field)}{_example(field, defaults)}"
        tables[table].append(f"| {{setting}}`{key}` | {_defaults(defaults)} | {meaning} |")
    return "\n\n".join(
        f"## {f'`[{table}]`' if table else 'At the top of the file'}\n\n"
        "| key | default | meaning |\n|---|---|---|\n" + "\n".join(rows)
        for table, rows in tables.items()
    )


def all_settings() -> dict[str, tuple[FieldInfo, dict[str, Any]]]:
    """Give each key with its definition, and with its default in each preset that uses it."""
    found: dict[str, tuple[FieldInfo, dict[str, Any]]] = {}
    for preset in dict.fromkeys([presets.DEFAULT, *presets.NAMES]):
        for key, field, value in shown_settings(tm.Experiment(preset=preset), "training.noise"):
            found.setdefault(key, (field, {}))[1][preset] = value
    found["preset"][1].update(dict.fromkeys(presets.NAMES, presets.DEFAULT))
    for name, field in Perturbation.model_fields.items():
        found[f"perturbations.NAME.{name}"] = field, dict.fromkeys(presets.NAMES, field.default)
    return found


def _defaults(by_preset: dict[str, Any]) -> str:
    """Give the one default, or else each with the presets that have it."""
    shared: dict[str, list[str]] = defaultdict(list)
    for preset, value in by_preset.items():
        shared[UNSET if value in (None, [], {}) else f"`{json.dumps(value)}`"].append(preset)
    if len(shared) > 1:
        return "<br>".join(f"{value} in {', '.join(names)}" for value, names in shared.items())
    is_common = len(by_preset) == len(presets.NAMES)
    return next(iter(shared)) + ("" if is_common else f"<br>(used by {', '.join(by_preset)})")


def _example(field: FieldInfo, defaults: dict[str, Any]) -> str:
    """Show how to write a setting that has no default, which also tells its unit."""
    if not field.examples or any(value not in (None, [], {}) for value in defaults.values()):
        return ""
    return f"; for example `{json.dumps(field.examples[0])}`"


def _bounds(field: FieldInfo) -> str:
    limits = [
        f"{words} {getattr(rule, name):,.10g}"
        for rule in field.metadata
        for name, words in BOUNDS.items()
        if getattr(rule, name, LARGEST_SHOWN) < LARGEST_SHOWN
    ]
    return f" ({', '.join(limits)})" if limits else ""
