"""The `[perturbations.NAME]` tables: what is done to the network, to which neurons, and when."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from ..formats.notation import split_words
from ..support.errors import listed
from ..support.section import Section, optional, setting
from ..support.units import Count, Current, Number, Time, Voltage

MAX_PERTURBATIONS = 20
# A name becomes part of a column's name, and of a dotted key.
PerturbationName = Annotated[str, Field(pattern=r"^\w[\w-]{0,39}$")]
# For each effect, its file in `equations/`.
EFFECTS = {
    "current": "perturbation_current",
    "silence": "perturbation_silence",
    "weight_bits": "perturbation_weights",
    "weight_spread": "perturbation_weights",
    "threshold_spread": "perturbation_threshold",
}
COLUMN_PREFIX = "perturbed_"
USUAL_STAGE = "replay"


class Perturbation(Section):
    model_config = ConfigDict(coerce_numbers_to_str=True)
    _key_prefix: ClassVar[str] = "perturbations.NAME."

    elements: tuple[str, ...] | None = optional(
        "the elements whose neurons get it; by default all", examples=[["B"]]
    )
    neurons: Number = setting(1.0, "the share of each element's neurons", ge=0, le=1)
    trials: Number = setting(1.0, "the share of the trials, picked at random", ge=0, le=1)
    stage: str = setting(USUAL_STAGE, 'the stage in which it acts, such as "replay" or "training"')
    after: str | None = optional(
        "a stretch of elements; the window counts from each time that it has come", examples=["A F"]
    )
    start: Time = setting(
        "0 ms", "when it begins, after each cue or each sequence's start", ge=0, le=1e8
    )
    duration: Time | None = optional(
        "how long it lasts; by default until the next trial", le=1e8, examples=["50 ms"]
    )
    current: Current | None = optional(
        "inject this current into the soma", ge=-1e6, le=1e6, examples=["40 pA"]
    )
    silence: bool | None = optional("keep the neurons from firing", examples=[True])
    weight_bits: Count | None = optional(
        "round the weights onto the neurons to so many bits", ge=1, le=32, examples=[4]
    )
    weight_range: Current | None = optional(
        "the largest weight that those bits hold; by default the model's largest",
        gt=0,
        le=1e6,
        examples=["10 pA"],
    )
    weight_spread: Number | None = optional(
        "scatter those weights by this relative standard deviation", ge=0, le=10, examples=[0.2]
    )
    threshold_spread: Voltage | None = optional(
        "scatter the spike thresholds by this standard deviation",
        ge=0,
        le=1000,
        examples=["0.14 mV"],
    )

    @field_validator("elements", mode="before")
    @classmethod
    def _as_a_list(cls, given: Any) -> Any:
        return given if isinstance(given, list | tuple | None) else split_words(str(given))

    @field_validator("after", mode="before")
    @classmethod
    def _as_text(cls, given: Any) -> Any:
        return " ".join(map(str, given)) if isinstance(given, list | tuple) else given

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = [name for name in EFFECTS if getattr(self, name) is not None]
        if self.weight_range is not None and self.weight_bits is None:
            raise ValueError(
                "weight_range is the range of weight_bits; give that too, or remove it"
            )
        if not given:
            raise ValueError(f"give it an effect: one of {', '.join(EFFECTS)}")
        if given[1:]:
            raise ValueError(
                f"it has both {given[0]} and {given[1]}; give each a perturbation of its own, or "
                "unset one with {}"
            )
        if self.elements == ():
            raise ValueError("elements: the list is empty; name some, or leave the key out for all")
        if self.duration is not None and self.duration <= 0:
            raise ValueError("duration: the window is empty; make it longer than 0 ms")
        return self

    @property
    def effect(self) -> str:
        """The name of the one effect that is given."""
        return next(name for name in EFFECTS if getattr(self, name) is not None)

    @property
    def described(self) -> str:
        """What it does, in a few words."""
        strength = (
            str(self.model_dump()[self.effect]).replace("True", "true").replace("False", "false")
        )
        strength += f" up to {self.weight_range:g} pA" if self.weight_range else ""
        end = "on" if self.duration is None else f"to {self.start + self.duration:g} ms"
        end += f" after {self.after}" if self.after else ""
        return (
            f"{self.effect} = {strength} for {self.neurons:.0%} of the neurons of "
            f"{listed(self.elements or ['all elements'])}, from {self.start:g} ms {end}, in "
            f"{self.trials:.0%} of the trials of {self.stage}"
        )

    def reaches(self, label: str) -> bool:
        return self.elements is None or label in self.elements
