"""Checks that span several tables of an experiment. Each raises ValueError with the key."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

from ..support.errors import suggestion
from . import learnable, sizes

if TYPE_CHECKING:
    from .experiment import Experiment

MODEL_TIMES = """
    t_ref t_ref_inh tau_dap d_ee d_ie d_ei d_ex d_b d_presynaptic lag_min lag_max priming_lead
""".split()
MAX_VOLTAGE_SAMPLES = 20_000_000
# Runge-Kutta of order 4 turns unstable at 2.8, and conductances of successive spikes add up.
MAX_STIFFNESS = 1.5


def check(experiment: Experiment) -> None:
    own = (
        (_song_cue, _song_timing) if experiment.songs else (_cues, _cue_intervals, learnable.check)
    )
    for one in (_grid, _names, _sizes, _intervals, *own, _circuit, _conductance):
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


def _cues(experiment: Experiment) -> None:
    task, replay = experiment.task, experiment.replay
    for cue in experiment.cues:
        if not task.beginning_with(cue):
            beginnings = (" ".join(s[: max(1, len(task.read(cue)))]) for s in task.shares)
            cure = suggestion(cue, dict.fromkeys(beginnings))
            raise ValueError(f"replay.cue: no sequence begins with {replay.cue!r}; {cure}")
        if not task.continues(task.read(cue)):
            raise ValueError(f"replay.cue: nothing follows {replay.cue!r}; shorten it")


def _song_cue(experiment: Experiment) -> None:
    songs, replay = experiment.songs, experiment.replay
    if not songs or replay.cue is None:
        return
    words = songs.read(replay.cue)
    for word in words or ("",):
        if word not in songs.labels:
            cure = suggestion(word, songs.labels)
            raise ValueError(f"replay.cue: {word!r} is in no song that was heard; {cure}")
    if unheard := songs.unheard(words):
        raise ValueError(f"replay.cue: no song that was heard has {unheard[0]!r}; change the cue")
    if len(words) >= (longest := replay.longest or songs.longest):
        raise ValueError(f"replay.cue: songs end at {longest} elements; raise replay.longest")


def _song_timing(experiment: Experiment) -> None:
    model, training = experiment.model, experiment.training
    if not model.lag_min + model.t_ref / 2 < training.element_interval < model.lag_max - model.d_ee:
        raise ValueError(
            f"training.element_interval: keep it above {model.lag_min + model.t_ref / 2:g} ms and "
            f"below {model.lag_max - model.d_ee:g} ms, or an element is not paired with the next"
        )
    if training.sequence_interval <= model.lag_max:
        raise ValueError(
            f"training.sequence_interval: make it over {model.lag_max:g} ms (model.lag_max), or "
            "the end of a song is paired with the start of the next"
        )
    if (training.theta or experiment.model.theta) <= model.v_reset:
        raise ValueError("training.theta: make it higher than model.v_reset")


def _names(experiment: Experiment) -> None:
    labels = experiment.task.labels
    for element in experiment.replay.j_ei:
        if element not in labels:
            cure = suggestion(element, labels)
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


def _cue_intervals(experiment: Experiment) -> None:
    shortest, longest = experiment.cue_intervals
    if longest < shortest:
        raise ValueError(f"replay.cue_interval_max: make it at least {shortest:g} ms, the minimum")
    if shortest <= (needed := experiment.context_ms):
        raise ValueError(f"replay.cue_interval: the cue alone takes {needed:g} ms; make it longer")


def _intervals(experiment: Experiment) -> None:
    if experiment.replay.theta <= experiment.model.v_reset:
        raise ValueError("replay.theta: make it higher than model.v_reset")
    for name in ("element_interval", "sequence_interval"):
        if experiment.model.steps(getattr(experiment.training, name)) < 10:
            raise ValueError(f"training.{name}: make it at least ten time steps")


def _circuit(experiment: Experiment) -> None:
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
