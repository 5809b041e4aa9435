"""The parts that a stage adds to any preset's circuit, and the detector of stretches among them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..experiment import Experiment
from ..experiment.presets import Group, Preset, Projection
from ..experiment.sizes import group_size
from ..support.seeds import Wires
from .training_state import Arrays

# The stimulus's signals of the start and the end of each trial.
TRIALS, TRIAL_ENDS = "trials", "ends"
STRETCH = "stretch"


class Stretch(NamedTuple):
    """Some elements in turn, each as the numbers of the subpopulations that stand for it."""

    elements: Sequence[Collection[int]]
    # Whether other elements may come between them.
    allows_gaps: bool = False


class Link(NamedTuple):
    """An added projection. Its wires are in the order of their sources."""

    source: str
    target: str
    wires: Wires
    # What it carries, if its source is the stimulus.
    signal: str = TRIALS


@dataclass(frozen=True)
class Addition:
    """Some equation files, with the groups and projections that they need."""

    files: Sequence[str]
    sizes: Mapping[str, int] = field(default_factory=dict)
    links: Mapping[str, Link] = field(default_factory=dict)
    # The constants of its neurons and synapses.
    values: Arrays = field(default_factory=dict)
    # As in a preset's `[saved]`. An added projection is always transient.
    learned: Sequence[str] = ()
    transient: Sequence[str] = ()

    def to(self, preset: Preset) -> Preset:
        """Give the preset with these parts in it."""
        groups = {name: Group(size=size) for name, size in self.sizes.items()}
        projections = {
            name: Projection(source=source, target=target, wiring="all_to_all", **signal)
            for name, (source, target, _, carried) in self.links.items()
            for signal in [dict[str, Any](signal=carried) if source == "stimulus" else {}]
        }
        saved = {
            "learned": (*preset.saved.learned, *self.learned),
            "transient": (*preset.saved.transient, *self.transient, *self.links),
        }
        changes = {
            "instruments": preset.instruments | dict.fromkeys(self.files, "always"),
            "groups": preset.groups | groups,
            "projections": preset.projections | projections,
            "saved": preset.saved.model_copy(update=saved),
        }
        return preset.model_copy(update=changes)


def all_to_all(sources: int, targets: int) -> Wires:
    """Connect each of so many sources to each of so many targets."""
    return np.arange(sources).repeat(targets), np.tile(np.arange(targets), sources)


def stretch_of(experiment: Experiment, labels: Sequence[str]) -> Stretch:
    """Give the stretch of these labels, with nothing between them."""
    task = experiment.task
    return Stretch(
        [[k for name, k in task.numbers.items() if task.label_of(name) == e] for e in labels]
    )


def last_units(stretches: Sequence[Stretch]) -> np.ndarray:
    """Give the unit of the detector that fires at the end of each stretch."""
    return np.cumsum([len(one.elements) for one in stretches], dtype=int) - 1


def detector(
    experiment: Experiment, stretches: Sequence[Stretch], heard: str, trial_source: str
) -> Addition:
    """Make the detector of these stretches. It listens to the group `heard`."""
    elements, lasts = len(experiment.task.elements), last_units(stretches)
    units, neurons = np.arange(lasts[-1] + 1), np.arange(group_size(experiment, heard))
    fits = np.zeros((elements, units.size))
    for unit, subpopulations in enumerate(own for one in stretches for own in one.elements):
        fits[list(subpopulations), unit] = 1
    inner = np.setdiff1d(units, lasts)
    links = {
        "volley_input": Link(heard, "volley", (neurons, neurons * elements // neurons.size)),
        "stretch_input": Link("volley", STRETCH, all_to_all(elements, units.size)),
        "stretch_chain": Link(STRETCH, STRETCH, (inner, inner + 1)),
        "stretch_reset": Link(trial_source, STRETCH, all_to_all(1, units.size)),
    }
    values = {
        "stretch_input.fits": fits.ravel(),
        "stretch.allows_gaps": np.array([s.allows_gaps for s in stretches for _ in s.elements]),
        "stretch.is_first": ~np.isin(units, inner + 1),
        # As in the outcomes of replay, a few spikes can hand a sequence on, but cannot end it.
        "stretch.least_size": np.isin(units, lasts) * experiment.model.rho / 2,
    }
    return Addition(
        ["stretch"],
        {"volley": elements, STRETCH: units.size},
        links,
        values,
        (),
        ["volley", STRETCH],
    )
