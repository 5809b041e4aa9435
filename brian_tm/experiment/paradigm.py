"""The Paradigm protocol: all that differs between kinds of task. A preset names its paradigm.

Nothing outside a paradigm's folder asks which one is in use. The protocol has several parts, since
imports point one way and a refusal must not wait for pandas. `Paradigm` and its `StageKind`s know
the settings, a `Stage` is what is simulated, and `Results` make the tables and pictures.
"""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, cast

from ..formats.notation import Elements
from ..support.errors import InputError, suggestion
from . import layers
from .parameters import Model
from .perturbations import USUAL_STAGE
from .presets import Preset
from .settings import Settings
from .stage_kinds import StageKind
from .task import Task

# Each paradigm's class, as `module:name`. The first is that of a preset that names none.
PARADIGMS = {
    "sequences": "brian_tm.paradigms.sequences.paradigm:SequenceParadigm",
    "songs": "brian_tm.paradigms.songs.paradigm:SongParadigm",
    "online": "brian_tm.paradigms.online.paradigm:OnlineParadigm",
}

TaskType = TypeVar("TaskType", bound=Task)


class Workload(NamedTuple):
    """Rough counts for one job, from which its memory is estimated."""

    # The volleys of a subpopulation that replay records, and those of all training.
    replayed_volleys: int
    trained_volleys: int
    # The readings of the counters, or what takes as much room.
    samples: int
    # How to make it smaller.
    settings_to_lower: str = "model.connection_probability, use fewer elements or episodes"


class Paradigm(ABC, Generic[TaskType]):
    """One kind of task, under the settings of one experiment."""

    # Its stages, in the order in which they run.
    stage_kinds: ClassVar[tuple[StageKind, ...]]
    task_class: ClassVar[type[Task]] = Task
    model_class: ClassVar[type[Model]] = Model
    # Its subclass of `Results`, as `module:name`.
    results_class: ClassVar[str]
    # The source of the projection `ee`, whose weights are the public arrays of a `Network`.
    source_of_weights: ClassVar[str] = "excitatory"

    # The settings of its own tables that it ignores, which get a warning if they are given.
    unused_settings: ClassVar[tuple[str, ...]] = ()
    # Its attributes that an `Experiment` offers as its own.
    offered: ClassVar[tuple[str, ...]] = ()
    # The trials for each cue that `fit` replays at each value of its parameter.
    trials_for_a_curve: ClassVar[int] = 1000

    def __init__(self, settings: Settings) -> None:
        self.settings, self.task = settings, cast(TaskType, settings.task)

    @classmethod
    def better_preset(cls, sequences: list[Elements]) -> str | None:
        """Name a preset to use instead, if these sequences are past this paradigm's limits."""
        return None

    @abstractmethod
    def check(self) -> None:
        """Raise ValueError, with the key and the cure, for a setting that does not fit."""

    def check_run(self, kinds: Collection[StageKind]) -> None:
        """Raise InputError for what shows only once the task is that of the network to be run."""
        return

    def check_continues(self, earlier: Settings) -> None:
        """Raise InputError if a network with the earlier task cannot be given this one.

        A paradigm whose networks can grow lets a task pass that has further elements at its end.
        """
        if earlier.task.elements != self.task.elements:
            raise InputError(
                f"task.sequences: the network has the elements {' '.join(earlier.task.elements)}, "
                f"but the task has {' '.join(self.task.elements)}; use the network's, or train a "
                "new one"
            )

    def choices_in(self, sequence: Elements) -> list[tuple[str, str] | None]:
        """List the choices that a sequence shows, each as a situation and what was chosen in it.

        None stands for a choice that the network has no way of making.
        """
        name = " ".join(self.task.without_repeats(sequence))
        cues = [cue for cue in self.settings.cues if name in self.task.beginning_with(cue)]
        return [(cue, name) for cue in cues] if cues else [None]

    def workload(self) -> Workload:
        """Estimate how much one job records."""
        settings, task = self.settings, self.task
        episode = sum(n * len(s) for n, s in zip(task.counts, task.presented, strict=True))
        stimuli = settings.training.episodes * episode
        trials = settings.replay.trials * len(settings.cues)
        return Workload(3 * trials, stimuli, (stimuli + trials) * len(task.elements))

    def describe(self, trains: bool) -> Iterator[str]:
        """Give the lines that a command prints before it starts."""
        yield f"Network:     {len(self.task.elements)} elements, {self.settings.neurons:,} neurons"

    def warnings(self) -> Iterable[str]:
        """Give what the user should know of the task before it is learned."""
        return ()

    def derived_values(self) -> dict[str, Any]:
        """Give what a result's manifest lists as `derived`."""
        return {"elements": self.task.elements}


def paradigm_class(preset: Preset) -> type[Paradigm[Any]]:
    """Find the paradigm that a preset names, as such or as its way of scoring."""
    protocol, usual = preset.protocol, next(iter(PARADIGMS))
    name = protocol.paradigm or (protocol.scoring if protocol.scoring in PARADIGMS else usual)
    if name not in PARADIGMS:
        cure = suggestion(name, PARADIGMS)
        raise InputError(f"the preset's protocol.paradigm: unknown {name!r}; {cure}")
    found: type[Paradigm[Any]] = pkgutil.resolve_name(PARADIGMS[name])
    return found


def paradigm_of(settings: Settings) -> Paradigm[Task]:
    """Give an experiment's paradigm."""
    return paradigm_class(settings.definition)(settings)


def stage_kind(settings: Settings, name: str) -> StageKind:
    """Find a stage of the experiment's paradigm by its name."""
    kinds = {kind.name: kind for kind in paradigm_of(settings).stage_kinds}
    if name not in kinds:
        raise InputError(
            f"stage: preset {settings.preset} has no {name}; {suggestion(name, kinds)}"
        )
    return kinds[name]


def stages_for(settings: Settings, asked: Iterable[str]) -> tuple[str, ...]:
    """List the stages that run when these commands, or these stages themselves, are asked for."""
    kinds, wanted = paradigm_of(settings).stage_kinds, set[str]()
    for word in map(str, asked):
        commanded = [k for k in kinds if word in k.commands]
        commanded = [k for k in commanded if k.is_wanted(settings)] or commanded
        wanted.update(kind.name for kind in commanded or [stage_kind(settings, word)])
    return tuple(kind.name for kind in kinds if kind.name in wanted)


def stages_of_key(settings: Settings, key: str) -> list[StageKind]:
    """List the stages to which a key belongs anywhere in the sweep. None owns a shared key."""
    kinds, (table, *rest) = paradigm_of(settings).stage_kinds, key.split(".")
    if table != "perturbations":
        return [kind for kind in kinds if table in kind.tables]
    given = {name: one.model_dump() for name, one in settings.perturbations.items()}
    swept = [layers.nest({k: v}) for k, values in settings.sweep.items() for v in values]
    prefix = ".".join([table, *rest[:1], ""])
    names = [
        value
        for layer in ({table: given}, *swept)
        for full, value in layers.flatten(layer).items()
        if full.startswith(prefix) and full.endswith(".stage")
    ]
    return [kind for kind in kinds if any(n in kind.perturbed_as for n in names or [USUAL_STAGE])]


def is_of_trials(settings: Settings, key: str) -> bool:
    """Tell whether a key acts on stages with trials alone, and so leaves training as it is."""
    kinds = stages_of_key(settings, key)
    return bool(kinds) and all(kind.gives_trials for kind in kinds)
