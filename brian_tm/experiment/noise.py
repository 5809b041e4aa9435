"""The `[replay.noise]` and `[training.noise]` tables."""

from typing import Literal, Self

from pydantic import model_validator

from .section import Section, setting
from .units import Count, Current, Frequency, Number, Time

# From here up it is faster to connect a source to the whole subpopulation, with weight 0 where it
# was not drawn, because a row without gaps is vectorised.
DENSE_CORRELATION = 0.2

Kind = Literal["none", "poisson", "oscillation", "waves", "failure", "custom"]

# The settings that each kind reads.
USES: dict[str, tuple[str, ...]] = {
    "none": (),
    "poisson": ("sigma", "correlation", "inputs", "rate"),
    "oscillation": ("amplitude", "frequency"),
    "waves": ("amplitude", "frequency", "duration"),
    "failure": ("probability", "correlation"),
    "custom": ("name",),
}


class Noise(Section):
    kind: Kind = setting("poisson", "none, poisson, oscillation, waves, failure, custom")
    sigma: Current = setting("26 pA", "poisson: standard deviation of the current", ge=0)
    correlation: Number = setting(1.0, "poisson, failure: within a subpopulation", ge=0, le=1)
    inputs: Count = setting(100, "poisson: sources of each sign for a neuron", ge=1, le=10_000)
    rate: Frequency = setting("1000 Hz", "poisson: rate of a source", gt=0, le=100_000)
    amplitude: Current = setting("20 pA", "oscillation, waves", ge=0)
    frequency: Frequency = setting("30 Hz", "oscillation, waves", gt=0)
    duration: Time = setting("100 ms", "waves: time until the phases are drawn anew", gt=0)
    probability: Number = setting(0.2, "failure: chance that a spike is not passed on", ge=0, le=1)
    name: str = setting("", "custom: reads noise_NAME.toml from --equations", pattern=r"^\w*$")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind == "failure" and self.correlation not in (0, 1):
            raise ValueError("correlation must be 0 (independent) or 1 (shared) for failures")
        if self.kind == "custom" and not self.name:
            raise ValueError('kind "custom" needs a name, which selects noise_NAME.toml')
        return self

    def effective(self) -> dict[str, object]:
        """The settings that this kind reads."""
        return self.model_dump(include={"kind", *USES[self.kind]})

    def _described(self) -> str:
        kind, *settings = self.effective().items()
        details = ", ".join(f"{name} {value}" for name, value in settings)
        return f"{kind[1]} noise ({details})" if settings else "no noise"

    def ignored(self) -> list[str]:
        """Settings that were changed although this kind does not read them."""
        unread = set(type(self).model_fields) - {"kind", *USES[self.kind]}
        return sorted(name for name in unread if getattr(self, name) != getattr(Noise(), name))

    @property
    def synapses_per_neuron(self) -> int:
        """From the pools of Poisson sources, as they are wired."""
        pooled = self.kind == "poisson" and 0 < self.correlation < 1
        dense = self.correlation >= DENSE_CORRELATION
        return round(2 * self.inputs / (self.correlation if dense else 1)) if pooled else 0

    @property
    def periodic(self) -> bool:
        """Whether regular cues would lock to it."""
        return self.kind in ("oscillation", "waves")
