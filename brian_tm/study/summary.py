"""In a few lines for the user: what was derived from the task, and what was not learned."""

import logging
from collections.abc import Iterator

from ..experiment.paradigm import paradigm_of
from ..paradigms.results import results_of
from ..result import Result, opened_run
from .plan import Plan

log = logging.getLogger("brian_tm.learning")


def describe(plan: Plan) -> Iterator[str]:
    experiment = plan.experiment
    yield f"Preset:      {experiment.preset}, {experiment.definition.description}".rstrip(", ")
    if experiment.sweep:
        points = plan.size // experiment.realizations
        yield f"Sweep:       {points} points of {', '.join(experiment.sweep)}"
        if any(key.startswith(("task", "model", "training")) for key in experiment.sweep):
            return
    yield from paradigm_of(experiment).describe(plan.trains)
    for name, perturbation in experiment.perturbations.items():
        if perturbation.stage in plan.stages:
            yield f"Perturbed:   {name}: {perturbation.described}"


def warn_of_the_task(plan: Plan) -> None:
    """Give each warning about what is to be learned once, however many points it holds for."""
    if plan.trains:
        each = (paradigm_of(point.experiment).warnings() for point in plan.points())
        for message in dict.fromkeys(text for warnings in each for text in warnings):
            log.warning(message)


def warn_of_unlearned(result: Result) -> None:
    """Warn if a result's training has not learned its task."""
    if message := results_of(result.experiment).unlearned(opened_run(result)):
        log.warning(message)
