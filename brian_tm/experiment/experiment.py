"""The experiment: every setting of a run, validated and frozen."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError, field_validator, model_validator

from ..support.errors import InputError
from . import checks, layers, presets
from .messages import explain
from .parameters import Model
from .preset import Preset
from .readers.sequences import read_sequences
from .section import Section, setting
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
        given = layers.overlay({}, layers.plain(tables))
        defaults = layers.plain(presets.shipped(presets.DEFAULT).defaults)
        try:
            super().__init__(**layers.overlay(defaults, given))
        except ValidationError as error:
            raise InputError(explain(error, Experiment)) from None
        self._forget(defaults, given)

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
        file = {} if path is None else layers.read_toml(Path(path))
        overrides = layers.nest(settings or {})
        tables = base._given(file, overrides) if base else {}
        if path is not None:
            tables = layers.overlay(tables, file, Path(path).parent)
        if sequences is not None:
            tables = layers.overlay(tables, {"task": read_sequences(sequences)})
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

    def to_toml(self) -> str:
        """An experiment file that gives this experiment, wherever it is saved."""
        tables = self.to_dict()
        sweep = layers.with_files(tables["sweep"], lambda file: str(Path(file).absolute()))
        return layers.write_toml(tables | {"sweep": sweep})

    def to_dict(self) -> dict[str, Any]:
        """Every setting that has an effect at some point of the sweep, but for derived ones."""
        tables = self.model_dump(mode="json", exclude_none=True)
        for stage in ("training", "replay"):
            if not self._sweeps(f"{stage}.noise"):  # which may change its kind
                tables[stage]["noise"] = getattr(self, stage).noise.effective()
        swept_task = self._sweeps("task.sequences") or self._sweeps("task.file")
        if swept_task and "frequencies" not in self.task.model_fields_set:
            del tables["task"]["frequencies"]  # other sequences do not inherit the default's
        return tables

    @classmethod
    def _saved(cls, tables: dict[str, Any]) -> Self:
        """From one of our own formats, which may come from anyone, and so may name no file."""
        if layers.names_file(tables):
            raise InputError("its settings name a task.file, which is not opened; save it again")
        return cls(**tables)

    def _sweeps(self, key: str) -> bool:
        """Whether the sweep sets the key, a table that holds it, or a key within it."""
        return any(f"{key}.".startswith(f"{k}.") or k.startswith(f"{key}.") for k in self.sweep)

    def _given(self, *above: layers.Table) -> dict[str, Any]:
        """The settings that were given, to lie under the layers `above`."""
        tables = self.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        trainings = (layer.get("training") for layer in above)
        if self.training.noise.kind == "none" and any(
            isinstance(training, dict) and "noise" in training for training in trainings
        ):
            # So that giving training.noise.sigma alone switches the noise on.
            tables.get("training", {}).get("noise", {}).pop("kind", None)
        return tables

    def _warn_of_ignored_noise(self, base: "Experiment | None") -> None:
        for stage in ("training", "replay"):
            noise, before = getattr(self, stage).noise, getattr(base or Experiment(), stage).noise
            new = [
                name for name in noise.ignored() if getattr(noise, name) != getattr(before, name)
            ]
            if new and not self._sweeps(f"{stage}.noise"):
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
        return {key: [cls._none_if_unset(key, v) for v in values] for key, values in flat.items()}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        checks.check(self)
        return self

    @property
    def definition(self) -> Preset:
        """What the preset's file says."""
        return presets.shipped(presets.DEFAULT)

    @property
    def neurons(self) -> int:
        """The number of excitatory neurons, which is also the first inhibitory neuron's id."""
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
