"""The jobs of a run, each under a key that covers everything on which its numbers depend."""

import itertools
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..errors import InputError
from ..experiment import Experiment
from ..limits import MAX_JOBS, check_duration, check_size, memory_for
from ..network import Network
from ..simulation import Simulator
from ..version import digest, versions


@dataclass(frozen=True)
class Point:
    """One combination of the swept values."""

    labels: dict[str, Any]
    experiment: Experiment


@dataclass(frozen=True)
class Unit:
    """One realization at one point. `keys` has the key of each of its jobs, by stage."""

    point: Point
    realization: int
    keys: dict[str, str]

    def name(self, stage: str) -> str:
        where = [f"{key} = {value}" for key, value in self.point.labels.items()]
        return f"{stage} of " + ", ".join([f"realization {self.realization}", *where])


@dataclass(frozen=True)
class Plan:
    """The grid is walked anew whenever it is needed, so its size costs no memory."""

    experiment: Experiment
    stages: tuple[str, ...]
    start: Network | None
    simulator: Simulator

    @property
    def size(self) -> int:
        return self.experiment.realizations * math.prod(map(len, self.experiment.sweep.values()))

    @cached_property
    def identity(self) -> str:
        """The same for the same command, and for no other."""
        self.check()
        # A swept task.file may have changed although its name has not.
        points = [digest(point.labels, point.experiment.to_dict()) for point in self.points()]
        return digest(points, self.experiment.realizations, self.stages, self._context)

    def check(self) -> None:
        """Refuse any bad point before the first job runs."""
        _ = self.job_memory

    @cached_property
    def job_memory(self) -> float:
        """The largest job's, in bytes."""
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
                self.start._check_fits(experiment)
                total = self.start._clock_ms + experiment.training.episodes * experiment.episode_ms
                check_duration(experiment, "training.episodes", total)
            memory = max(memory, memory_for(experiment, self.simulator.record))
        return memory

    def points(self) -> Iterator[Point]:
        sweep = self.experiment.sweep
        base = self.experiment.model_copy(update={"sweep": {}, "realizations": 1})
        labels = {key: _labels(values) for key, values in sweep.items()}
        for choice in itertools.product(*(range(len(values)) for values in sweep.values())):
            chosen = dict(zip(sweep, choice, strict=True))
            try:
                experiment = base._varied({key: sweep[key][k] for key, k in chosen.items()})
            except InputError as error:
                raise InputError(f"sweep: {error}") from None
            yield Point({key: labels[key][k] for key, k in chosen.items()}, experiment)

    def units(self, point: Point) -> Iterator[Unit]:
        settings = point.experiment.to_dict()
        replay = settings.pop("replay")
        if "voltage" not in self.simulator.record:
            del settings["recording"]
        realizations = (
            [self.start.realization] if self.start else range(self.experiment.realizations)
        )
        for realization in realizations:
            training = digest(settings, realization, self._context)
            keys = {"training": training, "replay": digest(training, replay, self.stages)}
            yield Unit(point, realization, {stage: keys[stage] for stage in self.stages})

    def __iter__(self) -> Iterator[Unit]:
        return (unit for point in self.points() for unit in self.units(point))

    @cached_property
    def _context(self) -> str:
        simulator, start = self.simulator, self.start and self.start._digest()
        return digest(
            versions(), simulator.equations.digest, simulator.record, simulator.device, start
        )


def _labels(values: list[Any]) -> list[Any]:
    """Swept values as cells of one type: numbers, booleans, or else text."""
    kinds = {type(value) for value in values}
    if kinds in ({int}, {bool}):
        return values
    if kinds <= {int, float}:
        return [float(value) for value in values]
    return [
        v if isinstance(v, str) else json.dumps(v, ensure_ascii=False, default=str) for v in values
    ]
