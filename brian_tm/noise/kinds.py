"""The kinds of noise: a class for each. Their dynamics stand in `equations/noise/`."""

import math
from dataclasses import dataclass, fields
from typing import ClassVar

import numpy as np

from ..support.seeds import Wires, draw_sources, source_order
from ..support.units import PA, SI

# Below this correlation, the sources that no neuron has drawn are left out. That renumbers the
# others, so the value is part of what a seed means.
SPARSE_CORRELATION = 0.2


@dataclass(frozen=True)
class Targets:
    """The neurons that a noise reaches."""

    subpopulations: int
    size: int
    # The time constant of a background spike's current, in ms.
    tau_b: float


@dataclass(frozen=True)
class NoiseKind:
    """One kind of noise. The fields of a subclass are the settings that it reads.

    Unless a subclass says otherwise, each subpopulation has one source with a phase of its own.
    """

    name_in_settings: ClassVar[str]
    # The setting that calibration may search, if there is one.
    strength: ClassVar[str | None] = None
    # Whether regular cues would lock to it.
    periodic: ClassVar[bool] = False

    @classmethod
    def settings(cls) -> list[str]:
        """List the settings that this kind reads."""
        return [setting.name for setting in fields(cls)]

    @property
    def file(self) -> str | None:
        """The name of its equation file."""
        return f"noise_{self.name_in_settings}"

    @property
    def cost(self) -> float:
        """Roughly the time that a step takes, relative to one under coherent Poisson noise."""
        return 1

    @property
    def synapses_per_neuron(self) -> int:
        """The synapses that it adds to those of the preset."""
        return 0

    def sources(self, targets: Targets) -> int:
        """Give the size of the group `background`."""
        return targets.subpopulations

    def parameters(self, quantities: dict[str, SI], targets: Targets) -> dict[str, SI]:
        """Give the values that its equations may use, from those of all noise settings."""
        return {name: value for name, value in quantities.items() if name in self.settings()}

    def draw(
        self, targets: Targets, rng: np.random.Generator
    ) -> tuple[dict[str, np.ndarray], dict[str, Wires]]:
        """Draw what is fixed for a realization: the sources' variables, and any own wiring."""
        return {"background.phase": rng.uniform(0, 2 * np.pi, targets.subpopulations)}, {}


@dataclass(frozen=True)
class Poisson(NoiseKind):
    """Each neuron draws its inputs from two pools of its subpopulation, one of each sign."""

    name_in_settings = "poisson"
    strength = "sigma"

    sigma: float
    correlation: float
    inputs: int
    rate: float

    @property
    def file(self) -> str:
        return "noise_poisson" if self.correlation else "noise_private"

    @property
    def cost(self) -> float:
        return 1 if self.correlation == 1 else 5

    @property
    def synapses_per_neuron(self) -> int:
        return 2 * self.inputs if 0 < self.correlation < 1 else 0

    def sources(self, targets: Targets) -> int:
        if not self.correlation:
            return 0
        return 2 * targets.subpopulations * self._simulated_pool(targets)

    def parameters(self, quantities: dict[str, SI], targets: Targets) -> dict[str, SI]:
        j_b = self.sigma / math.sqrt(self.inputs * self.rate * targets.tau_b / 1000)
        values = quantities | {"j_b": PA.si(j_b)}
        if self.correlation:
            values["merged_sources"] = (self.inputs if self._pool == self.inputs else 1, "1")
        return values

    def draw(
        self, targets: Targets, rng: np.random.Generator
    ) -> tuple[dict[str, np.ndarray], dict[str, Wires]]:
        if not self.correlation:
            return {}, {}
        pool, wiring = self._simulated_pool(targets), []
        for k in range(2 * targets.subpopulations):
            pre, post = self._wire_pool(rng, targets.size)
            signs = np.full(pre.size, (-1) ** k, np.int32)
            wiring.append((pre + k * pool, post + k // 2 * targets.size, signs))
        pre, post, polarity = map(np.concatenate, zip(*wiring, strict=True))
        return {"eb.polarity": polarity}, {"eb": (pre, post)}

    @property
    def _pool(self) -> int:
        return round(min(self.inputs / self.correlation, 2**31 - 1))

    def _simulated_pool(self, targets: Targets) -> int:
        """Count a pool's sources. If everyone shares them they act as one; unused ones are left."""
        if self._pool == self.inputs:
            return 1
        return min(self._pool, targets.size * self.inputs)

    def _wire_pool(self, rng: np.random.Generator, neurons: int) -> Wires:
        """Connect one pool to its subpopulation. Both are numbered from 0."""
        if self._pool == self.inputs:
            return np.zeros(neurons, int), np.arange(neurons)
        pre = draw_sources(rng, neurons, self._pool, self.inputs).ravel()
        if self.correlation < SPARSE_CORRELATION:
            pre = np.unique(pre, return_inverse=True)[1]
        order = source_order(pre)
        return pre[order], order // self.inputs


@dataclass(frozen=True)
class NoNoise(NoiseKind):
    """No background input at all."""

    name_in_settings = "none"

    @property
    def file(self) -> None:
        return None

    @property
    def cost(self) -> float:
        return 0.3  # quiet neurons are skipped

    def sources(self, targets: Targets) -> int:
        return 0


@dataclass(frozen=True)
class Oscillation(NoiseKind):
    """A sinusoidal current, with a fixed phase for each subpopulation."""

    name_in_settings = "oscillation"
    strength = "amplitude"
    periodic = True

    amplitude: float
    frequency: float


@dataclass(frozen=True)
class Waves(Oscillation):
    """An oscillation whose phases are drawn anew from time to time."""

    name_in_settings = "waves"

    duration: float


@dataclass(frozen=True)
class Failure(NoiseKind):
    """Synapses that fail to pass a spike on, each by itself or a subpopulation's together."""

    name_in_settings = "failure"

    probability: float
    correlation: float

    def __post_init__(self) -> None:
        if self.correlation not in (0, 1):
            raise ValueError("correlation must be 0 (independent) or 1 (shared) for failures")

    @property
    def file(self) -> str:
        return "noise_failure_shared" if self.correlation else "noise_failure"


@dataclass(frozen=True)
class Custom(NoiseKind):
    """A noise of the user's own, from a file in the folder of equations."""

    name_in_settings = "custom"

    name: str

    def __post_init__(self) -> None:
        if not self.name:
            raise ValueError('kind "custom" needs a name, which selects noise_NAME.toml')

    @property
    def file(self) -> str:
        return f"noise_{self.name}"


NOISE_KINDS: dict[str, type[NoiseKind]] = {
    kind.name_in_settings: kind for kind in (NoNoise, Poisson, Oscillation, Waves, Failure, Custom)
}
