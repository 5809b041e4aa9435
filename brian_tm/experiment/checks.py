"""Checks that span several tables of an experiment. Each raises ValueError with the key."""

import itertools

from ..support.errors import suggestion
from . import perturbation_checks, sizes
from .paradigm import paradigm_of
from .settings import Settings

MODEL_TIMES = """
    t_ref t_ref_inh tau_dap d_ee d_ie d_ei d_ex d_b d_presynaptic lag_min lag_max priming_lead
""".split()
MAX_VOLTAGE_SAMPLES = 20_000_000
# Runge-Kutta of order 4 turns unstable at 2.8, and conductances of successive spikes add up.
MAX_STIFFNESS = 1.5


def check(experiment: Settings) -> None:
    """Raise ValueError for the first setting that does not fit the others."""
    for one in (_grid, _names, _sizes, _intervals, _by_the_paradigm, _circuit, _conductance):
        one(experiment)
    perturbation_checks.check(experiment)


def _by_the_paradigm(experiment: Settings) -> None:
    paradigm_of(experiment).check()


def _grid(experiment: Settings) -> None:
    model, training, replay = experiment.model, experiment.training, experiment.replay
    times = {f"model.{name}": getattr(model, name) for name in MODEL_TIMES} | {
        "training.element_interval": training.element_interval,
        "training.sequence_interval": training.sequence_interval,
        "training.noise.duration": training.noise.duration,
        "replay.cue_interval": replay.cue_interval,
        "replay.cue_interval_max": replay.cue_interval_max,
        "replay.noise.duration": replay.noise.duration,
    }
    for name, one in experiment.perturbations.items():
        times |= {f"perturbations.{name}.{key}": getattr(one, key) for key in ("start", "duration")}
    for key, time in times.items():
        if time is not None and abs(time - model.steps(time) * model.dt) > 1e-9 * time:
            nearest = max(1, model.steps(time)) * model.dt
            raise ValueError(
                f"{key}: {time:g} ms is off the time grid; use a multiple of model.dt "
                f"({model.dt:g} ms), such as {nearest:g} ms"
            )


def _names(experiment: Settings) -> None:
    labels = experiment.task.labels
    for element in experiment.replay.j_ei:
        if element not in labels:
            cure = suggestion(element, labels)
            raise ValueError(f"replay.j_ei: {element!r} is not an element of the task; {cure}")


def _sizes(experiment: Settings) -> None:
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


def _intervals(experiment: Settings) -> None:
    if experiment.replay.theta <= experiment.model.v_reset:
        raise ValueError("replay.theta: make it higher than model.v_reset")
    for name in ("element_interval", "sequence_interval"):
        if experiment.model.steps(getattr(experiment.training, name)) < 10:
            raise ValueError(f"training.{name}: make it at least ten time steps")


def _circuit(experiment: Settings) -> None:
    preset, model = experiment.definition, experiment.model
    for bound in itertools.chain(*preset.saved.drawn.values()):
        sizes.number(experiment, bound)
    for name in preset.groups:
        if sizes.group_size(experiment, name) < 1:
            raise ValueError(f"the preset's groups.{name}: make its size at least 1")
    if sizes.group_size(experiment, "stimulus") > len(experiment.task.elements):
        raise ValueError(
            "the preset's groups.stimulus: make its size 1, a channel for each element"
        )
    for name, projection in preset.projections.items():
        most = sizes.candidates(experiment, projection)
        if not 0 <= sizes.in_degree(experiment, projection) <= most:
            raise ValueError(
                f"the preset's projections.{name}: give a target at most {most} inputs"
            )
        sizes.targets(experiment, projection)
    if model.primed and not any(p.signal == "priming" for p in preset.projections.values()):
        raise ValueError(f"model.primed: preset {experiment.preset} has no priming; remove it")
    if model.lead > min(preset.protocol.onset, experiment.training.sequence_interval - 1):
        raise ValueError(
            f"model.priming_lead: keep it to {preset.protocol.onset:g} ms, and at least 1 ms below "
            "training.sequence_interval"
        )


def _conductance(experiment: Settings) -> None:
    model = experiment.model
    if model.inhibition != "conductance":
        return
    weight = min([model.j_ei, *experiment.replay.j_ei.values()])
    if weight / (model.e_inh - model.v_match) * model.dt / model.c_m > MAX_STIFFNESS:
        raise ValueError(
            "model.j_ei: this conductance is too large for the time step; weaken it, "
            "lower model.dt, or move model.e_inh and model.v_match apart"
        )
