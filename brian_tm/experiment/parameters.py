"""The `[model]` table: every parameter of the paper, under its name in `equations/`."""

import re
from typing import Literal, Self

from pydantic import field_validator, model_validator

from .section import Section, setting
from .units import Capacitance, Count, Current, Number, Time, Voltage, any_quantity

PAPER_RHO, PAPER_J_IE = 20, 532.76


class Model(Section):
    dt: Time = setting("0.1 ms", "time step", ge=0.001, le=1)

    subpopulation_size: Count = setting(150, "excitatory neurons for each element", ge=1)
    rho: Count = setting(PAPER_RHO, "neurons that must fire together to recruit inhibition", ge=1)
    connection_probability: Number = setting(0.2, "in-degree over network size", gt=0, le=1)
    in_degree: Count | None = setting(None, "replaces connection_probability", ge=1, examples=[180])

    tau_m: Time = setting("10 ms", "membrane time constant", gt=0)
    c_m: Capacitance = setting("250 pF", "membrane capacitance", gt=0)
    t_ref: Time = setting("20 ms", "refractory period", ge=0)
    v_reset: Voltage = setting("0 mV", "reset and initial potential of all neurons")
    theta: Voltage = setting("20 mV", "spike threshold in training and prediction", gt=0)
    theta_dap: Current = setting("59 pA", "dAP threshold", gt=0)
    i_dap: Current = setting("200 pA", "plateau current", ge=0)
    tau_dap: Time = setting("60 ms", "plateau duration", gt=0)
    i_theta: Current = setting("-1000 pA", "inhibition beyond this silences the dendrite", lt=0)

    tau_m_inh: Time = setting("5 ms", "inhibitory neuron: membrane time constant", gt=0)
    c_m_inh: Capacitance = setting("250 pF", "inhibitory neuron: capacitance", gt=0)
    t_ref_inh: Time = setting("2 ms", "inhibitory neuron: refractory period", ge=0)
    theta_inh: Voltage = setting("15 mV", "inhibitory neuron: spike threshold", gt=0)

    j_ie: Current | None = setting(
        None, "weight onto the inhibitory neuron; scales as 1/rho", ge=0, examples=["532.76 pA"]
    )
    j_ei: Current = setting("-12915.49 pA", "weight of inhibition", le=0)
    j_ex: Current = setting("4112.2 pA", "weight of a stimulus", ge=0)
    tau_ee: Time = setting("30 ms", "time constant of the dendritic alpha kernel", gt=0)
    tau_ie: Time = setting("0.5 ms", "time constant of input to the inhibitory neuron", gt=0)
    tau_ei: Time = setting("1 ms", "time constant of inhibition", gt=0)
    tau_ex: Time = setting("2 ms", "time constant of a stimulus", gt=0)
    tau_b: Time = setting("2 ms", "time constant of background spikes", gt=0)
    d_ee: Time = setting("2 ms", "dendritic delay", gt=0, le=1000)
    d_ie: Time = setting("0.1 ms", "delay to the inhibitory neuron", gt=0, le=1000)
    d_ei: Time = setting("0.1 ms", "delay of inhibition", gt=0, le=1000)
    d_ex: Time = setting("0.1 ms", "delay of a stimulus", gt=0, le=1000)
    d_b: Time = setting("0.1 ms", "delay of background spikes", ge=0, le=1000)

    lambda_plus: Number = setting(0.0009, "potentiation rate", ge=0)
    lambda_minus: Number = setting(0.000014, "depression rate", ge=0)
    lambda_h: Number | None = setting(
        None, "homeostasis rate; derived from the task", ge=0, examples=[0.0008]
    )
    y_depression: Number = setting(1, "depression decrement", ge=0)
    tau_plus: Time = setting("20 ms", "time constant of the spike trace", gt=0)
    lag_min: Time = setting("4 ms", "only longer lags change a weight", ge=0)
    lag_max: Time = setting("50 ms", "only shorter lags change a weight", gt=0)
    j_min: Current = setting("0 pA", "smallest weight", ge=0)
    j_max: Current = setting("35 pA", "largest weight", gt=0)
    j0_min: Current = setting("0 pA", "smallest initial weight", ge=0)
    j0_max: Current = setting("1 pA", "largest initial weight", ge=0)
    tau_h: Time | None = setting(
        None, "time constant of the dAP trace; one episode", gt=0, examples=["2200 ms"]
    )
    z_star: Number | None = setting(
        None, "target of the dAP trace; derived from the task", ge=0, examples=[10.35]
    )

    inhibition: Literal["current", "conductance"] = setting("current", 'or "conductance"')
    e_inh: Voltage = setting("-5 mV", "conductance only: reversal potential")
    v_match: Voltage = setting("10 mV", "conductance only: where its current equals j_ei")

    extra: dict[str, Number | str] = setting(
        {}, "parameters of your own equations", examples=[{"tau_drift": "50 ms"}]
    )

    @field_validator("extra")
    @classmethod
    def _own_parameters(cls, extra: dict[str, float | str]) -> dict[str, float | str]:
        for name, value in extra.items():
            if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or name in cls.model_fields:
                raise ValueError(f"{name!r} must be a new name of lower-case letters, digits and _")
            any_quantity(value)
        return extra

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for low, high in (
            ("rho", "subpopulation_size"),
            ("j_min", "j_max"),
            ("j0_min", "j0_max"),
            ("j0_max", "j_max"),
        ):
            if getattr(self, low) > getattr(self, high):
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

    def inputs_per_neuron(self, neurons: int) -> int:
        return self.in_degree or min(neurons - 1, round(self.connection_probability * neurons))

    def steps(self, time_ms: float) -> int:
        return round(time_ms / self.dt)
