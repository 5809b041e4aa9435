"""The arrays that tell a program its perturbations, so that changing one compiles nothing."""

from collections.abc import Callable, Mapping

import numpy as np

from ..experiment import Experiment
from ..experiment.perturbations import EFFECTS, Perturbation
from ..experiment.sizes import senders
from ..support.seeds import Stream, Wires
from ..support.units import MV, PA
from .equation_files import value_of
from .network import Network, training_state
from .perturber import OUTPUT, PERTURBER
from .stage import MAX_STEPS, Stage
from .training_state import Arrays

# Gives a stream of random numbers that belongs to the network.
Generators = Callable[[Stream], np.random.Generator]


def perturber_inputs(stage: Stage, generators: Generators, constants: Mapping[str, str]) -> Arrays:
    """Give the values of the perturbations' variables, and tell which neurons each reaches."""
    each = [_values(stage, one, constants) for one in stage.perturbations.values()]
    arrays = {f"{PERTURBER}.{n}": np.array([one[n] for one in each], float) for n in each[0]}
    ranks = _ranks(stage.experiment, generators(Stream.PERTURBED_NEURONS))
    reached = [_reached(stage.experiment, one, ranks) for one in stage.perturbations.values()]
    return arrays | {f"{OUTPUT}.reached": np.concatenate(reached).astype(float)}


def scatter(
    stage: Stage, network: Network, recurrent: Wires, generators: Generators
) -> dict[str, np.ndarray]:
    """Draw how far each threshold and each recurrent weight lies off, if any is perturbed."""
    files, arrays = {EFFECTS[one.effect] for one in stage.perturbations.values()}, {}
    if EFFECTS["threshold_spread"] in files:
        draws = generators(Stream.THRESHOLDS).standard_normal(stage.experiment.neurons)
        arrays["excitatory.threshold_mismatch"] = draws
    if EFFECTS["weight_spread"] in files:
        # The oldest synapses draw first, so that they keep their draws when the network grows.
        earlier = training_state(network).draws.earlier_neurons
        pre, post = recurrent
        beside_pre = pre // senders(stage.experiment) * stage.experiment.model.subpopulation_size
        generations = np.searchsorted(earlier, np.maximum(beside_pre, post), "right")
        draws = np.empty(generations.size)
        oldest_first = np.argsort(generations, kind="stable")
        draws[oldest_first] = generators(Stream.MISMATCH).standard_normal(draws.size)
        arrays["ee.weight_mismatch"] = draws
    return arrays


def _values(
    stage: Stage, perturbation: Perturbation, constants: Mapping[str, str]
) -> dict[str, float]:
    experiment, bits = stage.experiment, perturbation.weight_bits
    start, duration = experiment.model.steps(perturbation.start), perturbation.duration
    # A stage that gives a network picks each trial by itself, so that it can go on exactly.
    trials = 0 if stage.kind.gives_network else stage.kind.trials(experiment)
    top = highest_level(experiment, perturbation, constants) if bits else 0
    return {
        "window_start": start,
        "window_end": start + (experiment.model.steps(duration) if duration else MAX_STEPS),
        "trial_share": perturbation.trials,
        "trials_left": trials,
        "picks_left": round(perturbation.trials * trials),
        "pulse": PA.si(perturbation.current or 0)[0],
        "silences": float(bool(perturbation.silence)),
        "level_distance": top / (2 ** (bits or 1) - 1),
        "highest_level": top,
        "weight_variance": (perturbation.weight_spread or 0) ** 2,
        "threshold_deviation": MV.si(perturbation.threshold_spread or 0)[0],
    }


def highest_level(
    experiment: Experiment, perturbation: Perturbation, constants: Mapping[str, str]
) -> float:
    """Give the largest weight in amperes that a perturbation's bits hold, or 0 if it is unknown."""
    model = experiment.model
    if largest_pA := perturbation.weight_range or model.j_max or model.j_mature:
        return PA.si(largest_pA)[0]
    return value_of("LARGEST_WEIGHT", constants, model.quantities()) or 0


def _ranks(experiment: Experiment, rng: np.random.Generator) -> np.ndarray:
    """Rank the neurons (columns) of each subpopulation at random, on a scale from 0 to 1.

    All perturbations take their neurons in this order, so equal shares are the same neurons. The
    dither rounds their number up or down, so that a small share of a few neurons is not lost.
    """
    size = experiment.model.subpopulation_size
    draws = rng.random((len(experiment.task.elements), size + 1))
    order, dither = draws[:, 1:].argsort(axis=1), draws[:, :1]
    return (order + dither) / size


def _reached(experiment: Experiment, perturbation: Perturbation, ranks: np.ndarray) -> np.ndarray:
    """Tell for each excitatory neuron whether the perturbation is given to it."""
    task = experiment.task
    named = np.array([perturbation.reaches(task.label_of(name)) for name in task.elements])
    return ((ranks < perturbation.neurons) & named[:, None]).ravel()
