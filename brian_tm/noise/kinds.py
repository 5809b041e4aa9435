"""The kinds of noise that need little code, and the list of all kinds."""

from dataclasses import dataclass

from .kind import NoiseKind, Targets
from .poisson import Poisson


@dataclass(frozen=True)
class NoNoise(NoiseKind):
    """No background input at all."""

    name_in_settings = "none"

    @property
    def file(self) -> None:
        return None

    @property
    def is_usual(self) -> bool:
        return True

    @property
    def cost(self) -> float:
        return 0.3  # quiet neurons are skipped

    def sources(self, targets: Targets) -> int:
        return 0


@dataclass(frozen=True)
class Oscillation(NoiseKind):
    """A sinusoidal current, with a fixed phase for each subpopulation."""

    name_in_settings = "oscillation"
    strength = "amplitude"
    periodic = True

    amplitude: float
    frequency: float


@dataclass(frozen=True)
class Waves(Oscillation):
    """An oscillation whose phases are drawn anew from time to time."""

    name_in_settings = "waves"

    duration: float


@dataclass(frozen=True)
class Failure(NoiseKind):
    """Synapses that fail to pass a spike on, each by itself or a subpopulation's together."""

    name_in_settings = "failure"

    probability: float
    correlation: float

    def __post_init__(self) -> None:
        if self.correlation not in (0, 1):
            raise ValueError("correlation must be 0 (independent) or 1 (shared) for failures")

    @property
    def file(self) -> str:
        return "noise_failure_shared" if self.correlation else "noise_failure"


@dataclass(frozen=True)
class Custom(NoiseKind):
    """A noise of the user's own, from a file in the folder of equations."""

    name_in_settings = "custom"

    name: str

    def __post_init__(self) -> None:
        if not self.name:
            raise ValueError('kind "custom" needs a name, which selects noise_NAME.toml')

    @property
    def file(self) -> str:
        return f"noise_{self.name}"


NOISE_KINDS: dict[str, type[NoiseKind]] = {
    kind.name_in_settings: kind for kind in (NoNoise, Poisson, Oscillation, Waves, Failure, Custom)
}
