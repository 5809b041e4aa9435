"""From what a user asks for to a plan: what a given network settles, and what it ignores."""

import itertools
from dataclasses import replace

from ..experiment import Experiment
from ..experiment.experiment import given_settings, preset_settings
from ..experiment.layers import flatten
from ..experiment.paradigm import is_of_trials, paradigm_of, stages_for, stages_of_key
from ..model.blueprint import recordable
from ..model.checks import check_fits
from ..model.network import Network, check_arrays, training_state
from ..model.stage import stage_of
from ..model.variables import EVENTS, VOLTAGE, WEIGHTS, resolve
from ..support.errors import InputError, WrongType, listed, log
from .arguments import ExperimentLike, NetworkLike, Options, as_experiment, as_network
from .plan import Plan

PACE = "training.element_interval"
DRAWN_ONCE = ("model.connection_probability", "model.in_degree", "model.j0_", "model.p0_")
NOT_IN_PREDICTION = ("training", "recording", "sweep")
NOT_WITHOUT_TRIALS = ("replay", "perturbations")
# The points of a sweep in which a recorded variable is looked for.
SEARCHED = 50


def make_plan(
    asked: tuple[str, ...],
    user_settings: ExperimentLike | None,
    network: NetworkLike | None,
    options: Options,
) -> Plan:
    """Plan the stages of some commands, or some stages by their own names."""
    start = None if network is None else as_network(network)
    experiment = as_experiment(user_settings, start)
    if start and start.experiment:
        experiment = _with_preset_of(start.experiment, experiment)
    plan = Plan(experiment, stages_for(experiment, asked), start, options.simulator(experiment))
    is_first = plan.kinds[0] == paradigm_of(experiment).stage_kinds[0]
    if not (start or is_first):
        raise WrongType(
            f"network: {plan.stages[0]} needs a trained one; give what `tm.train` returns"
        )
    _check_equations(plan)
    if plan.trains:
        experiment = (_with_history if is_first else _with_own_task)(experiment, start)
    if plan.network_stages or plan.gives_trials:
        sweep = {k: v for k, v in experiment.sweep.items() if not _is_of_other_trials(plan, k)}
        experiment = experiment.model_copy(update={"sweep": sweep})
    plan = replace(plan, experiment=experiment)
    if start:
        plan = replace(plan, experiment=_for_network(plan, start))
    return _with_record(plan) if plan.simulator.record else plan


def _is_of_other_trials(plan: Plan, key: str) -> bool:
    """Tell whether a key acts only on trials that this plan does not have."""
    owners = stages_of_key(plan.experiment, key)
    return is_of_trials(plan.experiment, key) and set(owners).isdisjoint(plan.kinds)


def _with_record(plan: Plan) -> Plan:
    """Give each recorded variable its full name, which some stage must have."""
    simulator, known, plastic = plan.simulator, set[str](), False
    if set(simulator.record) <= {*EVENTS, VOLTAGE}:
        return plan
    replace(plan, simulator=replace(simulator, record=())).check()
    for point, name in itertools.product(itertools.islice(plan.points(), SEARCHED), plan.stages):
        stage = stage_of(name, point.experiment, 0)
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
    """Relate the task to what the network has learned before."""
    earlier = start.experiment if start else None
    task = experiment.task.after(
        *((earlier.task, earlier.training.episodes) if earlier else (None, 0))
    )
    # Each point of the plan is validated anew, and with that this task.
    return experiment if task is experiment.task else experiment.model_copy(update={"task": task})


def _with_own_task(experiment: Experiment, start: Network | None) -> Experiment:
    """Keep the network's own task, since only the first stage presents a new one."""
    if not (start and start.experiment):
        return experiment
    episodes = start.experiment.training.episodes
    training = experiment.training.model_copy(update={"episodes": episodes})
    return experiment.model_copy(update={"task": start.experiment.task, "training": training})


def _check_equations(plan: Plan) -> None:
    equations = plan.simulator.equations
    trained = plan.start and training_state(plan.start).equations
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
    """Let a given network settle what it must, and warn of the settings that this overrules."""
    experiment, changes = plan.experiment, dict[str, object](realizations=1)
    check_arrays(network)
    if experiment.realizations > 1:
        log.warning("realizations is ignored, since one network is given")
    if not plan.trains:
        if fixed := [key for key in experiment.sweep if _is_of_training(experiment, key)]:
            raise InputError(f"sweep: {fixed[0]} needs a new training; use `run` without a network")
        if network.experiment:
            # What the network was trained on is a fact, which no later setting changes.
            check_fits(network, experiment)
            changes |= {"task": network.experiment.task, "training": network.experiment.training}
    settled = experiment.model_copy(update=changes)
    changed = _changed(experiment, network.experiment or Experiment(**preset_settings(experiment)))
    ignored_prefixes = [*DRAWN_ONCE, *changes.keys() - {"realizations"}]
    if not (plan.kinds[0].gives_network or plan.kinds[0].gives_trials):
        if PACE in changed:  # A prediction presents its elements at the pace asked for.
            settled = settled.with_settings({PACE: changed.pop(PACE)})
        ignored_prefixes += NOT_IN_PREDICTION + (() if plan.gives_trials else NOT_WITHOUT_TRIALS)
    if not plan.trains:
        ignored_prefixes += [
            k for k in changed if k.startswith("perturbations") and _is_of_training(experiment, k)
        ]
    if ignored := [key for key in changed if key.startswith(tuple(ignored_prefixes))]:
        log.warning(f"{', '.join(ignored)}: no effect on the {plan.stages[0]} of a given network")
    return settled


def _is_of_training(experiment: Experiment, key: str) -> bool:
    return key.startswith("task") or any(kind.trains for kind in stages_of_key(experiment, key))


def _changed(experiment: Experiment, before: Experiment) -> dict[str, object]:
    """Give the settings that were given, and are not those of `before`."""
    earlier = flatten(before.model_dump(mode="json"))
    return {
        k: value
        for k, value in flatten(given_settings(experiment)).items()
        if earlier.get(k) != value
    }
