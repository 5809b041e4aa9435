"""The functions that users call."""

import logging
import shutil
import tempfile
import weakref
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import pandas as pd

from . import runner
from .errors import InputError, suggestion
from .experiment import Experiment
from .experiment.layers import flatten
from .experiment.notation import split_letters, split_words
from .network import Network
from .options import Options, PathLike, RunOptions
from .result import Result
from .simulation import Simulator
from .sweep.execution import execute
from .sweep.plan import Plan

log = logging.getLogger("brian_tm")

PACE = "training.element_interval"
DRAWN_ONCE = ("model.connection_probability", "model.in_degree", "model.j0_")
NOT_IN_PREDICTION = ("training", "replay", "recording", "sweep")


def run(
    experiment: Experiment | None = None,
    *,
    start: Network | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Train and replay every realization at every point of the sweep."""
    chosen = Options(**options)
    return carry_out(make_plan(("training", "replay"), experiment, start, chosen), chosen)


def train(
    experiment: Experiment | None = None,
    *,
    start: Network | None = None,
    **options: Unpack[RunOptions],
) -> Network:
    """Train one network: the experiment's first realization, or else `start`."""
    chosen = Options(**options)
    plan = make_plan(("training",), experiment, start, chosen)
    if plan.experiment.sweep:
        raise InputError("sweep: `train` gives one network; use `run`, and its result's `networks`")
    single = plan.experiment.model_copy(update={"realizations": 1})
    return carry_out(replace(plan, experiment=single), chosen).network


def replay(
    network: Network, experiment: Experiment | None = None, **options: Unpack[RunOptions]
) -> Result:
    """Cue a trained network, with the given settings or else those saved in it."""
    chosen = Options(**options)
    return carry_out(make_plan(("replay",), experiment, network, chosen), chosen)


def predict(
    network: Network,
    elements: str | Sequence[str],
    experiment: Experiment | None = None,
    *,
    equations: PathLike | None = None,
    device: str = "cpp",
) -> pd.DataFrame:
    """Present the elements. A row for each: was it a mismatch, and what is predicted after it."""
    plan = make_plan(
        ("prediction",), experiment, network, Options(equations=equations, device=device)
    )
    plan.check()
    known = plan.experiment.task.elements
    words = split_words(elements if isinstance(elements, str) else " ".join(map(str, elements)))
    if len(words) == 1 and words[0] not in known and set(split_letters(words[0])) <= set(known):
        words = split_letters(words[0])
    if plan.experiment.task.repeats != "refuse":
        words = plan.experiment.task.without_repeats(words)
    for word in words or ("",):
        if word not in known:
            raise InputError(
                f"{word!r} is not an element of this network; {suggestion(word, known)}"
            )
    return runner.predict(network, plan.experiment, words, plan.simulator)


def make_plan(
    stages: tuple[str, ...], experiment: Experiment | None, start: Network | None, options: Options
) -> Plan:
    experiment = experiment or (start and start.experiment) or Experiment()
    simulator = options.simulator()
    if stages == ("training",):
        swept = {k: values for k, values in experiment.sweep.items() if not k.startswith("replay")}
        experiment = experiment.model_copy(update={"sweep": swept})
    if start is not None:
        experiment = _for_network(experiment, start, simulator, stages)
    return Plan(experiment, stages, start, simulator)


def _for_network(
    experiment: Experiment, network: Network, simulator: Simulator, stages: tuple[str, ...]
) -> Experiment:
    network._check()
    if network._equations not in (None, simulator.equations.digest_without_noise):
        log.warning("the network was trained with other equations than these; see --equations")
    if experiment.realizations > 1:
        log.warning("realizations is ignored, since one network is given")
    changes: dict[str, object] = {"realizations": 1}
    if "training" not in stages:
        if fixed := [key for key in experiment.sweep if key.startswith(("task", "training"))]:
            raise InputError(f"sweep: {fixed[0]} needs a new training; use `run` without a network")
        if network.experiment:
            # What the network was trained on is a fact, which no later setting changes.
            network._check_fits(experiment)
            changes |= {"task": network.experiment.task, "training": network.experiment.training}
    used = experiment.model_copy(update=changes)
    given = _changed(experiment, network.experiment or Experiment())
    if "prediction" in stages and PACE in given:  # elements are presented at the pace asked for
        used = used.with_settings({PACE: given.pop(PACE)})
    unread = [*DRAWN_ONCE, *(name for name in ("task", "training") if name in changes)]
    unread += NOT_IN_PREDICTION if "prediction" in stages else ()
    if ignored := [key for key in given if key.startswith(tuple(unread))]:
        log.warning(f"{', '.join(ignored)}: no effect on the {stages[0]} of a given network")
    return used


def _changed(experiment: Experiment, before: Experiment) -> dict[str, object]:
    """The settings that were given, and are not those of `before`."""
    earlier = flatten(before.model_dump(mode="json"))
    return {
        k: value for k, value in flatten(experiment._given()).items() if earlier.get(k) != value
    }


def carry_out(plan: Plan, options: Options) -> Result:
    if options.out is not None:
        return execute(plan, options, Path(options.out), pictures=True)
    # Without a folder of its own, a result lives in a temporary one for as long as it is in use.
    folder = Path(tempfile.mkdtemp(prefix="brian-tm-"))
    try:
        result = execute(plan, options, folder, pictures=False)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(result, shutil.rmtree, folder, ignore_errors=True)
    return result
