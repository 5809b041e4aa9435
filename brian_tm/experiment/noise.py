"""The `[replay.noise]` and `[training.noise]` tables."""

from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from ..noise.kind import NoiseKind
from ..noise.kinds import NOISE_KINDS
from ..support.section import Section, setting
from ..support.units import Count, Current, Frequency, Number, Time

KindName: Any = Literal[tuple(NOISE_KINDS)]


class Noise(Section):
    _key_prefix: ClassVar[str] = "replay.noise."

    kind: KindName = setting("poisson", "one of " + ", ".join(NOISE_KINDS))
    sigma: Current = setting("26 pA", "poisson: standard deviation of the current", ge=0)
    correlation: Number = setting(
        1.0, "poisson, failure: correlation within a subpopulation", ge=0, le=1
    )
    inputs: Count = setting(
        100, "poisson: how many sources of each sign a neuron has", ge=1, le=10_000
    )
    rate: Frequency = setting("1000 Hz", "poisson: rate of a source", gt=0, le=100_000)
    amplitude: Current = setting("20 pA", "oscillation, waves: amplitude of the current", ge=0)
    frequency: Frequency = setting("30 Hz", "oscillation, waves: frequency of the current", gt=0)
    duration: Time = setting("100 ms", "waves: time until the phases are drawn anew", gt=0)
    probability: Number = setting(0.2, "failure: chance that a spike is not passed on", ge=0, le=1)
    name: str = setting("", "custom: reads noise_NAME.toml from --equations", pattern=r"^\w*$")

    @model_validator(mode="after")
    def _check_by_its_kind(self) -> Self:
        noise_kind(self)
        return self

    def effective(self) -> dict[str, object]:
        """The settings that this kind reads."""
        return self.model_dump(include={"kind", *NOISE_KINDS[self.kind].settings()})

    def ignored(self) -> list[str]:
        """Settings that were changed although this kind does not read them."""
        unread = set(type(self).model_fields) - {"kind", *NOISE_KINDS[self.kind].settings()}
        return sorted(name for name in unread if getattr(self, name) != getattr(Noise(), name))

    @property
    def periodic(self) -> bool:
        """Whether regular cues would lock to it."""
        return NOISE_KINDS[self.kind].periodic


def noise_kind(noise: Noise) -> NoiseKind:
    """Make the object that knows how this noise is simulated."""
    kind = NOISE_KINDS[noise.kind]
    return kind(**{name: getattr(noise, name) for name in kind.settings()})


def describe_noise(noise: Noise) -> str:
    """Put the noise and its settings into a few words."""
    details = [f"{name} {value}" for name, value in noise.effective().items() if name != "kind"]
    return f"{noise.kind} noise ({', '.join(details)})" if details else "no noise"
