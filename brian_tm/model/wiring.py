"""Who connects to whom. Index arrays only: what a synapse does stands in `equations/`."""

import numpy as np

from ..experiment import Experiment, sizes
from ..experiment.presets import Projection
from ..support.seeds import Stream, Wires, draw_sources, generator, source_order
from .network import Network, initial_state, training_state, with_training_state
from .training_state import Wiring


def own_seed(network: Network, experiment: Experiment) -> int:
    """Give the seed from which a network's own draws come, in a stage of this experiment."""
    seed = training_state(network).draws.seed
    return (network.experiment or experiment).seed if seed is None else seed


def draw_network(experiment: Experiment, realization: int) -> Network:
    """Draw the recurrent synapses, with uniform initial values."""
    preset = experiment.definition
    rng = generator(experiment.seed, realization, Stream.CONNECTIVITY)
    pre, post = wire(experiment, preset.projections["ee"], rng)
    drawn = {
        name: rng.uniform(sizes.number(experiment, low), sizes.number(experiment, high), pre.size)
        for name, (low, high) in preset.saved.drawn.items()
    }
    weights = drawn.pop("w") if "w" in drawn else np.zeros(pre.size)
    network = Network(pre, post, weights, realization=realization)
    return with_training_state(network, variables=initial_state(drawn))


def wiring_of(network: Network, experiment: Experiment, name: str) -> Wiring:
    """Give the synapses of a projection other than `ee`: the network's own, if they still fit."""
    projection = experiment.definition.projections[name]
    saved, layout = training_state(network).draws.wiring.get(name), _layout(experiment, projection)
    if saved and np.array_equal(saved.layout, layout):
        return saved
    rng = generator(own_seed(network, experiment), network.realization, Stream.PROJECTIONS, name)
    pre, post = wire(experiment, projection, rng)
    order = source_order(pre)
    return Wiring(pre[order], post[order], layout)


def is_rewired(network: Network, experiment: Experiment, name: str) -> bool:
    """Tell whether these settings give a projection other synapses than the network has saved."""
    saved = training_state(network).draws.wiring.get(name)
    layout = _layout(experiment, experiment.definition.projections[name])
    return saved is not None and not np.array_equal(saved.layout, layout)


def random_projections(experiment: Experiment) -> list[str]:
    """List the projections other than `ee` whose wiring is drawn, and so has to be saved."""
    return [
        name
        for name, projection in experiment.definition.projections.items()
        if name != "ee" and is_drawn(experiment, projection)
    ]


def is_drawn(experiment: Experiment, projection: Projection) -> bool:
    """Tell whether a projection is wired at random."""
    takes_some = sizes.in_degree(experiment, projection) < sizes.candidates(experiment, projection)
    return takes_some or bool(projection.in_degree)


def _layout(experiment: Experiment, projection: Projection) -> np.ndarray:
    counts = (sizes.parts, sizes.targets, sizes.candidates, sizes.in_degree)
    ends = (sizes.group_size(experiment, end) for end in (projection.source, projection.target))
    return np.array([*ends, *(count(experiment, projection) for count in counts)])


def wire(experiment: Experiment, projection: Projection, rng: np.random.Generator) -> Wires:
    """Connect a projection target by target, without autapses or multapses."""
    pool, inputs = (count(experiment, projection) for count in (sizes.candidates, sizes.in_degree))
    parts = sizes.parts(experiment, projection)
    part, place = np.indices((parts, sizes.targets(experiment, projection)), np.int32).reshape(
        2, -1
    )
    targets = part * (sizes.group_size(experiment, projection.target) // parts) + place
    if is_drawn(experiment, projection):
        sources = draw_sources(rng, targets.size, pool, inputs)
    else:
        sources = np.tile(np.arange(pool, dtype=np.int32), (targets.size, 1))
    if spared := sizes.spared(experiment, projection):
        if projection.lateral:
            place //= sizes.group_size(experiment, projection.target) // len(
                experiment.task.elements
            )
        sources += np.int32(spared) * (sources >= spared * place[:, None])
    sources += (part * (pool + spared))[:, None]
    return sources.ravel(), targets.repeat(inputs)
