"""The `[training]`, `[replay]` and `[recording]` tables, with those of their noise."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..noise.kinds import NOISE_KINDS, NoiseKind
from ..support.section import Section, optional, setting
from ..support.units import Count, Current, Frequency, Number, Time, Voltage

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
        """Give the settings that this kind reads."""
        return self.model_dump(include={"kind", *NOISE_KINDS[self.kind].settings()})

    def ignored(self) -> list[str]:
        """List the settings that were changed although this kind does not read them."""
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


class Training(Section):
    episodes: Count = setting(
        151, "how often training passes through the sequences", ge=1, le=100_000
    )
    order: Literal["fixed", "shuffled"] = setting(
        "fixed", 'the order within an episode: "fixed" or "shuffled"'
    )
    element_interval: Time = setting(
        "40 ms", "time between the elements of a sequence", gt=0, le=10_000
    )
    sequence_interval: Time = setting(
        "100 ms", "time from the end of one sequence to the next", gt=0, le=1e5
    )
    noise: Noise = setting({"kind": "none"}, "takes the keys of [replay.noise]")


class Clock(Section):
    _key_prefix: ClassVar[str] = "replay.clock."

    frequency: Frequency | None = optional(
        "frequency of a current that paces replay", ge=1, le=1000, examples=["20 Hz"]
    )
    amplitude: Current = setting(
        "100 pA", "amplitude of that current, in every excitatory neuron", ge=0
    )


class Replay(Section):
    trials: Count = setting(
        151, "how often each cue is given, or how many songs are sung", ge=1, le=100_000
    )
    cue: str | None = setting(
        None,
        'give only this cue, such as "A" or "A F"',
        examples=["A"],
        coerce_numbers_to_str=True,
    )
    theta: Voltage = setting("7 mV", "spike threshold, low enough for a plateau to reach it", gt=0)
    theta_dap: Current | None = setting(
        None, "replaces model.theta_dap in replay", gt=0, examples=["59 pA"]
    )
    j_ie: Current | None = setting(
        None, "replaces model.j_ie in replay", ge=0, examples=["532.76 pA"]
    )
    hold: Time = setting(
        "10 ms", "time from a cue's last element until the threshold is lowered", gt=0, le=10_000
    )
    cue_interval: Time | None = setting(
        None,
        "time between cues; derived from the longest sequence",
        gt=0,
        le=100_000,
        examples=["200 ms"],
    )
    cue_interval_max: Time | None = setting(
        None,
        "longest random time between cues; for oscillations, twice the shortest",
        le=200_000,
        examples=["400 ms"],
    )
    criterion: Literal["path", "paper"] = setting(
        "path", 'names an outcome after the path taken; "paper" goes by its end alone'
    )
    plasticity: bool = setting(False, "go on learning during replay")
    keep_state: bool = setting(False, "start from the neurons' variables and traces after training")
    inhibition: bool = setting(True, "false lets all competitors fire")
    j_ei: dict[str, Annotated[Current, Field(le=0)]] = setting(
        {}, "weight of inhibition onto single subpopulations", examples=[{"F": "-430.51 pA"}]
    )
    noise: Noise = setting({}, "")
    clock: Clock = setting({}, "")

    @field_validator("cue", mode="before")
    @classmethod
    def _join_list(cls, cue: Any) -> Any:
        return " ".join(map(str, cue)) if isinstance(cue, list | tuple) else cue


class Recording(Section):
    neurons: tuple[Annotated[Count, Field(ge=0)], ...] | None = setting(
        None,
        "neurons to sample; by default each element's most strongly driven",
        examples=[[150, 300]],
    )
    duration: Time = setting(
        "1000 ms", "how much of training's end and of replay's start is sampled", gt=0
    )
