"""What was derived from the task, in a few lines for the user."""

from collections.abc import Collection, Iterator

from ..support.errors import listed
from .plan import Plan


def describe(plan: Plan) -> Iterator[str]:
    experiment, task = plan.experiment, plan.experiment.task
    if experiment.sweep:
        points = plan.size // experiment.realizations
        yield f"Sweep:       {points} points of {', '.join(experiment.sweep)}"
        if any(key.startswith(("task", "model", "training")) for key in experiment.sweep):
            return
    yield f"Network:     {len(task.elements)} elements, {experiment.neurons:,} neurons"
    if plan.trains:
        shown = [f"{n} x {' '.join(s)}" for n, s in zip(task.counts, task.presented, strict=True)]
        yield f"Episode:     {listed(shown)}; {experiment.training.episodes} episodes"
        rates = f"z_star {_span(experiment.z_star.values())}, lambda_h {experiment.lambda_h:.3g}"
        yield f"Homeostasis: tau_h {experiment.tau_h:g} ms, {rates}"
        markers = [element for element in task.elements if element.endswith(">")]
        yield f"Markers:     {listed(markers) or 'none'}"
    yield f"Cues:        {listed(experiment.cues)}, every {_span(experiment.cue_intervals)} ms"


def _span(values: Collection[float]) -> str:
    return " to ".join(f"{value:g}" for value in sorted({min(values), max(values)}))
