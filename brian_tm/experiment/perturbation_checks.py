"""Whether each perturbation fits the task and the protocol. Each raises ValueError with the key."""

import itertools

from ..support.errors import suggestion
from .paradigm import paradigm_of
from .perturbations import Perturbation
from .settings import Settings
from .stage_kinds import STAGE_KINDS


def check(experiment: Settings) -> None:
    for name, perturbation in experiment.perturbations.items():
        try:
            _check_elements(experiment, perturbation)
            _check_window(experiment, perturbation)
        except ValueError as error:
            raise ValueError(f"perturbations.{name}.{error}") from None
    _check_rounding(experiment)


def _check_elements(experiment: Settings, perturbation: Perturbation) -> None:
    labels = experiment.task.labels
    for element in perturbation.elements or ():
        if element not in labels:
            cure = suggestion(element, labels)
            raise ValueError(f"elements: {element!r} is not an element of the task; {cure}")


def _check_window(experiment: Settings, perturbation: Perturbation) -> None:
    paradigm, kind = paradigm_of(experiment), STAGE_KINDS[perturbation.stage]
    if kind not in paradigm.stage_kinds:
        raise ValueError(f'stage: preset {experiment.preset} has no {kind.name}; choose "training"')
    if perturbation.start >= (longest := paradigm.trial_ms(kind)):
        raise ValueError(
            f"start: the window is empty, since the next trial of {kind.name} begins after "
            f"{longest:g} ms at the latest; start earlier"
        )


def _check_rounding(experiment: Settings) -> None:
    rounding = {name: one for name, one in experiment.perturbations.items() if one.weight_bits}
    unbounded = [name for name, one in rounding.items() if not one.weight_range]
    if unbounded and not paradigm_of(experiment).largest_weight_pA:
        raise ValueError(
            f"perturbations.{min(unbounded)}.weight_bits: the levels reach up to the largest "
            "weight, which this preset does not state; give its weight_range"
        )
    for (name, one), (other_name, other) in itertools.combinations(rounding.items(), 2):
        shared = any(
            one.reaches(label) and other.reaches(label) for label in experiment.task.labels
        )
        if shared and one.stage == other.stage:
            raise ValueError(
                f"perturbations.{other_name}.weight_bits: {name} rounds the same weights; give "
                "them different elements, or remove one"
            )
