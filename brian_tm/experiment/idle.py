"""Warnings of settings that were given, and have no effect."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING

from ..support.errors import listed

if TYPE_CHECKING:
    from .experiment import Experiment

log = logging.getLogger("brian_tm")


def warn(experiment: Experiment, base: Experiment | None) -> None:
    """Of those that `base` did not have already."""
    _ignored_noise(experiment, base)
    _foreign_parameters(experiment, base)


def _ignored_noise(experiment: Experiment, base: Experiment | None) -> None:
    earlier = base or type(experiment)()
    for stage in ("training", "replay"):
        noise, before = getattr(experiment, stage).noise, getattr(earlier, stage).noise
        new = [name for name in noise.ignored() if getattr(noise, name) != getattr(before, name)]
        if new and not experiment._sweeps(f"{stage}.noise"):
            log.warning(f"{stage}.noise.{new[0]} has no effect on noise of kind {noise.kind!r}")


def _foreign_parameters(experiment: Experiment, base: Experiment | None) -> None:
    if experiment.own_preset or experiment.model.mechanisms:
        return  # their equations may use any
    known = base.model.model_fields_set if base and base.preset == experiment.preset else set()
    foreign = experiment.model.model_fields_set - known - set(experiment.definition.parameters)
    if names := sorted(f"model.{n}" for n in foreign if getattr(experiment.model, n) is not None):
        log.warning(
            f"{listed(names)}: no effect in preset {experiment.preset}; if these settings were "
            f"made for another, begin with `brian-tm init --preset {experiment.preset}`"
        )
