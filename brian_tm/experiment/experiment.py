"""The experiment: every setting of a run, validated and frozen."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import (
    SerializeAsAny,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ..support.display import as_html, as_line
from ..support.errors import InputError, WrongType
from . import checks, idle, layers, presets
from .loading import (
    Inputs,
    fitting_preset,
    forget_history,
    read_experiment,
    reading_of,
    task_file,
    wake_noise,
)
from .messages import explain
from .parameters import Model
from .preset import Preset
from .readers.observed import read_task
from .readers.settings import Reading
from .section import Section, setting
from .songs import Songs
from .stages import Recording, Replay, Training
from .task import Task
from .units import SI, Count

log = logging.getLogger("brian_tm")

# z in a neuron that is predicted L times an episode settles at about L + 0.35, read at its spike.
Z_STAR_OFFSET = 0.35
PAPER_LAMBDA_H = 0.0008
# A silent neuron's weights grow by lambda_h*z_star a pairing. At the paper's 0.008, too many
# neurons cross the dAP threshold at once for contexts to stay apart. See docs/sequences.md.
SLOW_GROWTH = 0.0024
# Replay takes about 43 ms for each element.
CUE_INTERVAL_MS, REPLAY_MS_PER_ELEMENT = 200.0, 50.0
STAGES = ("training", "replay")


class Experiment(Section):
    """All settings of a run. The defaults are those of the preset; `brian-tm init` lists them."""

    preset: str = setting(
        presets.DEFAULT,
        f"{', '.join(presets.NAMES)}, or the path of your own",
        coerce_numbers_to_str=True,
    )
    seed: Count = setting(1, "of connectivity, initial weights and noise", ge=0)
    realizations: Count = setting(1, "independent networks", ge=1)
    own_preset: Preset | None = setting(None, "what a user's own preset file says")
    task: SerializeAsAny[Task] = setting({}, "")
    reading: Reading = setting({}, "")
    training: Training = setting({}, "")
    replay: Replay = setting({}, "")
    model: Model = setting({}, "")
    recording: Recording = setting({}, "")
    sweep: dict[str, list[Any]] = setting({}, "any keys; the grid is their product")
    _inputs: Inputs = Inputs()

    def __init__(self, /, **tables: Any) -> None:
        if isinstance(tables.get("preset"), os.PathLike):
            tables["preset"] = os.fspath(tables["preset"])
        tables = layers.plain(tables)
        given, preset = presets.resolve(
            fitting_preset(layers.overlay({}, tables, reading_of(tables)))
        )
        defaults = wake_noise(layers.plain(preset.defaults), [given], STAGES)
        try:
            super().__init__(**layers.overlay(defaults, given))
        except ValidationError as error:
            raise InputError(explain(error, Experiment)) from None
        self._forget(defaults, given)
        self._inputs = Inputs().with_any(task_file(tables))

    def __repr__(self) -> str:
        return as_line("Experiment", self._facts())

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return as_html("Experiment", self._facts())

    def _facts(self) -> dict[str, str]:
        sequences, training = self.task.sequences, self.training
        pace = training.element_interval
        few = len(sequences) <= 4 and sum(map(len, sequences)) <= 60
        swept = [f"{len(values)} values of {key}" for key, values in self.sweep.items()]
        swept += [f"{self.realizations} realizations"] * (self.realizations > 1)
        return {
            "model": f"preset {self.preset}, {self.neurons:,} neurons, seed {self.seed}",
            "task": ", ".join(sequences) if few else f"{len(sequences):,} sequences",
            "training": f"{training.episodes} episodes, elements {pace:g} ms apart",
            "replay": f"{self.replay.trials} trials, {self.replay.noise._described()}",
        } | ({"sweep": ", ".join(swept)} if swept else {})

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str] | None = None,
        settings: Mapping[str, Any] | None = None,
        *,
        sequences: Any = None,
        base: "Experiment | str | os.PathLike[str] | None" = None,
    ) -> Self:
        """Lay a TOML file, then `sequences`, then dotted `settings` over `base` or the defaults.

        `sequences` is the path of a file or folder, a glob, or a list, dict, Series, DataFrame or
        array, in any form of docs/reading.md.
        """
        if not isinstance(path, str | os.PathLike | None):
            cure = "settings=" if isinstance(path, Mapping) else "base= or sequences="
            raise WrongType(f"path: give a TOML file; a {type(path).__name__} goes into {cure}")
        if not isinstance(settings, Mapping | None) or not all(
            isinstance(k, str) for k in settings or ()
        ):
            raise WrongType('settings: give a dict, such as {"replay.noise.sigma": "52 pA"}')
        if isinstance(base, str | os.PathLike):
            base = cls.load(base)
        if not isinstance(base, Experiment | None):
            raise WrongType("base: give an Experiment, such as `network.experiment`, or its path")
        file = {} if path is None else read_experiment(Path(path))
        overrides = layers.nest(settings or {})
        tables = base._given(file, overrides) if base else {}
        tables = forget_history(tables, sequences, file, overrides)
        reading = reading_of(tables, file, overrides)
        if path is not None:
            tables = layers.overlay(tables, file, reading, Path(path).parent)
        if sequences is not None:
            tables = layers.overlay(tables, {"task": read_task(sequences, reading)})
        experiment = cls(**layers.overlay(tables, overrides, reading))
        sources = sequences, task_file(file, Path(path or "").parent), task_file(overrides)
        experiment._inputs = (base._inputs if base else Inputs()).with_any(*sources)
        reads = any(source is not None for source in sources)
        if "reading" in overrides and not (reads or layers.swept_files(experiment.sweep)):
            log.warning("reading: no effect without --sequences or task.file")
        # A value that is set by itself replaces a sweep from the layers below.
        given = layers.flatten(overrides)
        fixed = {key for key in given if f"sweep.{key}" not in given}
        swept = {key: values for key, values in experiment.sweep.items() if key not in fixed}
        experiment = experiment.model_copy(update={"sweep": swept})
        idle.warn(experiment, base)
        return experiment

    def with_settings(self, settings: Mapping[str, Any]) -> Self:
        """A changed copy, such as `with_settings({"replay.noise.sigma": "104 pA"})`."""
        return self.load(None, settings, base=self)

    def to_toml(self) -> str:
        """An experiment file that gives this experiment, wherever it is saved."""
        tables = self.to_dict()
        # Over a network's own settings, a key that is left out would take the network's value.
        unset = layers.flatten(self.model_dump(include={"training", "replay"}, exclude_unset=True))
        tables = layers.merge(layers.nest({k: v for k, v in unset.items() if v is None}), tables)
        sweep = layers.with_files(tables["sweep"], lambda file: str(Path(file).absolute()))
        return layers.write_toml(tables | {"sweep": sweep})

    def to_dict(self) -> dict[str, Any]:
        """Every setting that has an effect at some point of the sweep, but for derived ones."""
        tables = self.model_dump(mode="json", exclude_none=True)
        for table, defaults in self.definition.defaults.items():
            section = getattr(self, table)  # leaving out a None would bring the default back
            tables[table] |= {
                k: {} for k, v in defaults.items() if v != {} and getattr(section, k) is None
            }
        for stage in STAGES:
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
        if presets.names_file(tables):
            raise InputError(f"it needs the unknown preset {tables['preset']!r}; upgrade brian-tm")
        task = tables.get("task")
        if isinstance(task, dict) and "held_out" in task and "copies" not in task:
            tables = tables | {"task": task | {"unchecked_split": True}}
        return cls(**tables)

    def _sweeps(self, key: str) -> bool:
        """Whether the sweep sets the key, a table that holds it, or a key within it."""
        return any(f"{key}.".startswith(f"{k}.") or k.startswith(f"{key}.") for k in self.sweep)

    def _given(self, *above: layers.Table) -> dict[str, Any]:
        """The settings that were given, to lie under the layers `above`."""
        tables = self.model_dump(mode="json", exclude_unset=True)
        replay_noise = self.definition.defaults.get("replay", {}).get("noise", {})
        return wake_noise(
            tables, above, STAGES if replay_noise.get("kind") == "none" else STAGES[:1]
        )

    def _given_preset(self) -> dict[str, Any]:
        return {"preset": self.preset, "own_preset": self.own_preset}

    def _settled(self) -> Self:
        """As a network keeps it: with its states, whatever later releases would find."""
        if not (songs := self.songs) or songs.states == songs.elements:
            return self
        # Cached properties are copied along, and stay true.
        return self.model_copy(update={"task": songs.model_copy(update={"states": songs.elements})})

    @field_validator("task", mode="before")
    @classmethod
    def _of_the_presets_kind(cls, task: Any, known: ValidationInfo) -> Any:
        preset = known.data.get("own_preset") or presets.shipped(known.data["preset"])
        return Songs.model_validate(task) if preset.protocol.sings else task

    @field_validator("sweep", mode="before")
    @classmethod
    def _dotted_keys(cls, sweep: Any) -> Any:
        if not isinstance(sweep, dict):
            return sweep
        flat = layers.flatten(layers.plain(sweep))
        for key, values in flat.items():
            if key.split(".")[0] in ("realizations", "sweep", "preset", "own_preset", "reading"):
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
        return self.own_preset or presets.shipped(self.preset)

    @property
    def songs(self) -> Songs | None:
        """The task, if the preset sings."""
        return self.task if isinstance(self.task, Songs) else None

    @property
    def equation_files(self) -> set[str]:
        """The names of those that any point of the sweep may use, but for the noise's."""
        swept = [*self.sweep.get("model.mechanisms", ())]
        swept += [t.get("mechanisms") for t in self.sweep.get("model", ()) if isinstance(t, dict)]
        own = (Model._file_names(names) for names in (self.model.mechanisms, *swept))
        return {*self.definition.mechanisms, *self.definition.instruments}.union(
            *(names for names in own if isinstance(names, list))
        )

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
    def derived(self) -> dict[str, SI]:
        """What the preset's own rules give for the parameters that are not set."""
        task, given = self.task, {*self.model.quantities(), *self.model.extra}
        elements = sum(n * len(s) for n, s in zip(task.counts, task.presented, strict=True))
        lengths = {"elements": elements, "episode_ms": self.episode_ms}
        rules = self.definition.derived
        return {name: rule(lengths[rule.by]) for name, rule in rules.items() if name not in given}

    @property
    def cues(self) -> tuple[str, ...]:
        cue = self.replay.cue
        return self.task.cues if cue is None else (" ".join(self.task.read(cue)),)

    @property
    def context_ms(self) -> float:
        """How long a cue is presented as in prediction. 0 for one that just fires its element."""
        if not self.model.primed and all(" " not in cue for cue in self.cues):
            return 0
        longest = max(len(self.task.with_opening(self.task.read(cue))) for cue in self.cues)
        return self.model.lead + (longest - 1) * self.training.element_interval + self.replay.hold

    @property
    def cue_intervals(self) -> tuple[float, float]:
        """The shortest and the longest time between cues in ms, as given or derived."""
        left = max(map(len, self.task.presented)) - self.cues[0].count(" ")
        needed = self.context_ms + REPLAY_MS_PER_ELEMENT * left
        shortest = self.replay.cue_interval or max(CUE_INTERVAL_MS, needed)
        longest = shortest * (2 if self.replay.noise.periodic else 1)
        given = self.replay.cue_interval_max
        return shortest, longest if given is None else given
