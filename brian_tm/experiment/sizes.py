"""How large the parts of a preset's circuit are in an experiment."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .preset import Projection

if TYPE_CHECKING:
    from .experiment import Experiment


def number(experiment: Experiment, value: float | str) -> float:
    """A number of the preset, which may name a parameter."""
    if not isinstance(value, str):
        return value
    model = experiment.model
    values = {**dict(model), **model.extra}
    values["in_degree"] = model.inputs_per_neuron(experiment.neurons)
    if type(values.get(value)) not in (int, float):
        raise ValueError(f"the preset needs the number {value!r}; set model.extra.{value}")
    return float(values[value])


def group_size(experiment: Experiment, name: str) -> int:
    group = experiment.definition.groups[name]
    copies = len(experiment.task.elements) if group.per == "subpopulation" else 1
    return copies * round(number(experiment, group.size))


def candidates(experiment: Experiment, projection: Projection) -> int:
    """The sources that a target may have. No neuron is its own."""
    sources = group_size(experiment, projection.source) if projection.signal == "elements" else 1
    parts = len(experiment.task.elements) if projection.local else 1
    return sources // parts - (projection.source == projection.target)


def in_degree(experiment: Experiment, projection: Projection) -> int:
    if projection.in_degree is None:
        return candidates(experiment, projection)
    return round(number(experiment, projection.in_degree))


def synapses(experiment: Experiment, projection: Projection) -> int:
    return group_size(experiment, projection.target) * in_degree(experiment, projection)


def recorded_groups(experiment: Experiment) -> dict[str, range]:
    """The ids that their neurons have in a table of spikes."""
    ids, first = {}, experiment.neurons
    for name, group in experiment.definition.groups.items():
        if group.recorded:
            ids[name] = range(first, first := first + group_size(experiment, name))
    return ids
