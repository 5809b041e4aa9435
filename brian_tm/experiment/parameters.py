"""The `[model]` table: each parameter under its name in `equations/`. Presets give the values."""

from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from ..formats.notation import split_words
from ..support.section import Section, optional, parameter, setting
from ..support.units import Capacitance, Count, Current, Number, Time, Voltage, any_quantity
from .presets import FileName

PAPER_RHO, PAPER_J_IE = 20, 532.76


class Model(Section):
    dt: Time = parameter("time step", ge=0.001, le=1)

    subpopulation_size: Count = parameter("excitatory neurons for each element", ge=1)
    rho: Count = parameter("neurons that must fire together to recruit inhibition", ge=1)
    connection_probability: Number | None = optional(
        "the share of the network that a neuron hears from", gt=0, le=1
    )
    in_degree: Count | None = optional(
        "inputs of a neuron; replaces connection_probability", ge=1, examples=[180]
    )

    tau_m: Time = parameter("membrane time constant", gt=0)
    c_m: Capacitance = parameter("membrane capacitance", gt=0)
    t_ref: Time = parameter("refractory period", ge=0)
    v_reset: Voltage = parameter("reset and initial potential of all neurons")
    theta: Voltage = parameter("spike threshold, unless a stage has its own", gt=0)
    theta_dap: Current = parameter("threshold of the dendritic action potential (dAP)", gt=0)
    i_dap: Current = parameter("plateau current", ge=0)
    tau_dap: Time = parameter("plateau duration", gt=0)
    i_theta: Current = parameter("inhibition beyond this silences the dendrite", lt=0)

    tau_m_inh: Time = parameter("inhibitory neuron: membrane time constant", gt=0)
    c_m_inh: Capacitance = parameter("inhibitory neuron: capacitance", gt=0)
    t_ref_inh: Time = parameter("inhibitory neuron: refractory period", ge=0)
    theta_inh: Voltage = parameter("inhibitory neuron: spike threshold", gt=0)

    inhibitory_neurons: Count = parameter("how many stand in place of each inhibitory neuron", ge=1)
    inhibitory_share: Number | None = optional(
        "with several: the share of possible connections that is made", gt=0, le=1
    )

    j_ie: Current | None = optional(
        "weight onto the inhibitory neuron; scales as 1/rho", ge=0, examples=["532.76 pA"]
    )
    j_ei: Current = parameter("weight of inhibition", le=0)
    j_ii: Current | None = optional("weight of inhibition among several inhibitory neurons", le=0)
    j_ex: Current = parameter("weight of a stimulus", ge=0)
    tau_ee: Time = parameter("time constant of the dendritic alpha kernel", gt=0)
    tau_ie: Time = parameter("time constant of input to the inhibitory neuron", gt=0)
    tau_ei: Time = parameter("time constant of inhibition", gt=0)
    tau_ex: Time = parameter("time constant of a stimulus", gt=0)
    tau_b: Time = parameter("time constant of background spikes", gt=0)
    d_ee: Time = parameter("dendritic delay", gt=0, le=1000)
    d_ie: Time = parameter("delay to the inhibitory neuron", gt=0, le=1000)
    d_ei: Time = parameter("delay of inhibition", gt=0, le=1000)
    d_ex: Time = parameter("delay of a stimulus", gt=0, le=1000)
    d_b: Time = parameter("delay of background spikes", ge=0, le=1000)

    primed: Count | None = optional("neurons of a first element that are primed", ge=0)
    j_prime: Current | None = optional("weight of the priming spike", ge=0)
    priming_lead: Time | None = optional("from priming to the first element", gt=0)

    lambda_plus: Number | None = optional("potentiation rate", ge=0)
    lambda_minus: Number | None = optional("depression rate", ge=0, examples=[0.8])
    lambda_h: Number | None = optional(
        "homeostasis rate; derived from the task", ge=0, examples=[0.0008]
    )
    y_depression: Number | None = optional("a factor on the depression rate", ge=0)
    tau_plus: Time | None = optional("time constant of the spike trace", gt=0)
    lag_min: Time = parameter("spikes must be further apart than this to change a weight", ge=0)
    lag_max: Time = parameter("spikes must be closer than this to change a weight", gt=0)
    j_min: Current | None = optional("smallest weight", ge=0)
    j_max: Current | None = optional("largest weight", gt=0)
    j0_min: Current | None = optional("smallest initial weight", ge=0)
    j0_max: Current | None = optional("largest initial weight", ge=0)
    p0_min: Number | None = optional("smallest initial permanence", ge=0)
    p0_max: Number | None = optional("largest initial permanence", ge=0)
    p_mature: Number | None = optional("above this permanence a synapse transmits", ge=0)
    p_max: Number | None = optional("largest permanence", gt=0)
    j_mature: Current | None = optional("weight of a synapse that transmits", ge=0)
    tau_p: Time | None = optional("time constant of the permanence's leak", gt=0, examples=["20 s"])
    tau_h: Time | None = optional(
        "time constant of the dAP trace; by default one episode", gt=0, examples=["2200 ms"]
    )
    z_star: Number | None = optional(
        "target of the dAP trace; derived from the task", ge=0, examples=[10.35]
    )

    inhibition: Literal["current", "conductance"] = parameter(
        'the kind of inhibition: "current" or "conductance"'
    )
    e_inh: Voltage = parameter("conductance only: reversal potential")
    v_match: Voltage = parameter("conductance only: the potential at which its current equals j_ei")

    mechanisms: tuple[FileName, ...] = setting(
        (), "further equation files, from --equations", examples=[["adaptation"]]
    )
    extra: dict[str, Number | str] = setting(
        {}, "parameters of your own equations", examples=[{"tau_drift": "50 ms"}]
    )

    @field_validator("mechanisms", mode="before")
    @classmethod
    def _file_names(cls, given: Any) -> Any:
        return mechanism_names(given)

    @field_validator("extra")
    @classmethod
    def _quantities(cls, extra: dict[str, Any]) -> dict[str, Any]:
        for value in extra.values():
            any_quantity(value)
        return extra

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for low, high in (
            ("rho", "subpopulation_size"),
            ("j_min", "j_max"),
            ("j0_min", "j0_max"),
            ("j0_max", "j_max"),
            ("primed", "subpopulation_size"),
            ("p0_min", "p0_max"),
            ("p0_max", "p_max"),
            ("p_mature", "p_max"),
        ):
            bounds = getattr(self, low), getattr(self, high)
            if None not in bounds and bounds[0] > bounds[1]:
                raise ValueError(f"{low} exceeds {high}; lower the one or raise the other")
        for low, high in (
            ("lag_min", "lag_max"),
            ("v_reset", "theta"),
            ("v_reset", "theta_inh"),
            ("e_inh", "v_match"),
        ):
            if getattr(self, low) >= getattr(self, high):
                raise ValueError(f"{low} must be below {high}; lower the one or raise the other")
        return self

    @property
    def weight_onto_inhibition(self) -> float:
        """J_IE in pA. The paper chooses it so that rho coincident spikes just suffice."""
        return PAPER_J_IE * (PAPER_RHO / self.rho) if self.j_ie is None else self.j_ie

    @property
    def connected_share(self) -> float:
        """A single inhibitory neuron is connected to all."""
        return (self.inhibitory_share or 1) if self.inhibitory_neurons > 1 else 1

    @property
    def lead(self) -> float:
        """How long before its first element a sequence begins, in ms."""
        return (self.priming_lead or 0) if self.primed else 0

    def inputs_per_neuron(self, neurons: int) -> int:
        share = self.connection_probability or 1
        return self.in_degree or min(neurons - 1, round(share * neurons))

    def steps(self, time_ms: float) -> int:
        return round(time_ms / self.dt)


def mechanism_names(given: Any) -> Any:
    """Read `model.mechanisms` as a list of names without suffix. Leave a wrong type as it is."""
    names = split_words(given) if isinstance(given, str) else given
    return (
        [str(n).removesuffix(".toml") for n in names] if isinstance(names, list | tuple) else given
    )
