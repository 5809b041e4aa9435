"""Run the jobs that the store lacks, and store each as soon as it ends."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from ..experiment.limits import duration_ms
from ..experiment.protocol import KINDS
from ..model.arrays import noise_goes_on
from ..model.blueprint import make_blueprint
from ..runner import Job, perform, stage_of
from ..store.jobs import JobStore
from ..support.errors import BrianTMError, InputError, SimulationError
from ..support.progress import Meter
from .networks import Networks
from .plan import Plan, Unit
from .workers import Call, ClusterUnfit, Workers

MAX_NAMED = 20
WATCH_SECONDS, POLL_SECONDS = 2, 0.02


class Dispatcher:
    def __init__(
        self, plan: Plan, store: JobStore, batch: int, meter: Meter, workers: Workers
    ) -> None:
        self.plan, self.store, self.batch, self.meter = plan, store, batch, meter
        self.workers, self.networks = workers, Networks(plan, store, workers)
        self.running: dict[Future[Any], list[Unit]] = {}
        self.failures: list[str] = []
        self.meanwhile: Callable[[], None] | None = None

    def has_work(self) -> bool:
        """Also tells the meter how much there is, and which networks will be needed."""
        costs = []
        for stage in self.plan.stages:
            for unit in self._missing(stage):
                costs.append(_cost(unit, stage))
                self.networks.expect(unit, stage)
        self.meter.expect(len(costs), sum(costs))
        return bool(costs)

    def run(self, meanwhile: Callable[[], None] | None = None) -> None:
        """`meanwhile` is called once, while the jobs leave Python with nothing to do."""
        self.meanwhile = meanwhile
        try:
            for stage in self.plan.stages:
                self._run_stage(stage)
        finally:
            for future in self.running:
                future.cancel()
        if self.failures:
            raise SimulationError(self._report())

    def _run_stage(self, stage: str) -> None:
        batches, slots = self._batches(stage), self.workers.slots
        while following := list(itertools.islice(batches, self.workers.at_once)):
            while len(self.running) + len(following) > slots:
                self._collect(stage)
            self.running.update(zip(self._start(following, stage), following, strict=True))
        if stage == self.plan.stages[0] and 0 < len(self.running) < slots:
            self._compile_ahead()
        while self.running:
            self._collect(stage)

    def _start(self, batches: list[list[Unit]], stage: str) -> list[Future[Any]]:
        if not self.workers.remote:
            return self.workers.submit(perform, [self._call(units, stage) for units in batches])
        orders = [(_jobs(units, stage), self.networks.handles(units, stage)) for units in batches]
        return self.workers.send(orders, self._setup)

    def _call(self, units: list[Unit], stage: str) -> Call:
        jobs = [
            replace(job, network=self.networks.load(unit, stage))
            for job, unit in zip(_jobs(units, stage), units, strict=True)
        ]
        key, cost = units[0].keys[stage], sum(_cost(unit, stage) for unit in units)
        return jobs, self.plan.simulator, partial(self.meter.update, key, stage, cost)

    @cached_property
    def _setup(self) -> Any:
        return self.workers.setup(self.plan.simulator)

    def _compile_ahead(self) -> None:
        """On a core that is free. If that fails, the job itself meets the error, and reports it."""
        for stage in () if self.workers.remote or self.batch > 1 else self.plan.stages[1:]:
            for unit in itertools.islice(self._missing(stage), 1):
                job = Job(stage, unit.point.experiment, unit.realization, self.plan.start)
                self.workers.submit(self.plan.simulator.compile, [(stage_of(job),)])

    def _missing(self, stage: str) -> Iterator[Unit]:
        seen = set()
        for unit in self.plan:
            if (key := unit.keys[stage]) not in seen and not self.store.has(key):
                seen.add(key)
                yield unit

    def _batches(self, stage: str) -> Iterator[list[Unit]]:
        waiting: dict[object, list[Unit]] = defaultdict(list)
        for unit in self._missing(stage):
            if (before := self.plan.before(stage)) and not self.store.has(unit.keys[before]):
                continue  # its training has failed, and is reported
            structure = self._structure(unit, stage) if self.batch > 1 else None
            waiting[structure].append(unit)
            if len(waiting[structure]) == self.batch:
                yield waiting.pop(structure)
        yield from waiting.values()

    def _structure(self, unit: Unit, name: str) -> object:
        """Equal for jobs that can share a network and a clock."""
        experiment, simulator = unit.point.experiment, self.plan.simulator
        stage = stage_of(Job(name, experiment, unit.realization, self.plan.start))
        blueprint = make_blueprint([stage], simulator.equations, simulator.record)
        if name == self.plan.stages[0]:
            trained, trained_ms = self.plan.start.experiment if self.plan.start else None, 0.0
        else:
            trained, trained_ms = experiment, experiment.training.episodes * experiment.episode_ms
        # A program reads a variable's saved state for all its members, or for none.
        inherited = stage.keeps_state and (trained_ms, noise_goes_on(trained, stage.noise))
        length = stage.plastic and not stage.singing and stage.stop
        return blueprint.digest, length, inherited, not experiment.recording.neurons

    def _use_the_wait(self) -> None:
        """On a core that is free. Sooner, it would hold up the jobs' own Python."""
        if len(self.running) >= self.workers.slots and not self.workers.remote:
            return
        while self.meanwhile and not wait(self.running, POLL_SECONDS, FIRST_COMPLETED).done:
            if self.meter.begun or self.workers.remote:
                self.meanwhile()
                self.meanwhile = None

    def _collect(self, stage: str) -> None:
        self._use_the_wait()
        while not (done := wait(self.running, WATCH_SECONDS, FIRST_COMPLETED).done):
            self.workers.watch()
        for future in done:
            units = self.running.pop(future)
            try:
                outputs = self.workers.outputs(future)
            except (InputError, ClusterUnfit):
                raise  # every other job would meet the same
            except Exception as error:
                reason = error if isinstance(error, BrianTMError) else repr(error)
                self.failures += [f"{unit.name(stage)} failed: {reason}" for unit in units]
            else:
                for unit, output in zip(units, outputs, strict=True):
                    self.store.put(unit.keys[stage], output)
                self.networks.keep(units, stage, future)
            cost = sum(_cost(unit, stage) for unit in units)
            self.meter.finish(units[0].keys[stage], stage, len(units), cost)

    def _report(self) -> str:
        lines = self.failures[:MAX_NAMED]
        if len(self.failures) > MAX_NAMED:
            lines.append(f"... and {len(self.failures) - MAX_NAMED} more")
        if self.plan.size > 1:
            lines.append(
                "The other jobs are stored; the same command retries only what is missing."
            )
        return "\n".join(lines)


def _jobs(units: list[Unit], stage: str) -> list[Job]:
    """Without their networks."""
    return [Job(stage, unit.point.experiment, unit.realization, None) for unit in units]


def _cost(unit: Unit, stage: str) -> float:
    """Roughly proportional to the time that a job takes."""
    experiment, kind = unit.point.experiment, KINDS[stage]
    noise = experiment.replay.noise if kind.cued else experiment.training.noise
    quiet = noise.kind == "none" or (experiment.songs and kind.trains and not kind.practises)
    pace = 0.3 if quiet else 5 if noise.kind == "poisson" and noise.correlation < 1 else 1
    return duration_ms(experiment, kind) * experiment.neurons * pace
