"""Warnings of settings that were given, and have no effect."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING

from ..support.errors import listed

if TYPE_CHECKING:
    from .experiment import Experiment

log = logging.getLogger("brian_tm")

FOR_SONGS = ("training.practice", "training.theta", "replay.longest")
NOT_FOR_SONGS = (
    *(f"task.{name}" for name in ("sequences_per_episode", "episode", "markers")),
    *(f"replay.{name}" for name in ("hold", "cue_interval", "cue_interval_max", "keep_state")),
)


def warn(experiment: Experiment, base: Experiment | None) -> None:
    """Of those that `base` did not have already."""
    _ignored_noise(experiment, base)
    _foreign_settings(experiment, base)


def foreign(experiment: Experiment) -> set[str]:
    """The settings that mean something in other presets only."""
    model = set(type(experiment.model).model_fields) - set(experiment.definition.parameters)
    return {f"model.{name}" for name in model}.union(
        NOT_FOR_SONGS if experiment.songs else FOR_SONGS
    )


def _ignored_noise(experiment: Experiment, base: Experiment | None) -> None:
    earlier = base or type(experiment)()
    for stage in ("training", "replay"):
        noise, before = getattr(experiment, stage).noise, getattr(earlier, stage).noise
        new = [name for name in noise.ignored() if getattr(noise, name) != getattr(before, name)]
        if new and not experiment._sweeps(f"{stage}.noise"):
            log.warning(f"{stage}.noise.{new[0]} has no effect on noise of kind {noise.kind!r}")


def _foreign_settings(experiment: Experiment, base: Experiment | None) -> None:
    own_equations = experiment.own_preset or experiment.model.mechanisms  # which may use any
    known = base if base and base.preset == experiment.preset else None
    names = []
    for key in sorted(foreign(experiment)):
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
