"""The Paradigm protocol: all that differs between kinds of task. A preset names its paradigm.

Nothing outside a paradigm's folder asks which one is in use. The protocol has three parts, since
imports point one way and a refusal must not wait for pandas: `Paradigm` for the settings, here; a
`Stage` for what is simulated (`model/stage.py`); and `Results` for tables and pictures
(`paradigms/results.py`). A paradigm names its other two parts, which are imported when needed.
"""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, cast

from ..formats.notation import Elements
from ..support.errors import InputError, suggestion
from .noise import Noise
from .preset import Preset
from .settings import Settings
from .stage_kinds import REPLAY, TRAINING, StageKind
from .task import Task

# Each paradigm's class, as `module:name`.
PARADIGMS = {
    "sequences": "brian_tm.paradigms.sequences.paradigm:SequenceParadigm",
    "songs": "brian_tm.paradigms.songs.paradigm:SongParadigm",
}

TaskType = TypeVar("TaskType", bound=Task)


class Workload(NamedTuple):
    """Rough counts for one job, from which its memory is estimated."""

    # The volleys of a subpopulation that replay records, and those of all training.
    replayed_volleys: int
    trained_volleys: int
    # The readings of the counters, or what takes as much room.
    samples: int


class Paradigm(ABC, Generic[TaskType]):
    """One kind of task, under the settings of one experiment."""

    task_class: ClassVar[type[Task]] = Task
    # Its subclasses of `Stage` and of `Results`, as `module:name`.
    stage_class: ClassVar[str]
    results_class: ClassVar[str]

    stage_kinds: ClassVar[tuple[StageKind, ...]] = (TRAINING, REPLAY)
    # The settings of other paradigms, which get a warning if they are given.
    unused_settings: ClassVar[tuple[str, ...]] = ()
    # The keys of `[task]` that describe a network's past, and are not for the user to set.
    history: ClassVar[tuple[str, ...]] = ()
    # Its attributes that an `Experiment` offers as its own.
    offered: ClassVar[tuple[str, ...]] = ()
    # Whether further training may add subpopulations to a network.
    can_grow: ClassVar[bool] = False
    # Whether one trial can replay several sequences.
    has_joint_outcomes: ClassVar[bool] = False
    # For messages: why `calibrate` does not apply, if so, and what makes a network smaller.
    no_calibration: ClassVar[str] = ""
    # The trials for each cue that `fit` replays at each value of its parameter.
    trials_for_a_curve: ClassVar[int] = 1000
    settings_to_lower: ClassVar[str] = (
        "model.connection_probability, use fewer elements or episodes"
    )

    def __init__(self, settings: Settings) -> None:
        self.settings, self.task = settings, cast(TaskType, settings.task)

    @classmethod
    def better_preset(cls, sequences: list[Elements]) -> str | None:
        """Name a preset to use instead, if these sequences are past this paradigm's limits."""
        return None

    @classmethod
    def migrate_task(cls, saved: dict[str, Any]) -> dict[str, Any]:
        """Give a `[task]` table that an earlier release saved the meaning that it had then."""
        return saved

    @abstractmethod
    def check(self) -> None:
        """Raise ValueError, with the key and the cure, for a setting that does not fit."""

    def check_run(self, kinds: Collection[StageKind]) -> None:
        """Raise InputError for what shows only once the task is that of the network to be run."""
        return

    @abstractmethod
    def replay_ms(self) -> float:
        """Give the longest that replay can take, or its expected time if the network paces it."""

    def duration_ms(self, kind: StageKind) -> float:
        """Give the duration of a stage, or 0 for a kind that this paradigm lacks."""
        if kind not in self.stage_kinds:
            return 0
        if kind.trains:
            return self.settings.training.episodes * self.settings.episode_ms
        return self.replay_ms()

    def trial_ms(self, kind: StageKind) -> float:
        """Give the longest time from one cue, or from one sequence's start, to the next."""
        training = self.settings.training
        if kind.cued:
            return self.replay_ms() / self.settings.replay.trials / len(self.settings.cues)
        intervals = max(map(len, self.task.presented)) - 1
        return intervals * training.element_interval + training.sequence_interval

    @property
    def largest_weight_pA(self) -> float | None:
        """The most that a learned weight can be, if the model says so."""
        return self.settings.model.j_max or self.settings.model.j_mature

    def choices_in(self, sequence: Elements) -> list[tuple[str, str] | None]:
        """List the choices that a sequence shows, each as a situation and what was chosen in it.

        None stands for a choice that the network has no way of making.
        """
        name = " ".join(self.task.without_repeats(sequence))
        cues = [cue for cue in self.settings.cues if name in self.task.beginning_with(cue)]
        return [(cue, name) for cue in cues] if cues else [None]

    def stages_for(self, asked: Sequence[str]) -> tuple[str, ...]:
        """List the stages that must run when these are asked for."""
        return tuple(asked)

    def noise_in(self, kind: StageKind) -> Noise:
        """Give the noise of training, practice or replay."""
        return self.settings.replay.noise if kind.cued else self.settings.training.noise

    def workload(self) -> Workload:
        """Estimate how much one job records."""
        settings, task = self.settings, self.task
        episode = sum(n * len(s) for n, s in zip(task.counts, task.presented, strict=True))
        stimuli = settings.training.episodes * episode
        trials = settings.replay.trials * len(settings.cues)
        return Workload(3 * trials, stimuli, (stimuli + trials) * len(task.elements))

    def task_after(self, earlier: Settings | None) -> Task:
        """Give the task as it is learned by a network that was trained with `earlier`, if any."""
        return self.task

    def frozen_task(self) -> Task:
        """Give the task as a trained network keeps it."""
        return self.task

    def subpopulations_for(self, words: Elements) -> Elements:
        """Give the subpopulations that present these elements in turn."""
        return words

    def name_columns(self, subpopulations: list[str]) -> dict[str, list[str]]:
        """Give the columns by which a recorded table names the neurons of these subpopulations."""
        return {"element": subpopulations}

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
    """Find the paradigm that a preset names."""
    name = preset.protocol.paradigm_name
    if name not in PARADIGMS:
        cure = suggestion(name, PARADIGMS)
        raise InputError(f"the preset's protocol.paradigm: unknown {name!r}; {cure}")
    found: type[Paradigm[Any]] = pkgutil.resolve_name(PARADIGMS[name])
    return found


def paradigm_of(settings: Settings) -> Paradigm[Task]:
    """Give an experiment's paradigm."""
    return paradigm_class(settings.definition)(settings)
