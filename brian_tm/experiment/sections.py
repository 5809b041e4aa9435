"""The `[training]`, `[replay]` and `[recording]` tables."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, field_validator

from ..support.section import Section, optional, setting
from ..support.units import Count, Current, Frequency, Number, Time, Voltage
from .noise import Noise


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
    practice: Count | None = optional(
        "how many elements are sung in practice; may be 0", ge=0, le=1_000_000
    )
    theta: Voltage | None = optional("spike threshold in practice", gt=0)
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
    longest: Count | None = optional(
        "cuts songs off at this length; else at 4 times the longest heard",
        ge=1,
        le=10**7,
        examples=[500],
    )
    tempo: Number = setting(1.0, "a factor on the speed of a learned rhythm", ge=0.01, le=100)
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
