"""Background spikes from pools of Poisson sources: the paper's noise."""

import math
from dataclasses import dataclass

import numpy as np

from ..support.indices import Wires, draw_sources, source_order
from ..support.units import PA, SI
from .kind import NoiseKind, Targets

# Below this correlation, the sources that no neuron has drawn are left out. That renumbers the
# others, so the value is part of what a seed means.
SPARSE_CORRELATION = 0.2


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
    def is_usual(self) -> bool:
        return self.correlation == 1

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
