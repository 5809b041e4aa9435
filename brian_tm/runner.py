"""One job: a stage, from the network that it starts with to its tables and its new network."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .analysis.recordings import WINDOWS, perturbed_columns, recorded_tables, window_table
from .backends.program import Progress
from .backends.simulator import Simulator, quiet
from .experiment import Experiment
from .model.arrays import Arrays, BatchItem, most_driven
from .model.blueprint import recordable
from .model.growth import grown
from .model.network import Network, past_of, training_state, with_training_state
from .model.network_after import network_after
from .model.outputs import SimulationOutput
from .model.stage import Stage, stage_of
from .model.variables import WEIGHTS, variable_of
from .model.wiring import draw_network, is_drawn
from .paradigms.results import results_of
from .store.jobs import JobOutput


@dataclass(frozen=True)
class Job:
    """One stage of one realization. If it has no network, one is drawn."""

    stage: str
    experiment: Experiment
    realization: int
    network: Network | None


def run_batch(
    jobs: Sequence[Job], simulator: Simulator, progress: Progress = quiet
) -> list[JobOutput]:
    """Simulate jobs of one structure side by side."""
    batch = [prepare(job) for job in jobs]
    if _records_neurons_yet_to_be_chosen(batch[0].stage, simulator.record):
        batch = _select_recorded_neurons(batch, simulator, lambda a, done: progress(a, done / 2))
        outputs = simulator.simulate(batch, lambda a, done: progress(a, (1 + done) / 2))
    else:
        outputs = simulator.simulate(batch, progress)
    return [build_output(*pair, simulator) for pair in zip(batch, outputs, strict=True)]


def prepare(job: Job) -> BatchItem:
    """Give a job its stage and its network, which is drawn or enlarged if need be."""
    network = job.network or draw_network(job.experiment, job.realization)
    return BatchItem(stage_of_job(job), grown(network, job.experiment))


def stage_of_job(job: Job) -> Stage:
    """Make a job's stage, which goes on from where its network's training ended."""
    return stage_of(job.stage, job.experiment, job.realization, past_of(job.network))


def build_output(item: BatchItem, output: SimulationOutput, simulator: Simulator) -> JobOutput:
    """Turn what a program has written into the job's tables, and its network if it learns."""
    stage, results = item.stage, results_of(item.stage.experiment)
    output = results.trimmed(stage, output)
    known = recordable(stage, simulator.equations) if simulator.record else {}
    tables = recorded_tables(item, output, simulator.record, known, results.compound_weights)
    network = network_after(item, output, simulator.equations, stage.stop)
    if stage.kind.trains:
        network = _with_more_learning(network, results.learning_curve(item, output))
    tables |= results.job_tables(item, output, network)
    tables[WINDOWS] = window_table(stage, output)
    if stage.kind.gives_trials:
        tables["trials"] = tables["trials"].assign(**perturbed_columns(stage, output))
    return JobOutput(tables, output.seconds, network if stage.plastic else None)


def _with_more_learning(network: Network, curve: Arrays) -> Network:
    before = training_state(network).learning
    longer = {name: np.append(before.get(name, rows[:0]), rows) for name, rows in curve.items()}
    return with_training_state(network, learning=before | longer)


def _records_neurons_yet_to_be_chosen(stage: Stage, record: Collection[str]) -> bool:
    """Tell whether variables are recorded from the neurons that this training will recruit."""
    records_variables = any(variable_of(name) and name != WEIGHTS for name in record)
    # Only by chance in their synapses do some neurons of a subpopulation come to carry an element.
    specialise = stage.preset.saved.drawn or is_drawn(
        stage.experiment, stage.preset.projections["ee"]
    )
    is_open = bool(specialise) and not stage.experiment.recording.neurons
    return records_variables and stage.kind.trains and is_open


def _select_recorded_neurons(
    batch: list[BatchItem], simulator: Simulator, progress: Progress
) -> list[BatchItem]:
    """Train once without recording any neuron, to see which ones the training recruits."""
    unrecorded = [replace(item, sampled=np.zeros(0, int)) for item in batch]
    return [
        replace(item, sampled=most_driven(item.stage.experiment, item.network, output.weight_pA))
        for item, output in zip(batch, simulator.simulate(unrecorded, progress), strict=True)
    ]
