"""The network that a stage leaves behind."""

from dataclasses import replace

from ..experiment.experiment import with_frozen_task
from .arrays import BatchItem
from .circuit import dynamics
from .equations import EquationFiles
from .network import Network, training_state, with_training_state, without_source_file
from .outputs import SimulationOutput
from .training_state import TrainingState


def network_after(
    item: BatchItem, output: SimulationOutput, equations: EquationFiles, now: int
) -> Network:
    """Give the network with its weights at step `now`; if they learn, with its new state too."""
    stage, before = item.stage, training_state(item.network)
    network = without_source_file(replace(item.network, weight_pA=output.weight_pA))
    if not stage.plastic:
        return with_training_state(network, variables=before.variables | output.state)
    files = dynamics(stage)
    if stage.self_paced and before.equations:  # it refines what an earlier stage has taught
        files = list(dict.fromkeys([*before.equations["files"], *files]))
    clock_ms = now * stage.experiment.model.dt
    reached = TrainingState(clock_ms, equations.fingerprint(files), output.state, before.learning)
    episodes = 0 if stage.order is None else int((stage.checkpoints <= now).sum())
    network = replace(
        network, experiment=with_frozen_task(stage.experiment), episodes=network.episodes + episodes
    )
    return with_training_state(network, **vars(stage.training_after(before, reached)))
