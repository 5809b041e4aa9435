"""The network that a stage leaves behind."""

from dataclasses import replace

import numpy as np

from ..experiment.experiment import with_frozen_task
from .arrays import Arrays, BatchItem
from .circuit import dynamics
from .equations import EquationFiles
from .network import Network, training_state, with_training_state, without_source_file
from .outputs import SimulationOutput
from .stage import Stage
from .training_state import ROUNDING, Draws, TrainingState
from .variables import declared
from .wiring import own_seed, random_projections, wiring_of


def network_after(
    item: BatchItem, output: SimulationOutput, equations: EquationFiles, now: int
) -> Network:
    """Give the network with its weights at step `now`; if they learn, with its new state too."""
    stage, before = item.stage, training_state(item.network)
    network = without_source_file(replace(item.network, weight_pA=output.weight_pA))
    if not stage.plastic:
        return with_training_state(network, variables=before.variables | output.state)
    files = dynamics(stage)
    if (stage.self_paced or stage.kind.gives_trials) and before.equations:  # It refines a training.
        files = list(dict.fromkeys([*before.equations["files"], *files]))
    reached = TrainingState(
        clock_ms=now * stage.experiment.model.dt,
        equations=equations.fingerprint(files),
        variables=_left_untouched(item) | _own_variables(stage, output, equations),
        learning=before.learning,
        draws=_draws(item, output),
        under_way=output.under_way,
    )
    episodes = 0 if stage.order is None else int((stage.checkpoints <= now).sum())
    network = replace(
        network, experiment=with_frozen_task(stage.experiment), episodes=network.episodes + episodes
    )
    kept = _only_learned(stage, before, reached) if stage.self_paced else reached
    return with_training_state(network, **vars(kept) | {"trials": _trials(stage)})


def _trials(stage: Stage) -> dict[str, int]:
    """Count the trials of a stage that gives a network too, with those that it has gone on from."""
    kind = stage.kind
    done = stage.past.trials.get(kind.name, 0) + kind.trials(stage.experiment)
    return {kind.name: done} if kind.gives_network and kind.gives_trials else {}


def _only_learned(stage: Stage, before: TrainingState, reached: TrainingState) -> TrainingState:
    """Add what a self-paced stage has learned to the earlier state, as it ends at no set time."""
    names = {*stage.preset.saved.learned, *reached.draws.rules, ROUNDING}
    variables = before.variables | {n: v for n, v in reached.variables.items() if n in names}
    return replace(before, equations=reached.equations, variables=variables, draws=reached.draws)


def _left_untouched(item: BatchItem) -> Arrays:
    """Give what the network drew or learned before, which a stage without it must not lose."""
    before = training_state(item.network)
    kept = {*item.stage.experiment.definition.saved.learned, *before.draws.rules}
    return {name: np.nan_to_num(v) for name, v in before.variables.items() if name in kept}


def _own_variables(stage: Stage, output: SimulationOutput, equations: EquationFiles) -> Arrays:
    """Give the final state. Replay's noise, cues and perturbations are no part of the network."""
    if stage.kind.gives_network:
        return output.state
    own = {*declared(equations.select(dynamics(stage), stage.preset)), ROUNDING}
    return {name: values for name, values in output.state.items() if name in own}


def _draws(item: BatchItem, output: SimulationOutput) -> Draws:
    network, experiment = item.network, item.stage.experiment
    before = training_state(network).draws
    return replace(
        before,
        seed=own_seed(network, experiment),
        wiring={n: wiring_of(network, experiment, n) for n in random_projections(experiment)},
        rules=before.rules | output.drawing_rules,
    )
