"""The tables that all experiments have, and what follows from them. `schema.py` adds the rest."""

from typing import Any, ClassVar

from pydantic import SerializeAsAny, field_validator

from ..formats.settings import Reading
from ..support.section import Section, setting
from ..support.units import SI, Count
from . import layers, presets
from .parameters import Model, mechanism_names
from .perturbations import MAX_PERTURBATIONS, Perturbation, PerturbationName
from .presets import Preset
from .sections import Recording, Replay, Training
from .task import Task

# The tables that have a noise.
NOISY_TABLES = ("training", "replay")


class Settings(Section):
    """The values of an `Experiment`, without its loading and its checks, which build on this."""

    _key_prefix: ClassVar[str] = ""

    preset: str = setting(
        presets.DEFAULT,
        f"the model: {', '.join(presets.NAMES)}, or the path of your own",
        coerce_numbers_to_str=True,
    )
    seed: Count = setting(1, "seeds the connections, the initial weights and the noise", ge=0)
    realizations: Count = setting(1, "how many independent networks are simulated", ge=1)
    own_preset: Preset | None = setting(None, "what a user's own preset file says")
    task: SerializeAsAny[Task] = setting({}, "")
    reading: Reading = setting({}, "")
    training: SerializeAsAny[Training] = setting({}, "")
    replay: SerializeAsAny[Replay] = setting({}, "")
    model: SerializeAsAny[Model] = setting({}, "")
    recording: Recording = setting({}, "")
    perturbations: dict[PerturbationName, Perturbation] = setting(
        {}, "by their names", max_length=MAX_PERTURBATIONS
    )
    sweep: dict[str, list[Any]] = setting({}, "any keys; the grid is their product")

    @field_validator("perturbations", mode="before")
    @classmethod
    def _without_those_switched_off(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {name: one for name, one in given.items() if one is not False and one is not None}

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
        return {key: [cls._unset_as_none(key, v) for v in values] for key, values in flat.items()}

    @property
    def definition(self) -> Preset:
        """What the preset's file says."""
        return self.own_preset or presets.shipped(self.preset)

    @property
    def equation_files(self) -> set[str]:
        """The equation files that any point of the sweep may use, except those of the noise."""
        swept = [*self.sweep.get("model.mechanisms", ())]
        swept += [t.get("mechanisms") for t in self.sweep.get("model", ()) if isinstance(t, dict)]
        own = (mechanism_names(names) for names in (self.model.mechanisms, *swept))
        return {*self.definition.mechanisms, *self.definition.instruments}.union(
            *(names for names in own if isinstance(names, list))
        )

    @property
    def neurons(self) -> int:
        """The number of excitatory neurons, which is also the first inhibitory neuron's id."""
        return len(self.task.elements) * self.model.subpopulation_size

    @property
    def episode_ms(self) -> float:
        """The duration of one episode of training."""
        training, task = self.training, self.task
        return sum(
            count * ((len(sequence) - 1) * training.element_interval + training.sequence_interval)
            for sequence, count in zip(task.presented, task.counts, strict=True)
        )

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
        """The cues of replay: the one that is given, or else all of the task's."""
        cue = self.replay.cue
        return self.task.cues if cue is None else (" ".join(self.task.read(cue)),)


def is_swept(settings: Settings, key: str) -> bool:
    """Tell whether the sweep sets the key, a table that holds it, or a key within it."""
    return any(f"{key}.".startswith(f"{k}.") or k.startswith(f"{key}.") for k in settings.sweep)


def perturbations_in(settings: Settings, *stages: str) -> dict[str, Perturbation]:
    """Give the perturbations of these stages, in the order of their names."""
    return {
        name: one for name, one in sorted(settings.perturbations.items()) if one.stage in stages
    }
