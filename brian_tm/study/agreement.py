"""Whether another device gives the numbers of C++ on the start of each stage, and how fast."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, Unpack

import numpy as np

from ..backends.program import run_program
from ..backends.simulator import Simulator, quiet
from ..experiment import Experiment
from ..model.arrays import Arrays, BatchItem, pack
from ..model.limits import check_batch
from ..model.network_after import network_after
from ..paradigms.results import results_of
from ..runner import Job, prepare
from .arguments import Options, RunOptions
from .request import make_plan

STEPS, MOST_EPISODES, DEFAULT_BATCH = 30_000, 150, 8
# Devices round differently. A difference counts if it is this share of an array's largest value.
TOLERANCE = 1e-6


class Agreement(NamedTuple):
    """The start of one stage on both devices. The seconds are those of the simulation alone."""

    stage: str
    batch: int
    steps: int
    spikes: int
    seconds_on_cpp: float
    seconds_on_device: float
    # The outputs that differ, such as "ee.w".
    differing: list[str]


def agreements(experiment: Experiment, **given: Unpack[RunOptions]) -> Iterator[Agreement]:
    """Compare the devices on each stage of the first job, alone and in a batch of its copies."""
    options = replace(Options(**given), record="spikes")
    plan = make_plan(("run",), experiment, None, options)
    device, sizes = plan.simulator, sorted({1, options.batch or DEFAULT_BATCH})
    check_batch(sizes[-1], plan.job_memory, "--batch")
    device.toolchain()  # What is missing is said before anything is trained.
    first = next(plan.points()).experiment.with_settings({"realizations": 1})
    if first.training.episodes > MOST_EPISODES:
        first = first.with_settings({"training.episodes": MOST_EPISODES})
    for name, job in _jobs(first, plan.stages, options):
        for size in sizes:
            yield _compare(name, [prepare(job)] * size, device)


def _jobs(
    experiment: Experiment, stages: tuple[str, ...], options: Options
) -> Iterator[tuple[str, Job]]:
    """Give a job for each stage, on the network that C++ has trained up to there."""
    network, options = None, replace(options, device="cpp", record=())
    simulator = options.simulator(experiment)
    for stage in stages[:-1]:
        yield stage, (job := Job(stage, experiment, 0, network))
        item = prepare(job)
        [output] = simulator.simulate([item])
        output = results_of(experiment).trimmed(item.stage, output)
        network = network_after(item, output, simulator.equations, item.stage.stop)
    # Only a trained network predicts, and so takes every branch of the plasticity.
    further = make_plan(stages[:1], experiment, network, options).experiment
    yield f"further {stages[0]}", Job(stages[0], further, 0, network)
    yield stages[-1], Job(stages[-1], experiment, 0, network)


def _compare(name: str, batch: list[BatchItem], device: Simulator) -> Agreement:
    blueprint, stage = device.blueprint(batch), batch[0].stage
    inputs, steps = pack(batch, blueprint, device.step_all), min(STEPS, stage.stop - stage.start)
    inputs["run.control"][1] = stage.start + steps
    expected, found = (
        run_program(blueprint, simulator.toolchain(), lambda: inputs, quiet)
        for simulator in (replace(device, device="cpp"), device)
    )
    seconds = [float(outputs.pop("run.seconds")[0]) for outputs in (expected, found)]
    spiking = (n for n, monitor in blueprint.monitors.items() if monitor.event == "spike")
    spikes = sum(expected[f"{monitor}.i"].size for monitor in spiking)
    differing = [output for output in expected if not _is_same(output, expected, found)]
    return Agreement(name, len(batch), steps, spikes, seconds[0], seconds[1], differing)


def _is_same(name: str, expected: Arrays, found: Arrays) -> bool:
    """Tell whether an output is the same, but for rounding. Whole numbers must be equal."""
    ours, theirs = expected[name], found[name]
    if ours.shape != theirs.shape or (ours == np.round(ours)).all():
        return np.array_equal(ours, theirs)
    return bool(np.abs(ours - theirs).max() <= TOLERANCE * np.abs(ours).max())
