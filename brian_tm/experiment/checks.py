"""Checks that span several tables of an experiment. Each raises ValueError with the key."""

import itertools
import re
from collections.abc import Iterable

from ..support.errors import suggestion
from . import sizes
from .paradigm import paradigm_of
from .settings import Settings

# These lie on the time grid, as do all delays.
MODEL_TIMES = ("t_ref", "t_ref_inh", "tau_dap", "lag_min", "lag_max", "priming_lead")
MAX_VOLTAGE_SAMPLES = 20_000_000
LONGEST_STRETCH = 50


def check(experiment: Settings) -> None:
    """Raise ValueError for the first setting that does not fit the others."""
    for one in (_grid, _names, _sizes, _intervals):
        one(experiment)
    paradigm_of(experiment).check()
    for one in (_circuit, _perturbations, _rounding):
        one(experiment)


def _grid(experiment: Settings) -> None:
    model, training, replay = experiment.model, experiment.training, experiment.replay
    times = {f"model.{n}": v for n, v in model if n in MODEL_TIMES or n.startswith("d_")} | {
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
    _check_elements(experiment, "replay.j_ei", experiment.replay.j_ei)
    for name in experiment.model.extra:
        # The name of another preset's parameter is free.
        if (
            not re.fullmatch(r"[a-z][a-z0-9_]*", name)
            or dict(experiment.model).get(name) is not None
        ):
            raise ValueError(
                f"model.extra: {name!r} must be a new name of lower-case letters, digits and _"
            )


def _check_elements(experiment: Settings, key: str, elements: Iterable[str]) -> None:
    for element in elements:
        if element not in experiment.task.labels:
            cure = suggestion(element, experiment.task.labels)
            raise ValueError(f"{key}: {element!r} is not an element of the task; {cure}")


def check_stretch(experiment: Settings, key: str, text: str) -> None:
    """Raise ValueError for a stretch of elements that the network cannot produce."""
    words = experiment.task.read(text)
    _check_elements(experiment, key, words or [""])
    if len(words) > LONGEST_STRETCH:
        raise ValueError(f"{key}: over {LONGEST_STRETCH} elements, the limit; shorten it")
    if not experiment.task.can_produce(words):
        raise ValueError(
            f"{key}: the network has not learned {text!r:.80}; choose a stretch that it has"
        )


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
    if preset.projections["ee"].source != (source := paradigm_of(experiment).source_of_weights):
        raise ValueError(f'the preset\'s projections.ee: make "{source}" its source')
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


def _perturbations(experiment: Settings) -> None:
    kinds = {
        k.name: k for k in paradigm_of(experiment).stage_kinds if k.gives_network or k.gives_trials
    }
    for name, one in experiment.perturbations.items():
        key = f"perturbations.{name}"
        _check_elements(experiment, f"{key}.elements", one.elements or ())
        if one.after is not None:
            check_stretch(experiment, f"{key}.after", one.after)
        if one.stage not in kinds:
            cure = suggestion(one.stage, kinds)
            raise ValueError(f"{key}.stage: preset {experiment.preset} has no {one.stage}; {cure}")
        if one.start >= (longest := kinds[one.stage].trial_ms(experiment)):
            raise ValueError(
                f"{key}.start: the window is empty, since the next trial of {one.stage} begins "
                f"after {longest:g} ms at the latest; start earlier"
            )


def _rounding(experiment: Settings) -> None:
    rounding = {name: one for name, one in experiment.perturbations.items() if one.weight_bits}
    for (name, one), (other_name, other) in itertools.combinations(rounding.items(), 2):
        shared = any(one.reaches(e) and other.reaches(e) for e in experiment.task.labels)
        kinds = paradigm_of(experiment).stage_kinds
        if shared and any({one.stage, other.stage} <= {*kind.perturbed_as} for kind in kinds):
            raise ValueError(
                f"perturbations.{other_name}.weight_bits: {name} rounds the same weights; give "
                "them different elements, or remove one"
            )
