"""A setting of the trials that is a number, and the values at which a fit tries it."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..experiment import Experiment
from ..experiment.layers import flatten, plain
from ..experiment.paradigm import is_of_trials
from ..experiment.schema import each_setting, unused_settings
from ..support.errors import InputError, suggestion
from ..support.units import Unit, split

POINTS, CURVE_POINTS = 24, 400
# By default a range reaches so many times the present value, and is finest below a part of that.
REACH, FINEST = 8, 1 / 32
SHARES = ("correlation", "probability", "neurons", "trials")
# The ranges that do not follow from the present value.
RANGES = {"sigma": (0, 200), "amplitude": (0, 200), "current": (-200, 200), "weight_bits": (1, 12)}
RANGES |= dict.fromkeys((*SHARES, "forgetting"), (0, 1)) | {"learning_rate": (0, 8)}


@dataclass(frozen=True)
class Parameter:
    key: str
    # "" for a plain number.
    unit: str
    is_whole: bool
    # Values are spaced evenly up to about this size, and by equal factors beyond it.
    knee: float
    values: np.ndarray

    @classmethod
    def of(cls, experiment: Experiment, key: str, bounds: Sequence[Any] | None) -> Self:
        present = _present_value(experiment, key)
        number, unit = split(str(present)) or (0, "")
        low, high = _given(bounds, unit) if bounds is not None else _usual(key, float(number))
        is_whole, largest = isinstance(present, int), max(abs(low), abs(high))
        knee = largest * (1 if key.rpartition(".")[2] in SHARES else FINEST)
        spaced = knee * np.sinh(
            np.linspace(math.asinh(low / knee), math.asinh(high / knee), POINTS)
        )
        step = 1 if is_whole else experiment.model.dt if unit == "ms" else 0
        rounded = (round(v / step) * step if step else float(f"{v:.4g}") for v in spaced.round(9))
        wanted = cls(key, unit, is_whole, knee, np.unique(np.round(list(rounded), 9)))
        return cls(key, unit, is_whole, knee, wanted._allowed_in(experiment))

    @property
    def fine_values(self) -> np.ndarray:
        """The values at which the curve is read."""
        if self.is_whole:
            return (
                np.unique(np.geomspace(1, np.ptp(self.values) + 1, CURVE_POINTS).round())
                - 1
                + self.values[0]
            )
        ends = self.on_axis(self.values[[0, -1]])
        return (self.knee * np.sinh(np.linspace(ends[0], ends[1], CURVE_POINTS))).round(9)

    @property
    def settings(self) -> list[Any]:
        """The values that are tried, as an experiment takes them."""
        return list(map(self.as_setting, self.values))

    def on_axis(self, values: np.ndarray) -> np.ndarray:
        """Give values on the axis along which the tried ones are evenly spaced."""
        return np.arcsinh(values / self.knee)

    def as_setting(self, value: float) -> Any:
        return (
            Unit(self.unit).format(value) if self.unit else (int if self.is_whole else float)(value)
        )

    def _allowed_in(self, experiment: Experiment) -> np.ndarray:
        allowed, refusal = [], ""
        for value in self.values:
            try:
                experiment.with_settings({self.key: self.as_setting(value)})
                allowed.append(value)
            except InputError as error:
                refusal = f" ({error})"
        if len(allowed) < 4:
            raise InputError(
                f"--range: a curve needs at least 4 values of {self.key}, and only {len(allowed)} "
                f"can be tried{refusal}; give another range"
            )
        return np.array(allowed)


def _present_value(experiment: Experiment, key: str) -> Any:
    """Give a setting's value, after checking that it is a number and has an effect."""
    tables = experiment.model_dump(
        mode="json", include={"replay", "perturbations", "reinforcement"}
    )
    tables["replay"]["noise"] = experiment.replay.noise.effective()
    if not experiment.replay.clock.frequency:
        del tables["replay"]["clock"]["amplitude"]
    inhibition = dict.fromkeys(experiment.task.labels, f"{experiment.model.j_ei} pA")
    tables["replay"]["j_ei"] = inhibition | tables["replay"]["j_ei"]
    # A number that is unset gets a 0 of the kind that its example has.
    examples = {k: f.examples[0] for k, f, _ in each_setting(experiment.replay) if f.examples}
    unset = {"duration": "0 ms"} | {
        key.rpartition(".")[2]: f"0 {parts[1]}" if parts[1] else 0
        for key, example in examples.items()
        if (parts := split(str(example)))
    }
    settings = {
        name: unset.get(name.rpartition(".")[2]) if value is None else value
        for name, value in flatten(tables).items()
        if is_of_trials(experiment, name)
        and name not in {"replay.trials", "replay.cue", *unused_settings(experiment)}
    }
    numbers = {name: v for name, v in settings.items() if not isinstance(v, bool) and split(str(v))}
    if key not in numbers:
        raise InputError(
            f"--parameter: {key!r} is no number that acts on this replay, which has noise of kind "
            f"{experiment.replay.noise.kind!r}; {suggestion(str(key), numbers)}"
        )
    return numbers[key]


def _usual(key: str, present: float) -> tuple[float, float]:
    if (name := key.rpartition(".")[2]) in RANGES and ".j_ei." not in key:
        low, high = RANGES[name]
        return min(low, 2 * present), high if name in SHARES else max(high, 2 * present)
    if not present:
        raise InputError(f"--range: {key} is 0 or unset, which suggests no range; give one")
    return min(0, REACH * present), max(0, REACH * present)


def _given(bounds: Sequence[Any], unit: str) -> tuple[float, float]:
    with contextlib.suppress(TypeError, ValueError):
        ends = plain(list(bounds))
        with_unit = [isinstance(end, str) and (split(end) or (0, ""))[1] for end in ends]
        low, high = (
            Unit(unit).parse(e) if has and unit else float(e)
            for e, has in zip(ends, with_unit, strict=True)
        )
        if -math.inf < low < high < math.inf and not isinstance(bounds, str):
            return low, high
    raise InputError(
        f"--range: give two rising values, such as 0 and 100{unit}, not {bounds!r:.60}"
    )
