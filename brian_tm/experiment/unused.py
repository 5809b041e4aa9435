"""Warnings of settings that were given, and have no effect."""

import logging

from ..support.errors import listed
from .paradigm import paradigm_of
from .settings import Settings, is_swept

log = logging.getLogger("brian_tm")


def warn(experiment: Settings, base: Settings | None) -> None:
    """Warn of given settings that have no effect, unless `base` had them already."""
    _warn_of_noise(experiment, base)
    _warn_of_other_presets(experiment, base)
    clock, before = experiment.replay.clock, (base or type(experiment)()).replay.clock
    is_idle = not (clock.frequency or is_swept(experiment, "replay.clock.frequency"))
    if is_idle and clock.amplitude != before.amplitude:
        log.warning("replay.clock.amplitude has no effect without replay.clock.frequency")


def unused_settings(experiment: Settings) -> set[str]:
    """List the settings that mean something in other presets only."""
    model = set(type(experiment.model).model_fields) - set(experiment.definition.parameters)
    return {f"model.{name}" for name in model}.union(paradigm_of(experiment).unused_settings)


def _warn_of_noise(experiment: Settings, base: Settings | None) -> None:
    earlier = base or type(experiment)()
    for stage in ("training", "replay"):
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
