"""In a few lines for the user: what was derived from the task, and what was not learned."""

import logging
from collections.abc import Collection, Iterator

import pandas as pd

from ..experiment import Experiment
from ..experiment.learnable import advice
from ..experiment.songs import Songs, size_of
from ..experiment.units import format_si
from ..support.errors import listed
from .plan import Plan

log = logging.getLogger("brian_tm.learning")


def describe(plan: Plan) -> Iterator[str]:
    experiment, task = plan.experiment, plan.experiment.task
    yield f"Preset:      {experiment.preset}, {experiment.definition.description}".rstrip(", ")
    if experiment.sweep:
        points = plan.size // experiment.realizations
        yield f"Sweep:       {points} points of {', '.join(experiment.sweep)}"
        if any(key.startswith(("task", "model", "training")) for key in experiment.sweep):
            return
    if experiment.songs:
        yield from _songs(plan, experiment.songs)
        return
    yield f"Network:     {len(task.elements)} elements, {experiment.neurons:,} neurons"
    if plan.trains:
        yield from _training(experiment)
    yield f"Cues:        {listed(experiment.cues)}, every {_span(experiment.cue_intervals)} ms"


def _songs(plan: Plan, songs: Songs) -> Iterator[str]:
    experiment, corpus = plan.experiment, songs.corpus
    scored = f"{corpus.held_out.total():,} held out" if corpus.held_out else "scored against those"
    earlier = f", after {sum(songs.earlier.values()):,} earlier ones" if songs.earlier else ""
    heard = f"{corpus.heard.total():,} heard ({size_of(corpus.heard):,} elements)"
    yield f"Songs:       {heard}{earlier}, {scored}"
    yield (
        f"Network:     {len(songs.elements)} states for {len(songs.labels)} elements, "
        f"{experiment.neurons:,} neurons"
    )
    if plan.trains:
        yield f"Practice:    {experiment.training.practice or 0:,} elements"


def _training(experiment: Experiment) -> Iterator[str]:
    task = experiment.task
    shown = [f"{n} x {' '.join(s)}" for n, s in zip(task.counts, task.presented, strict=True)]
    yield f"Episode:     {listed(shown)}; {experiment.training.episodes} episodes"
    if not experiment.definition.learns.frequencies and len(set(task.shares.values()) - {0}) > 1:
        yield "Frequencies: not stored by this preset"
    if "lambda_h" in experiment.definition.parameters:
        rates = f"z_star {_span(experiment.z_star.values())}, lambda_h {experiment.lambda_h:.3g}"
        yield f"Homeostasis: tau_h {experiment.tau_h:g} ms, {rates}"
    if derived := experiment.derived:
        yield f"Derived:     {', '.join(f'{n} {format_si(v)}' for n, v in derived.items())}"
    own = {element for sequence in task.shares for element in sequence}
    yield f"Markers:     {listed(e for e in task.elements if e not in own) or 'none'}"


def warn_of_shortage(plan: Plan) -> None:
    if plan.trains and plan.experiment.songs:
        tasks = (point.experiment.songs for point in plan.points())
        for message in dict.fromkeys(text for task in tasks if task for text in task.warnings()):
            log.warning(message)


def _span(values: Collection[float]) -> str:
    return " to ".join(f"{value:g}" for value in sorted({min(values), max(values)}))


def warn_of_unlearned(plan: Plan, transitions: pd.DataFrame) -> None:
    """One message, with advice for the first point of a sweep that fell short."""
    if plan.experiment.songs:
        if len(rows := transitions[~transitions["learned"]]):
            log.warning(
                f"listening has not stored how often these came: "
                f"{listed(rows['source'] + ' -> ' + rows['target'], 6)}. Check the settings of "
                "[model] and [training] that you have changed"
            )
        return
    missed, wrong = transitions[~transitions["learned"]], transitions[transitions["wrong"] != ""]
    findings = [
        f"{finding}: {listed(rows['history'] + ' -> ' + rows[column], 6)}"
        for finding, rows, column in (
            ("not learned", missed, "element"),
            ("predicted, but not in the task", wrong, "wrong"),
        )
        if len(rows)
    ]
    if findings:
        row = (missed if len(missed) else wrong).iloc[0]
        point = next(p for p in plan.points() if all(row[k] == v for k, v in p.labels.items()))
        log.warning(f"{'; '.join(findings)}. {advice(point.experiment)}")
