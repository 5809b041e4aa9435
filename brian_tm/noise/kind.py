"""What every kind of noise provides. Its dynamics stand in `equations/noise_NAME.toml`."""

from dataclasses import dataclass, fields
from typing import ClassVar

import numpy as np

from ..support.indices import Wires
from ..support.units import SI


@dataclass(frozen=True)
class Targets:
    """The neurons that a noise reaches."""

    subpopulations: int
    size: int
    # The time constant of a background spike's current, in ms.
    tau_b: float


@dataclass(frozen=True)
class NoiseKind:
    """One kind of noise. The fields of a subclass are the settings that it reads.

    Unless a subclass says otherwise, each subpopulation has one source with a phase of its own.
    """

    name_in_settings: ClassVar[str]
    # The setting that calibration may search, if there is one.
    strength: ClassVar[str | None] = None
    # Whether regular cues would lock to it.
    periodic: ClassVar[bool] = False

    @classmethod
    def settings(cls) -> list[str]:
        """List the settings that this kind reads."""
        return [setting.name for setting in fields(cls)]

    @property
    def file(self) -> str | None:
        """The name of its equation file."""
        return f"noise_{self.name_in_settings}"

    @property
    def is_usual(self) -> bool:
        """Whether replay's program with this noise can also serve a prediction."""
        return False

    @property
    def cost(self) -> float:
        """Roughly the time that a step takes, relative to one under coherent Poisson noise."""
        return 1

    @property
    def synapses_per_neuron(self) -> int:
        """The synapses that it adds to those of the preset."""
        return 0

    def sources(self, targets: Targets) -> int:
        """Give the size of the group `background`."""
        return targets.subpopulations

    def parameters(self, quantities: dict[str, SI], targets: Targets) -> dict[str, SI]:
        """Give the values that its equations may use, from those of all noise settings."""
        return {name: value for name, value in quantities.items() if name in self.settings()}

    def draw(
        self, targets: Targets, rng: np.random.Generator
    ) -> tuple[dict[str, np.ndarray], dict[str, Wires]]:
        """Draw what is fixed for a realization: the sources' variables, and any own wiring."""
        return {"background.phase": rng.uniform(0, 2 * np.pi, targets.subpopulations)}, {}
