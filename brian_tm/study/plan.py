"""The jobs of a run, each under a key that covers everything on which its numbers depend."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..backends.simulator import Simulator
from ..experiment import Experiment
from ..experiment.grid import Grid, Point
from ..experiment.paradigm import paradigm_of, stage_kind
from ..experiment.stage_kinds import StageKind
from ..model.checks import check_constants, check_fits, check_learns
from ..model.limits import MAX_JOBS, check_clock, check_size, memory_for
from ..model.network import Network, network_digest, past_of
from ..model.variables import variable_of
from ..support.errors import InputError
from ..support.version import digest, versions


@dataclass(frozen=True)
class SweepRun:
    """One realization at one point of a sweep. `keys` has the key of each of its jobs, by stage."""

    point: Point
    realization: int
    keys: dict[str, str]

    def name(self, stage: str) -> str:
        where = [f"{key} = {value}" for key, value in self.point.labels.items()]
        return f"{stage} of " + ", ".join([f"realization {self.realization}", *where])


@dataclass(frozen=True)
class Plan:
    experiment: Experiment
    stages: tuple[str, ...]
    start: Network | None
    simulator: Simulator
    # Whether each point of the sweep draws its own noise.
    own_seeds: bool = False
    # False spares the disk, if only the last stage's trials are wanted.
    keeps_network: bool = True

    @cached_property
    def kinds(self) -> list[StageKind]:
        return [stage_kind(self.experiment, stage) for stage in self.stages]

    @property
    def trains(self) -> bool:
        return any(kind.trains for kind in self.kinds)

    @property
    def gives_trials(self) -> bool:
        return any(kind.gives_trials for kind in self.kinds)

    @property
    def network_stages(self) -> list[str]:
        """The stages that give a network."""
        kinds = self.kinds if self.keeps_network else self.kinds[:-1]
        return [kind.name for kind in kinds if kind.gives_network]

    @property
    def start_ms(self) -> float:
        """The time at which the given network's training ended."""
        return past_of(self.start).clock_ms

    def before(self, stage: str) -> str | None:
        """Name the stage whose network this one takes, if any."""
        earlier = self.stages[: self.stages.index(stage)]
        return next((name for name in reversed(self.network_stages) if name in earlier), None)

    @property
    def size(self) -> int:
        return self.experiment.realizations * math.prod(map(len, self.experiment.sweep.values()))

    @cached_property
    def identity(self) -> str:
        """A hash that is the same for the same command, and for no other."""
        self.check()
        # A swept task.file may have changed although its name has not.
        points = [digest(point.labels, point.experiment.to_dict()) for point in self.points()]
        return digest(points, self.experiment.realizations, self.stages, self._environment)

    def check(self) -> None:
        """Refuse any bad point before the first job runs."""
        _ = self.job_memory

    @cached_property
    def job_memory(self) -> float:
        """The memory that the largest job needs, in bytes."""
        if self.size * len(self.stages) > MAX_JOBS:
            raise InputError(
                f"sweep: {self.size * len(self.stages):,} jobs are over the limit of {MAX_JOBS:,}; "
                "use fewer values or realizations, or split the sweep"
            )
        memory = 0.0
        for point in self.points():
            experiment = point.experiment
            check_size(experiment, self.simulator.record)
            if self.start:
                check_fits(self.start, experiment)
                if self.trains or (self.gives_trials and experiment.replay.plasticity):
                    check_learns(self.start, experiment)
            paradigm_of(experiment).check_run(self.kinds)
            for kind in self.kinds:
                kind.check(experiment)
            check_constants(experiment, self.simulator.equations.constants)
            check_clock(experiment, self.kinds, past_of(self.start))
            memory = max(memory, memory_for(experiment, self.simulator.record))
        return memory

    @cached_property
    def grid(self) -> Grid:
        return Grid.of(self.experiment, self.own_seeds)

    def points(self) -> Iterator[Point]:
        return iter(self.grid)

    def runs(self, point: Point) -> Iterator[SweepRun]:
        """Give a point's realizations. A job's key covers the key before it, and its settings."""
        settings = point.experiment.to_dict()
        if not any(map(variable_of, self.simulator.record)):
            del settings["recording"]
        own = {kind.name: digest(self._settings_read(kind, settings)) for kind in self.kinds}
        realizations = (
            [self.start.realization] if self.start else range(self.experiment.realizations)
        )
        for realization in realizations:
            keys: dict[str, str] = {}
            for stage in self.stages:
                earlier = keys[before] if (before := self.before(stage)) else self._environment
                keys[stage] = digest(earlier, stage, own[stage], realization)
            yield SweepRun(point, realization, keys)

    def _settings_read(self, kind: StageKind, settings: dict[str, Any]) -> dict[str, Any]:
        """Leave out the tables and the perturbations of the other stages that give trials."""
        others = [
            k for k in paradigm_of(self.experiment).stage_kinds if k.gives_trials and k != kind
        ]
        tables = {table for other in others for table in other.tables} - kind.tables.keys()
        stages, every = (
            {o.name for o in others} - {*kind.perturbed_as},
            settings.get("perturbations", {}),
        )
        acting = {name: one for name, one in every.items() if one["stage"] not in stages}
        return {n: table for n, table in settings.items() if n not in tables} | {
            "perturbations": acting
        }

    def __iter__(self) -> Iterator[SweepRun]:
        return (run for point in self.points() for run in self.runs(point))

    @cached_property
    def _environment(self) -> str:
        simulator, start = self.simulator, self.start and network_digest(self.start)
        setup = simulator.equations.digest, simulator.settings, self.keeps_network
        return digest(versions(), setup, self.experiment.definition.digest, start)
