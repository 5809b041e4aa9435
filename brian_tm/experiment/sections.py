"""The `[training]`, `[replay]` and `[recording]` tables."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, field_validator

from ..support.section import Section, optional, setting
from ..support.units import Count, Current, Frequency, Number, Time, Voltage
from .noise import Noise


class Training(Section):
    episodes: Count = setting(151, "passes through the sequences", ge=1, le=100_000)
    order: Literal["fixed", "shuffled"] = setting("fixed", 'or "shuffled"')
    element_interval: Time = setting("40 ms", "between the elements of a sequence", gt=0, le=10_000)
    sequence_interval: Time = setting("100 ms", "from a sequence's end to the next", gt=0, le=1e5)
    practice: Count | None = optional("elements sung in practice; may be 0", ge=0, le=1_000_000)
    theta: Voltage | None = optional("spike threshold in practice", gt=0)
    noise: Noise = setting({"kind": "none"}, "takes the keys of [replay.noise]")


class Clock(Section):
    _key_prefix: ClassVar[str] = "replay.clock."

    frequency: Frequency | None = optional(
        "of a current that paces replay", ge=1, le=1000, examples=["20 Hz"]
    )
    amplitude: Current = setting("100 pA", "into every excitatory neuron", ge=0)


class Replay(Section):
    trials: Count = setting(151, "for each cue", ge=1, le=100_000)
    cue: str | None = setting(
        None,
        'only this beginning of a sequence, such as "A" or "A F"',
        examples=["A"],
        coerce_numbers_to_str=True,
    )
    theta: Voltage = setting("7 mV", "spike threshold: low enough for a dAP to reach it", gt=0)
    theta_dap: Current | None = setting(
        None, "in the place of the model's", gt=0, examples=["59 pA"]
    )
    j_ie: Current | None = setting(
        None, "in the place of the model's", ge=0, examples=["532.76 pA"]
    )
    hold: Time = setting(
        "10 ms", "after a context, until the threshold is lowered", gt=0, le=10_000
    )
    cue_interval: Time | None = setting(
        None, "derived from the longest sequence", gt=0, le=100_000, examples=["200 ms"]
    )
    cue_interval_max: Time | None = setting(
        None, "makes intervals random; doubled with oscillations", le=200_000, examples=["400 ms"]
    )
    longest: Count | None = optional(
        "a song is cut off here; 4 times the longest heard", ge=1, le=10**7, examples=[500]
    )
    tempo: Number = setting(1.0, "a factor on the speed of a learned rhythm", ge=0.01, le=100)
    plasticity: bool = setting(False, "go on learning during replay")
    keep_state: bool = setting(False, "start from the neurons' state after training, traces too")
    inhibition: bool = setting(True, "false lets all competitors fire")
    j_ei: dict[str, Annotated[Current, Field(le=0)]] = setting(
        {}, "inhibition of single subpopulations", examples=[{"F": "-430.51 pA"}]
    )
    noise: Noise = setting({}, "")
    clock: Clock = setting({}, "")

    @field_validator("cue", mode="before")
    @classmethod
    def _join_list(cls, cue: Any) -> Any:
        return " ".join(map(str, cue)) if isinstance(cue, list | tuple) else cue


class Recording(Section):
    neurons: tuple[Annotated[Count, Field(ge=0)], ...] | None = setting(
        None, "of variables; by default each element's most driven", examples=[[150, 300]]
    )
    duration: Time = setting("1000 ms", "of variables: training's end, replay's start", gt=0)
