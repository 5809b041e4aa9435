"""What a network carries from one training to the next, beside its weights."""

from dataclasses import dataclass

import numpy as np
from typing_extensions import TypedDict


class Fingerprint(TypedDict):
    """Which equation files a network was trained with. Their text is code, and stays out."""

    files: list[str]
    digest: str
    # Those that were not the shipped ones.
    own: list[str]


@dataclass(frozen=True)
class TrainingState:
    """The internal part of a `Network`."""

    # The time at which training ended.
    clock_ms: float
    equations: Fingerprint | None
    # The variables of neurons and synapses, as `owner.name`.
    variables: dict[str, np.ndarray]
    # The columns of the learning curve.
    learning: dict[str, np.ndarray]
