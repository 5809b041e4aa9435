"""From what a user asks for to a plan: what a given network settles, and what it ignores."""

import itertools
import logging
from dataclasses import replace

from ..experiment import Experiment
from ..experiment.experiment import given_settings, preset_settings
from ..experiment.layers import flatten
from ..experiment.paradigm import paradigm_of
from ..experiment.settings import is_of_replay
from ..experiment.stage_kinds import STAGE_KINDS
from ..model.blueprint import recordable
from ..model.network import Network, check_arrays, training_state
from ..model.network_checks import check_fits
from ..model.stage import stage_of
from ..model.variables import EVENTS, VOLTAGE, WEIGHTS, resolve
from ..support.errors import InputError, listed
from .arguments import ExperimentLike, NetworkLike, as_experiment, as_network
from .options import Options
from .plan import Plan

log = logging.getLogger("brian_tm")

PACE = "training.element_interval"
DRAWN_ONCE = ("model.connection_probability", "model.in_degree", "model.j0_", "model.p0_")
NOT_IN_PREDICTION = ("training", "recording", "sweep")
# The points of a sweep in which a recorded variable is looked for.
SEARCHED = 50


def make_plan(
    stages: tuple[str, ...],
    given: ExperimentLike | None,
    network: NetworkLike | None,
    options: Options,
) -> Plan:
    trains = STAGE_KINDS[stages[0]].trains
    start = (
        None
        if trains and network is None
        else as_network(network, "start" if trains else "network")
    )
    experiment = as_experiment(given, start)
    if start and start.experiment:
        experiment = _with_preset_of(start.experiment, experiment)
    stages = paradigm_of(experiment).stages_for(stages)
    plan = Plan(experiment, stages, start, options.simulator(experiment))
    _check_equations(plan)
    if plan.trains:
        with_task = _with_own_task if plan.kinds[0].practises else _with_history
        experiment = with_task(experiment, start)
        plan = replace(plan, experiment=experiment)
    if plan.trains and not plan.replays:
        swept = {
            k: values for k, values in experiment.sweep.items() if not is_of_replay(experiment, k)
        }
        plan = replace(plan, experiment=experiment.model_copy(update={"sweep": swept}))
    if start:
        plan = replace(plan, experiment=_for_network(plan, start))
    return _with_record(plan) if plan.simulator.record else plan


def _with_record(plan: Plan) -> Plan:
    """With each variable under its full name, which some stage must have."""
    simulator, known, plastic = plan.simulator, set[str](), False
    if set(simulator.record) <= {*EVENTS, VOLTAGE}:
        return plan
    replace(plan, simulator=replace(simulator, record=())).check()
    for point, kind in itertools.product(itertools.islice(plan.points(), SEARCHED), plan.kinds):
        stage = stage_of(kind, point.experiment, 0, 0)
        known |= recordable(stage, simulator.equations).keys()
        plastic |= stage.plastic
    record = sorted({resolve(name, sorted(known)) for name in simulator.record})
    if WEIGHTS in record and not plastic:
        raise InputError(
            "--record: no weight changes in this replay; record weights in training, "
            "or set replay.plasticity"
        )
    return replace(plan, simulator=replace(simulator, record=tuple(record)))


def _with_preset_of(trained: Experiment, experiment: Experiment) -> Experiment:
    if experiment.preset == trained.preset or "preset" in experiment.model_fields_set:
        return experiment
    return Experiment(**given_settings(experiment) | preset_settings(trained))


def _with_history(experiment: Experiment, start: Network | None) -> Experiment:
    """Let the paradigm relate the task to what the network has learned before."""
    task = paradigm_of(experiment).task_after(start.experiment if start else None)
    # Each point of the plan is validated anew, and with that this task.
    return experiment if task is experiment.task else experiment.model_copy(update={"task": task})


def _with_own_task(experiment: Experiment, start: Network | None) -> Experiment:
    """Keep the network's own task, since practice by itself presents nothing new."""
    if not (start and start.experiment):
        return experiment
    episodes = start.experiment.training.episodes
    training = experiment.training.model_copy(update={"episodes": episodes})
    return experiment.model_copy(update={"task": start.experiment.task, "training": training})


def _check_equations(plan: Plan) -> None:
    equations, trained = (
        plan.simulator.equations,
        plan.start and training_state(plan.start).equations,
    )
    needed = plan.experiment.equation_files
    if trained and equations.digest_of(trained["files"]) != trained["digest"]:
        own = listed(f"{name}.toml" for name in trained["own"])
        cure = f"pass the folder with its own {own} as --equations" if own else "see --equations"
        message = f"the network was trained with other equations than these; {cure}"
        if needed.intersection(trained["own"]) - equations.files.keys():
            raise InputError(message)
        log.warning(message)
    equations.require(needed)


def _for_network(plan: Plan, network: Network) -> Experiment:
    experiment, predicts = plan.experiment, any(not (k.trains or k.cued) for k in plan.kinds)
    check_arrays(network)
    if experiment.realizations > 1:
        log.warning("realizations is ignored, since one network is given")
    changes: dict[str, object] = {"realizations": 1}
    if not plan.trains:
        if fixed := [key for key in experiment.sweep if _is_of_training(experiment, key)]:
            raise InputError(f"sweep: {fixed[0]} needs a new training; use `run` without a network")
        if network.experiment:
            # What the network was trained on is a fact, which no later setting changes.
            check_fits(network, experiment)
            changes |= {"task": network.experiment.task, "training": network.experiment.training}
    used = experiment.model_copy(update=changes)
    given = _changed(experiment, network.experiment or Experiment(**preset_settings(experiment)))
    if predicts and PACE in given:  # elements are presented at the pace asked for
        used = used.with_settings({PACE: given.pop(PACE)})
    unread = [*DRAWN_ONCE, *(name for name in ("task", "training") if name in changes)]
    unread += NOT_IN_PREDICTION if predicts else ()
    unread += ["replay", "perturbations"] if predicts and not plan.replays else ()
    unread += [] if plan.trains else [key for key in given if _perturbs_training(experiment, key)]
    if ignored := [key for key in given if key.startswith(tuple(unread))]:
        log.warning(f"{', '.join(ignored)}: no effect on the {plan.stages[0]} of a given network")
    return used


def _perturbs_training(experiment: Experiment, key: str) -> bool:
    return key.startswith("perturbations") and not is_of_replay(experiment, key)


def _is_of_training(experiment: Experiment, key: str) -> bool:
    return key.startswith(("task", "training")) or _perturbs_training(experiment, key)


def _changed(experiment: Experiment, before: Experiment) -> dict[str, object]:
    """The settings that were given, and are not those of `before`."""
    earlier = flatten(before.model_dump(mode="json"))
    return {
        k: value
        for k, value in flatten(given_settings(experiment)).items()
        if earlier.get(k) != value
    }
