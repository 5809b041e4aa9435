"""In a few lines for the user: what was derived, what will be slow, and what was not learned."""

import logging
from collections.abc import Iterator

from ..backends.cuda import SECONDS_PER_STEP
from ..experiment.paradigm import paradigm_of
from ..experiment.sections import noise_kind
from ..paradigms.results import results_of
from ..result import Result, opened_run
from ..support.machine import cores
from .plan import Plan

log = logging.getLogger("brian_tm.learning")

# What one core takes for a neuron's time step under coherent noise, rounded up.
CPP_SECONDS_PER_NEURON = 1e-9
MUCH_FASTER = 3


def describe(plan: Plan) -> Iterator[str]:
    """Give the lines that a command prints before it starts."""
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


def warn_of_slow_gpu(plan: Plan, batch: int) -> None:
    """Warn if this machine's cores would likely be much faster than a GPU with this batch."""
    experiment = plan.experiment
    durations = {kind: kind.duration_ms(experiment) for kind in plan.kinds}
    work = sum(ms * noise_kind(kind.noise(experiment)).cost for kind, ms in durations.items())
    on_cpp = work * experiment.neurons * CPP_SECONDS_PER_NEURON / min(cores(), plan.size)
    on_gpu = sum(durations.values()) * SECONDS_PER_STEP / batch
    if on_cpp and on_gpu > MUCH_FASTER * on_cpp:
        log.warning(
            f"by our estimate, --device cpp would be about {float(f'{on_gpu / on_cpp:.1g}'):g} "
            f"times as fast: a GPU spends each time step on launches and copies, which a batch of "
            f"{batch} does not repay. `brian-tm check` times both devices"
        )


def warn_of_unlearned(result: Result) -> None:
    """Warn if a result's training has not learned its task."""
    if message := results_of(result.experiment).unlearned(opened_run(result)):
        log.warning(message)
