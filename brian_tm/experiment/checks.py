"""Checks that span several tables of an experiment. Each raises ValueError with the key."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..support.errors import suggestion

if TYPE_CHECKING:
    from .experiment import Experiment

MODEL_TIMES = "t_ref t_ref_inh tau_dap d_ee d_ie d_ei d_ex d_b lag_min lag_max".split()
MAX_VOLTAGE_SAMPLES = 20_000_000
# Runge-Kutta of order 4 turns unstable at 2.8, and conductances of successive spikes add up.
MAX_STIFFNESS = 1.5


def check(experiment: Experiment) -> None:
    for one in (_grid, _names, _sizes, _intervals, _contexts, _conductance):
        one(experiment)


def _grid(experiment: Experiment) -> None:
    model, training, replay = experiment.model, experiment.training, experiment.replay
    times = {f"model.{name}": getattr(model, name) for name in MODEL_TIMES} | {
        "training.element_interval": training.element_interval,
        "training.sequence_interval": training.sequence_interval,
        "training.noise.duration": training.noise.duration,
        "replay.cue_interval": replay.cue_interval,
        "replay.cue_interval_max": replay.cue_interval_max,
        "replay.noise.duration": replay.noise.duration,
    }
    for key, time in times.items():
        if time is not None and abs(time - model.steps(time) * model.dt) > 1e-9 * time:
            nearest = max(1, model.steps(time)) * model.dt
            raise ValueError(
                f"{key}: {time:g} ms is off the time grid; use a multiple of model.dt "
                f"({model.dt:g} ms), such as {nearest:g} ms"
            )


def _names(experiment: Experiment) -> None:
    task, replay = experiment.task, experiment.replay
    if replay.cue is not None and replay.cue not in task.cues:
        cure = suggestion(replay.cue, task.cues)
        raise ValueError(f"replay.cue: no sequence begins with {replay.cue!r}; {cure}")
    for element in replay.j_ei:
        if element not in task.elements:
            cure = suggestion(element, task.elements)
            raise ValueError(f"replay.j_ei: {element!r} is not an element of the task; {cure}")


def _sizes(experiment: Experiment) -> None:
    model, recording, neurons = experiment.model, experiment.recording, experiment.neurons
    if not 1 <= model.inputs_per_neuron(neurons) < neurons:
        key = "in_degree" if model.in_degree else "connection_probability"
        raise ValueError(f"model.{key}: give each neuron from 1 to {neurons - 1} inputs")
    if max(recording.neurons or [0]) >= neurons:
        raise ValueError(f"recording.neurons: the excitatory neurons are 0 to {neurons - 1}")
    traces = len(recording.neurons or experiment.task.elements)
    if traces * model.steps(recording.duration) > MAX_VOLTAGE_SAMPLES:
        raise ValueError(
            f"recording.duration: over {MAX_VOLTAGE_SAMPLES:,} samples, the limit; "
            "shorten it or list fewer recording.neurons"
        )


def _intervals(experiment: Experiment) -> None:
    shortest, longest = experiment.cue_intervals
    if longest < shortest:
        raise ValueError(f"replay.cue_interval_max: make it at least {shortest:g} ms, the minimum")
    if experiment.replay.theta <= experiment.model.v_reset:
        raise ValueError("replay.theta: make it higher than model.v_reset")
    for name in ("element_interval", "sequence_interval"):
        if experiment.model.steps(getattr(experiment.training, name)) < 10:
            raise ValueError(f"training.{name}: make it at least ten time steps")


def _contexts(experiment: Experiment) -> None:
    contexts, element = max((len(c), e) for e, c in experiment.task.contexts.items())
    model = experiment.model
    if contexts * model.rho > model.subpopulation_size:
        raise ValueError(
            f"task.sequences: {element!r} follows {contexts} different histories, but a "
            f"subpopulation holds only {model.subpopulation_size // model.rho} groups of "
            f"model.rho neurons; set model.subpopulation_size to {contexts * model.rho} or more, "
            "or use fewer sequences"
        )


def _conductance(experiment: Experiment) -> None:
    model = experiment.model
    if model.inhibition != "conductance":
        return
    weight = min([model.j_ei, *experiment.replay.j_ei.values()])
    if weight / (model.e_inh - model.v_match) * model.dt / model.c_m > MAX_STIFFNESS:
        raise ValueError(
            "model.j_ei: this conductance is too large for the time step; weaken it, "
            "lower model.dt, or move model.e_inh and model.v_match apart"
        )
