"""What a network carries from one stage to the next, beside its recurrent synapses."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from typing_extensions import TypedDict

# What converting a weight to pA lost, so that training can go on bit for bit.
ROUNDING = "ee.w_rounding"
# Arrays by their names. Those of a program are named `owner.variable`, and are in SI units.
Arrays = dict[str, np.ndarray]


class Fingerprint(TypedDict):
    """Which equation files a network was trained with. Their text is code, and stays out."""

    files: list[str]
    digest: str
    # Those that were not the shipped ones.
    own: list[str]


class Wiring(NamedTuple):
    """The synapses of a projection that is wired at random, in the order of their sources."""

    pre: np.ndarray
    post: np.ndarray
    # The sizes for which they were drawn. Under other sizes the projection is wired anew.
    layout: np.ndarray


@dataclass(frozen=True)
class Draws:
    """What chance has settled for a network, whatever seed a later stage has."""

    # The seed of its first training. It gives what depends on the settings of each stage: the
    # noise's pools and phases, and the neurons and the scatter of a perturbation.
    seed: int | None = None
    # The number of its neurons before each time that it grew.
    earlier_neurons: tuple[int, ...] = ()
    wiring: dict[str, Wiring] = field(default_factory=dict)
    # The variables that the equations drew once, each with a digest of the rule that drew it.
    rules: dict[str, str] = field(default_factory=dict)


class Past(NamedTuple):
    """What a stage needs to know of its network before that is there."""

    clock_ms: float = 0.0
    episodes: int = 0
    # As in `TrainingState`.
    trials: Mapping[str, int] = {}


NO_PAST = Past()


@dataclass(frozen=True)
class TrainingState:
    """The internal part of a `Network`."""

    # The time at which training ended.
    clock_ms: float = 0.0
    equations: Fingerprint | None = None
    # The variables of neurons and synapses, as `owner.name`.
    variables: dict[str, np.ndarray] = field(default_factory=dict)
    # The columns of the learning curve.
    learning: dict[str, np.ndarray] = field(default_factory=dict)
    draws: Draws = field(default_factory=Draws)
    # For each group, its spikes that have yet to arrive: rows of an age in steps, and a neuron.
    under_way: dict[str, np.ndarray] = field(default_factory=dict)
    # If a stage with trials has left this state: its name, and all its trials since any training.
    trials: dict[str, int] = field(default_factory=dict)
