"""Background spikes from pools of Poisson sources: the paper's noise."""

import math
from dataclasses import dataclass

import numpy as np

from ..support.indices import Wires, draw_sources, source_order
from ..support.units import PA, SI
from .kind import NoiseKind, Targets

VECTOR = 8  # doubles in a cache line
# From here up it is faster to connect a source to the whole subpopulation, with weight 0 where it
# was not drawn, because a row without gaps is vectorised.
DENSE_CORRELATION = 0.2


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
        if not 0 < self.correlation < 1:
            return 0
        is_dense = self.correlation >= DENSE_CORRELATION
        return round(2 * self.inputs / (self.correlation if is_dense else 1))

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
            pre, post, drawn = self._wire_pool(rng, targets, first=k // 2 * targets.size)
            wiring.append((pre + k * pool, post, drawn * (-1) ** k))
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

    def _wire_pool(
        self, rng: np.random.Generator, targets: Targets, first: int
    ) -> tuple[np.ndarray, ...]:
        """Connect a pool to the subpopulation from `first` on, and mark the synapses drawn."""
        pool, size = self._pool, targets.size
        if pool == self.inputs:
            drawn, pool = np.zeros((size, 1), int), 1
        else:
            drawn = draw_sources(rng, size, pool, self.inputs)
        if self.correlation < DENSE_CORRELATION:
            pre = np.unique(drawn.ravel(), return_inverse=True)[1]
            order = source_order(pre)
            return pre[order], first + order // self.inputs, np.ones(order.size, np.int32)
        # A few more zeros make each row begin and end on a whole vector.
        start = first - first % VECTOR
        stop = min(targets.subpopulations * size, first + size + (start - first - size) % VECTOR)
        matrix = np.zeros((pool, stop - start), np.int32)
        matrix[drawn, first - start + np.arange(size)[:, None]] = 1
        pre, post = np.indices(matrix.shape, np.int32).reshape(2, -1)
        return pre, start + post, matrix.ravel()
