"""The experiment: every setting of a run, validated and frozen."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import tomli_w
from pydantic import ValidationError, field_validator, model_validator

from ..errors import InputError
from . import checks, layers
from .messages import explain
from .parameters import Model
from .section import Section, setting
from .sequence_file import read_sequences
from .stages import Recording, Replay, Training
from .task import Task
from .units import Count

log = logging.getLogger("brian_tm")

# z in a neuron that is predicted L times an episode settles at about L + 0.35, read at its spike.
Z_STAR_OFFSET = 0.35
PAPER_LAMBDA_H = 0.0008
# A silent neuron's weights grow by lambda_h*z_star a pairing. At the paper's 0.008, too many
# neurons cross the dAP threshold at once for contexts to stay apart. See docs/sequences.md.
SLOW_GROWTH = 0.0024
# Replay takes about 43 ms for each element.
CUE_INTERVAL_MS, REPLAY_MS_PER_ELEMENT = 200.0, 50.0


class Experiment(Section):
    """All settings of a run. The defaults are the paper's; `brian-tm init` lists them."""

    seed: Count = setting(1, "of connectivity, initial weights and noise", ge=0)
    realizations: Count = setting(1, "independent networks", ge=1)
    task: Task = setting({}, "")
    training: Training = setting({}, "")
    replay: Replay = setting({}, "")
    model: Model = setting({}, "")
    recording: Recording = setting({}, "")
    sweep: dict[str, list[Any]] = setting({}, "any keys; the grid is their product")

    def __init__(self, /, **tables: Any) -> None:
        try:
            super().__init__(**layers.overlay({}, layers.plain(tables)))
        except ValidationError as error:
            raise InputError(explain(error, Experiment)) from None

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str] | None = None,
        settings: Mapping[str, Any] | None = None,
        *,
        sequences: Any = None,
        base: "Experiment | None" = None,
    ) -> Self:
        """Lay a TOML file, then `sequences`, then dotted `settings` over `base` or the defaults.

        `sequences` is the path of a sequence file, a list of observed sequences, or a DataFrame
        with a `sequence` column.
        """
        tables = base._given() if base else {}
        if path is not None:
            tables = layers.overlay(tables, layers.read_toml(Path(path)), Path(path).parent)
        if sequences is not None:
            tables = layers.overlay(tables, {"task": read_sequences(sequences)})
        overrides = layers.nest(settings or {})
        experiment = cls(**layers.overlay(tables, overrides))
        # A value that is set by itself replaces a sweep from the layers below.
        given = layers.flatten(overrides)
        fixed = {key for key in given if f"sweep.{key}" not in given}
        swept = {key: values for key, values in experiment.sweep.items() if key not in fixed}
        experiment = experiment.model_copy(update={"sweep": swept})
        experiment._warn_of_ignored_noise(base)
        return experiment

    def with_settings(self, settings: Mapping[str, Any]) -> Self:
        """A changed copy, such as `with_settings({"replay.noise.sigma": "104 pA"})`."""
        return self.load(None, settings, base=self)

    def _varied(self, settings: Mapping[str, Any]) -> Self:
        """A point of a sweep, which may well hold settings for another point's kind of noise."""
        return type(self)(**layers.overlay(self._given(), layers.nest(settings)))

    def to_toml(self) -> str:
        """An experiment file that gives this experiment."""
        return tomli_w.dumps(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        """Every setting that has an effect, as plain values. Derived ones are left out."""
        tables = self.model_dump(mode="json", exclude_none=True)
        tables["replay"]["noise"] = self.replay.noise.effective()
        tables["training"]["noise"] = self.training.noise.effective()
        return tables

    def _given(self) -> dict[str, Any]:
        tables = self.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        if self.training.noise.kind == "none":
            # So that giving training.noise.sigma alone switches the noise on.
            tables.get("training", {}).pop("noise", None)
        return tables

    def _warn_of_ignored_noise(self, base: "Experiment | None") -> None:
        for stage in ("training", "replay"):
            noise, before = getattr(self, stage).noise, getattr(base or Experiment(), stage).noise
            new = [
                name for name in noise.ignored() if getattr(noise, name) != getattr(before, name)
            ]
            if new and f"{stage}.noise.kind" not in self.sweep:
                log.warning(f"{stage}.noise.{new[0]} has no effect on noise of kind {noise.kind!r}")

    @field_validator("sweep", mode="before")
    @classmethod
    def _dotted_keys(cls, sweep: Any) -> Any:
        if not isinstance(sweep, dict):
            return sweep
        flat = layers.flatten(layers.plain(sweep))
        for key, values in flat.items():
            if key.split(".")[0] in ("realizations", "sweep"):
                raise ValueError(f"{key} cannot be swept; set it at the top of the file")
            if not isinstance(values, list) or not values:
                raise ValueError(f'{key} needs a list, such as [1, 2] or ["0 pA", "26 pA"]')
        return flat

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        checks.check(self)
        return self

    @property
    def neurons(self) -> int:
        """The number of excitatory neurons, which is also the inhibitory neuron's id."""
        return len(self.task.elements) * self.model.subpopulation_size

    @property
    def episode_ms(self) -> float:
        training, task = self.training, self.task
        return sum(
            count * ((len(sequence) - 1) * training.element_interval + training.sequence_interval)
            for sequence, count in zip(task.presented, task.counts, strict=True)
        )

    @property
    def tau_h(self) -> float:
        """The time constant of the dAP trace in ms, as given or derived."""
        return self.episode_ms if self.model.tau_h is None else self.model.tau_h

    @property
    def z_star(self) -> dict[str, float]:
        """The target of the dAP trace for each element, as given or derived."""
        if self.model.z_star is not None:
            return dict.fromkeys(self.task.elements, self.model.z_star)
        # Held to one context's share, a neuron that serves two is too active, and gives one up.
        return {
            element: (max(times) if len(times) > 1 else sum(self.task.counts)) + Z_STAR_OFFSET
            for element, times in self.task.contexts.items()
        }

    @property
    def lambda_h(self) -> float:
        """The rate of homeostasis, as given or derived."""
        if self.model.lambda_h is not None:
            return self.model.lambda_h
        return PAPER_LAMBDA_H if self.task.like_the_papers else SLOW_GROWTH / sum(self.task.counts)

    @property
    def cues(self) -> tuple[str, ...]:
        return self.task.cues if self.replay.cue is None else (self.replay.cue,)

    @property
    def cue_intervals(self) -> tuple[float, float]:
        """The shortest and the longest time between cues in ms, as given or derived."""
        needed = REPLAY_MS_PER_ELEMENT * max(map(len, self.task.presented))
        shortest = self.replay.cue_interval or max(CUE_INTERVAL_MS, needed)
        longest = shortest * (2 if self.replay.noise.periodic else 1)
        given = self.replay.cue_interval_max
        return shortest, longest if given is None else given
