"""Each kind of noise: its equation file, its sources and their wiring."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..experiment import Experiment
from ..experiment.noise import DENSE_CORRELATION, Noise
from ..experiment.units import PA, SI
from .wiring import Wires, draw_sources, source_order

VECTOR = 8  # doubles in a cache line


@dataclass(frozen=True)
class Background:
    file: str | None
    sources: int = 0
    parameters: dict[str, SI] = field(default_factory=dict)


def background(experiment: Experiment, noise: Noise) -> Background:
    """Unless it is Poisson, noise has one source for each subpopulation."""
    elements = len(experiment.task.elements)
    if noise.kind == "none":
        return Background(None)
    if noise.kind == "poisson":
        return _poisson(experiment, noise)
    name = noise.name if noise.kind == "custom" else noise.kind
    if noise.kind == "failure" and noise.correlation:
        name = "failure_shared"
    parameters = {n: value for n, value in noise.quantities().items() if n in noise.effective()}
    return Background(f"noise_{name}", elements, parameters)


def _poisson(experiment: Experiment, noise: Noise) -> Background:
    j_b = noise.sigma / math.sqrt(noise.inputs * noise.rate * experiment.model.tau_b / 1000)
    parameters = noise.quantities() | {"j_b": PA.si(j_b)}
    if noise.correlation == 0:
        return Background("noise_private", 0, parameters)
    merged = noise.inputs if _pool(noise) == noise.inputs else 1
    sources = 2 * len(experiment.task.elements) * _simulated_pool(experiment, noise)
    return Background("noise_poisson", sources, parameters | {"merged_sources": (merged, "1")})


def _pool(noise: Noise) -> int:
    return round(min(noise.inputs / noise.correlation, 2**31 - 1))


def _simulated_pool(experiment: Experiment, noise: Noise) -> int:
    """A pool that everyone shares acts as one source; one that nobody draws needs no simulating."""
    if _pool(noise) == noise.inputs:
        return 1
    return min(_pool(noise), experiment.model.subpopulation_size * noise.inputs)


def draw_background(
    experiment: Experiment, noise: Noise, rng: np.random.Generator
) -> tuple[dict[str, np.ndarray], dict[str, Wires]]:
    """What is drawn once for a realization: the sources' variables, and any wiring of their own."""
    elements, size = len(experiment.task.elements), experiment.model.subpopulation_size
    if noise.kind != "poisson":
        return {"background.phase": rng.uniform(0, 2 * np.pi, elements)}, {}
    if noise.correlation == 0:
        return {}, {}
    pool = _simulated_pool(experiment, noise)
    wiring = []
    for k in range(2 * elements):
        sources, targets, drawn = _wire_pool(rng, experiment, noise, first=k // 2 * size)
        wiring.append((sources + k * pool, targets, drawn * (-1) ** k))
    sources, targets, polarity = map(np.concatenate, zip(*wiring, strict=True))
    return {"eb.polarity": polarity}, {"eb": (sources, targets)}


def _wire_pool(
    rng: np.random.Generator, experiment: Experiment, noise: Noise, first: int
) -> tuple[np.ndarray, ...]:
    """The synapses from a pool to the subpopulation from `first` on, and which were drawn."""
    pool, size = _pool(noise), experiment.model.subpopulation_size
    if pool == noise.inputs:
        drawn, pool = np.zeros((size, 1), int), 1
    else:
        drawn = draw_sources(rng, size, pool, noise.inputs)
    if noise.correlation < DENSE_CORRELATION:
        sources = np.unique(drawn.ravel(), return_inverse=True)[1]
        order = source_order(sources)
        return sources[order], first + order // noise.inputs, np.ones(order.size, np.int32)
    # A few more zeros make each row begin and end on a whole vector.
    start = first - first % VECTOR
    stop = min(experiment.neurons, first + size + (start - first - size) % VECTOR)
    matrix = np.zeros((pool, stop - start), np.int32)
    matrix[drawn, first - start + np.arange(size)[:, None]] = 1
    sources, targets = np.indices(matrix.shape, np.int32).reshape(2, -1)
    return sources, start + targets, matrix.ravel()
