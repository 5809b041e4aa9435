"""How large the parts of a preset's circuit are in an experiment."""

import math

from ..noise.kinds import Targets
from .presets import Projection
from .settings import Settings


def number(experiment: Settings, value: float | str) -> float:
    """Give a number of the preset, which may be the name of a parameter."""
    if not isinstance(value, str):
        return value
    model = experiment.model
    if value == "in_degree":
        return model.inputs_per_neuron(experiment.neurons)
    if value == "inhibitory_share":
        return model.connected_share
    known = value in type(model).model_fields
    found = getattr(model, value) if known else None
    found = model.extra.get(value) if found is None else found
    if not isinstance(found, int | float):
        table = "model" if known else "model.extra"
        raise ValueError(f"the preset needs the number {value!r}; set {table}.{value}")
    return float(found)


def group_size(experiment: Settings, name: str) -> int:
    group = experiment.definition.groups[name]
    copies = len(experiment.task.elements) if group.per == "subpopulation" else 1
    return copies * round(number(experiment, group.size))


def senders(experiment: Settings) -> int:
    """Count the neurons of each subpopulation that are sources of the projection `ee`."""
    source = experiment.definition.projections["ee"].source
    return group_size(experiment, source) // len(experiment.task.elements)


def parts(experiment: Settings, projection: Projection) -> int:
    """Count the parts that are wired apart: the subpopulations, if a projection stays within."""
    return len(experiment.task.elements) if projection.local else 1


def candidates(experiment: Settings, projection: Projection) -> int:
    """Count the sources that a target may have."""
    by_element = projection.signal in ("elements", "priming")
    sources = group_size(experiment, projection.source) if by_element else 1
    return sources // parts(experiment, projection) - spared(experiment, projection)


def spared(experiment: Settings, projection: Projection) -> int:
    """Count the sources that are a target's own: itself, or its subpopulation's."""
    if projection.lateral:
        return group_size(experiment, projection.source) // len(experiment.task.elements)
    return projection.source == projection.target


def in_degree(experiment: Settings, projection: Projection) -> int:
    if projection.in_degree:
        return round(number(experiment, projection.in_degree))
    return share_of(candidates(experiment, projection), number(experiment, projection.share))


def share_of(sources: int, share: float) -> int:
    return min(sources, max(1, round(share * sources)))


def targets(experiment: Settings, projection: Projection) -> int:
    """Count a projection's target neurons; within subpopulations, those of one."""
    size = group_size(experiment, projection.target) // parts(experiment, projection)
    return min(size, round(number(experiment, projection.first or size)))


def synapses(experiment: Settings, projection: Projection) -> int:
    return math.prod(count(experiment, projection) for count in (parts, targets, in_degree))


def recorded_groups(experiment: Settings) -> dict[str, range]:
    """Give the ids that each recorded group's neurons have in a table of spikes."""
    ids, first = {}, experiment.neurons
    for name, group in experiment.definition.groups.items():
        if group.recorded:
            ids[name] = range(first, first := first + group_size(experiment, name))
    return ids


def neuron_names(experiment: Settings) -> list[str]:
    """Name each id of a table of spikes after its subpopulation, or else after its group."""
    size = experiment.model.subpopulation_size
    others = [f"<{group}>" for group, ids in recorded_groups(experiment).items() for _ in ids]
    return [element for element in experiment.task.elements for _ in range(size)] + others


def noise_targets(experiment: Settings) -> Targets:
    """Describe the excitatory neurons as a kind of noise needs them."""
    model = experiment.model
    return Targets(len(experiment.task.elements), model.subpopulation_size, model.tau_b)
