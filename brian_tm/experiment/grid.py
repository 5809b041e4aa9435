"""The points of a sweep."""

import itertools
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from ..formats.observed import read_task
from ..support.errors import InputError
from . import layers
from .experiment import Experiment, given_settings

KEPT_POINTS = 200


@dataclass(frozen=True)
class Point:
    """One combination of the swept values."""

    labels: dict[str, Any]
    experiment: Experiment


@dataclass(frozen=True)
class Grid:
    """A large one is walked anew whenever it is needed, so its size costs no memory."""

    experiment: Experiment
    # The task in each swept file, read once: the files may change or go.
    files: dict[str, layers.TomlTable]
    # Points share their random numbers, unless each is to get the next seed.
    own_seeds: bool = False

    @classmethod
    def of(cls, experiment: Experiment, own_seeds: bool = False) -> Self:
        try:
            files = {
                file: read_task(file, experiment.reading.insisting_on())
                for file in layers.swept_files(experiment.sweep)
            }
        except InputError as error:
            raise InputError(f"sweep: {error}") from None
        return cls(experiment, files, own_seeds)

    def __iter__(self) -> Iterator[Point]:
        small = math.prod(map(len, self.experiment.sweep.values())) <= KEPT_POINTS
        return iter(self._points) if small else self._walk()

    @cached_property
    def _points(self) -> list[Point]:
        return list(self._walk())

    def _walk(self) -> Iterator[Point]:
        sweep = self.experiment.sweep
        base = self.experiment.model_copy(update={"sweep": {}, "realizations": 1})
        labels = {key: _labels(values) for key, values in sweep.items()}
        choices = itertools.product(*(range(len(values)) for values in sweep.values()))
        for number, choice in enumerate(choices):
            chosen = dict(zip(sweep, choice, strict=True))
            layer = layers.nest({key: sweep[key][k] for key, k in chosen.items()})
            if self.own_seeds:
                layer["seed"] = (base.seed + number) % 2**63
            try:
                layer = layers.with_task_read(layer, self._task_in)
                # No point chooses another preset by itself.
                given = given_settings(base, layer) | {"preset": base.preset}
                experiment = Experiment(**layers.overlay(given, layer))
            except InputError as error:
                raise InputError(f"sweep: {error}") from None
            yield Point({key: labels[key][k] for key, k in chosen.items()}, experiment)

    def _task_in(self, file: str) -> layers.TomlTable:
        if file not in self.files:
            raise InputError(f"task.file: {file} was not saved with this sweep; run it again")
        return self.files[file]


def _labels(values: list[Any]) -> list[Any]:
    """Turn swept values into cells of one type: numbers, booleans, or else text."""
    kinds = {type(value) for value in values}
    if kinds in ({int}, {bool}):
        return values
    if kinds <= {int, float}:
        return [float(value) for value in values]
    return [
        v if isinstance(v, str) else json.dumps(v, ensure_ascii=False, default=str) for v in values
    ]
