"""The keys that an experiment has, those that have no effect, and the names its preset may use.

All follow from what the paradigms and their stages declare.
"""

import copyreg
import functools
import pkgutil
from collections.abc import Iterator
from typing import Any

from pydantic import create_model
from pydantic.fields import FieldInfo

from ..support.errors import InputError, listed, log, suggestion
from ..support.section import Section, keys_of, setting
from . import presets
from .paradigm import PARADIGMS, Paradigm, paradigm_class, paradigm_of
from .presets import CONDITIONS, SCORINGS, SIGNALS, Preset
from .settings import NOISY_TABLES, Settings, is_swept

ParadigmClass = type[Paradigm[Any]]


def own_tables(paradigm: ParadigmClass) -> dict[str, type[Section]]:
    """Give the classes of the tables that a paradigm and its stages declare."""
    of_stages = {name: own for kind in paradigm.stage_kinds for name, own in kind.tables.items()}
    return {"task": paradigm.task_class, "model": paradigm.model_class, **of_stages}


def schema_of(preset: Preset) -> type[Settings]:
    """Give the class that checks the settings of a preset's experiments."""
    return _schema(paradigm_class(preset), _paradigms())


def _paradigms() -> tuple[ParadigmClass, ...]:
    return tuple(map(pkgutil.resolve_name, PARADIGMS.values()))


@functools.cache
def _schema(paradigm: ParadigmClass, everyone: tuple[ParadigmClass, ...]) -> type[Settings]:
    """Join the paradigm's tables. Beside the task, a table has the keys of all paradigms.

    Settings may be written before it is known whose network they are for.
    """
    tables = own_tables(paradigm)
    for name in tables.keys() - {"task"}:
        declared = dict.fromkeys(own_tables(other).get(name, tables[name]) for other in everyone)
        widest = tuple(c for c in declared if not any(c in d.__mro__[1:] for d in declared))
        tables[name] = _joined(name, widest) if widest[1:] else widest[0]
    fields: dict[str, Any] = {name: (table, setting({}, "")) for name, table in tables.items()}
    return create_model("Settings", __base__=Settings, **fields)


@functools.cache
def _joined(name: str, tables: tuple[type[Section], ...]) -> type[Section]:
    """Make the table that has the keys of all these. A worker's process makes it anew."""
    joined: type[Section] = create_model(name.title(), __base__=tables)
    copyreg.pickle(joined, lambda table: (_blank, (name, tables), table.__getstate__()))
    return joined


def _blank(name: str, tables: tuple[type[Section], ...]) -> Section:
    return object.__new__(_joined(name, tables))


def keys_of_other_presets(preset: Preset) -> dict[str, str]:
    """Map the keys that this preset's experiments lack to a shipped preset that has them."""
    own = set(keys_of(schema_of(preset)))
    each = ((key, n) for n in presets.NAMES for key in keys_of(schema_of(presets.shipped(n))))
    return {key: name for key, name in each if key not in own}


def each_setting(section: Section, prefix: str = "") -> Iterator[tuple[str, FieldInfo, Any]]:
    """Give each key with its definition and its value as a file has it, table by table."""
    table = schema_of(section.definition) if isinstance(section, Settings) else type(section)
    values = section.model_dump(mode="json")
    inner = {n: t for n in table.model_fields if isinstance(t := getattr(section, n), Section)}
    yield from ((prefix + n, f, values[n]) for n, f in table.model_fields.items() if n not in inner)
    for name, child in inner.items():
        yield from each_setting(child, f"{prefix}{name}.")


def check_names(preset: Preset) -> None:
    """Refuse a condition, a signal, a way of scoring or a table that nobody has declared."""
    kinds = [kind for paradigm in _paradigms() for kind in paradigm.stage_kinds]
    conditions = [*CONDITIONS, *(name for kind in kinds for name in kind.conditions)]
    signals = [*SIGNALS, *(name for kind in kinds for name in kind.signals)]
    tables = ["recording", *own_tables(paradigm_class(preset))]
    for key, name, known in (
        *((f"mechanisms.{file}", when, conditions) for file, when in preset.mechanisms.items()),
        *((f"instruments.{file}", when, conditions) for file, when in preset.instruments.items()),
        *((f"projections.{n}.signal", p.signal, signals) for n, p in preset.projections.items()),
        *(("defaults", table, tables) for table in preset.defaults),
        ("protocol.scoring", preset.protocol.scoring, [*SCORINGS, *PARADIGMS]),
    ):
        if name not in known:
            cure = suggestion(name, dict.fromkeys(known))
            raise InputError(f"the preset's {key}: unknown {name!r}; {cure}")


def warn_of_unused(experiment: Settings, base: Settings | None) -> None:
    """Warn of given settings that have no effect, unless `base` had them already."""
    _warn_of_noise(experiment, base)
    _warn_of_other_presets(experiment, base)
    clock, before = experiment.replay.clock, (base or type(experiment)()).replay.clock
    is_idle = not (clock.frequency or is_swept(experiment, "replay.clock.frequency"))
    if is_idle and clock.amplitude != before.amplitude:
        log.warning("replay.clock.amplitude has no effect without replay.clock.frequency")


def unused_settings(experiment: Settings) -> set[str]:
    """List the settings that mean something in other presets only."""
    paradigm = paradigm_of(experiment)
    used = {name: set(table.model_fields) for name, table in own_tables(type(paradigm)).items()}
    used["model"] = set(experiment.definition.parameters)
    every = ((t, name) for t in used for name in type(getattr(experiment, t)).model_fields)
    others = (f"{table}.{name}" for table, name in every if name not in used[table])
    return {*others, *paradigm.unused_settings}


def _warn_of_noise(experiment: Settings, base: Settings | None) -> None:
    earlier = base or type(experiment)()
    for stage in NOISY_TABLES:
        noise, before = getattr(experiment, stage).noise, getattr(earlier, stage).noise
        new = [name for name in noise.ignored() if getattr(noise, name) != getattr(before, name)]
        if new and not is_swept(experiment, f"{stage}.noise"):
            log.warning(f"{stage}.noise.{new[0]} has no effect on noise of kind {noise.kind!r}")


def _warn_of_other_presets(experiment: Settings, base: Settings | None) -> None:
    own_equations = experiment.own_preset or experiment.model.mechanisms  # which may use any
    known = base if base and base.preset == experiment.preset else None
    names = []
    for key in sorted(unused_settings(experiment)):
        table, name = key.split(".")
        section = getattr(experiment, table)
        before = getattr(known, table) if known else None
        value, default = getattr(section, name), type(section).model_fields[name].default
        changed = value is not None and section.model_dump(include={name})[name] != default
        inherited = before and name in before.model_fields_set
        if changed and name in section.model_fields_set and not inherited:
            names += [] if table == "model" and own_equations else [key]
    if names:
        log.warning(
            f"{listed(names)}: no effect in preset {experiment.preset}; if these settings were "
            f"made for another, begin with `brian-tm init --preset {experiment.preset}`"
        )
