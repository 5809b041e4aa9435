"""Run the jobs that the store lacks, and store each as soon as it ends."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from ..experiment.paradigm import stage_kind
from ..experiment.sections import noise_kind
from ..model.blueprint import make_blueprint
from ..model.inheritance import Continuity, drawing_rules
from ..model.network import Network, network_to_bytes
from ..runner import Job, run_batch, stage_of_job
from ..store.jobs import JobStore
from ..support.errors import BrianTMError, InputError, SimulationError
from ..support.progress import Meter
from .plan import Plan, SweepRun
from .workers import Call, ClusterUnfit, Handle, Workers

MAX_NAMED = 20
WATCH_SECONDS, POLL_SECONDS = 2, 0.02
START = "start"


class Dispatcher:
    def __init__(
        self, plan: Plan, store: JobStore, batch: int, meter: Meter, workers: Workers
    ) -> None:
        self.plan, self.store, self.batch, self.meter = plan, store, batch, meter
        self.workers, self.networks = workers, Networks(plan, store, workers)
        self.running: dict[Future[Any], list[SweepRun]] = {}
        self.failures: list[str] = []
        self.meanwhile: Callable[[], None] | None = None

    def has_work(self) -> bool:
        """Tell whether any job is missing. The meter and the networks learn what is to come."""
        costs = []
        for stage in self.plan.stages:
            for run in self._missing(stage):
                costs.append(_cost(run, stage))
                self.networks.expect(run, stage)
        self.meter.expect(len(costs), sum(costs))
        return bool(costs)

    def run(self, meanwhile: Callable[[], None] | None = None) -> None:
        """Run the missing jobs. `meanwhile` is called once, while Python has nothing to do."""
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

    def _start(self, batches: list[list[SweepRun]], stage: str) -> list[Future[Any]]:
        if not self.workers.remote:
            return self.workers.submit(run_batch, [self._call(runs, stage) for runs in batches])
        orders = [(_jobs(runs, stage), self.networks.handles(runs, stage)) for runs in batches]
        return self.workers.send(orders, self._setup)

    def _call(self, runs: list[SweepRun], stage: str) -> Call:
        jobs = [
            replace(job, network=self.networks.load(run, stage))
            for job, run in zip(_jobs(runs, stage), runs, strict=True)
        ]
        key, cost = runs[0].keys[stage], sum(_cost(run, stage) for run in runs)
        return jobs, self.plan.simulator, partial(self.meter.update, key, stage, cost)

    @cached_property
    def _setup(self) -> Any:
        return self.workers.setup(self.plan.simulator)

    def _compile_ahead(self) -> None:
        """Start compiling the later stages. If that fails, their jobs report the error."""
        for stage in () if self.workers.remote or self.batch > 1 else self.plan.stages[1:]:
            for run in itertools.islice(self._missing(stage), 1):
                job = Job(stage, run.point.experiment, run.realization, self.plan.start)
                self.workers.submit(self.plan.simulator.compile, [(stage_of_job(job),)])

    def _missing(self, stage: str) -> Iterator[SweepRun]:
        seen = set()
        for run in self.plan:
            if (key := run.keys[stage]) not in seen and not self.store.has(key):
                seen.add(key)
                yield run

    def _batches(self, stage: str) -> Iterator[list[SweepRun]]:
        waiting: dict[object, list[SweepRun]] = defaultdict(list)
        for run in self._missing(stage):
            if (before := self.plan.before(stage)) and not self.store.has(run.keys[before]):
                continue  # its training has failed, and is reported
            structure = self._structure(run, stage) if self.batch > 1 else None
            waiting[structure].append(run)
            if len(waiting[structure]) == self.batch:
                yield waiting.pop(structure)
        yield from waiting.values()

    def _structure(self, run: SweepRun, name: str) -> object:
        """Give a value that is equal for jobs that can share a network and a clock."""
        experiment, simulator = run.point.experiment, self.plan.simulator
        stage = stage_of_job(Job(name, experiment, run.realization, self.plan.start))
        blueprint = make_blueprint([stage], simulator.equations, simulator.record)
        earlier = self.plan.kinds[: self.plan.stages.index(name)]
        trained = experiment if earlier else self.plan.start.experiment if self.plan.start else None
        trained_ms = sum(k.duration_ms(experiment) for k in earlier if k.keeps_state(experiment, 0))
        # A program reads a variable's saved state for all its networks, or for none.
        inherited = stage.keeps_state and (trained_ms, Continuity.of(trained, stage))
        length = stage.plastic and not stage.self_paced and stage.stop
        rules = tuple(drawing_rules(stage, blueprint).values())
        return blueprint.digest, length, inherited, rules, not experiment.recording.neurons

    def _use_the_wait(self) -> None:
        """Call `meanwhile` once a core is free. Sooner, it would hold up the jobs' own Python."""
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
            runs = self.running.pop(future)
            try:
                outputs = self.workers.outputs(future)
            except (InputError, ClusterUnfit):
                raise  # every other job would meet the same
            except Exception as error:
                reason = error if isinstance(error, BrianTMError) else repr(error)
                self.failures += [f"{run.name(stage)} failed: {reason}" for run in runs]
            else:
                for run, output in zip(runs, outputs, strict=True):
                    is_kept = self.plan.keeps_network or stage in self.plan.network_stages
                    self.store.put(
                        run.keys[stage], output if is_kept else replace(output, network=None)
                    )
                self.networks.keep(runs, stage, future)
            cost = sum(_cost(run, stage) for run in runs)
            self.meter.finish(runs[0].keys[stage], stage, len(runs), cost)

    def _report(self) -> str:
        lines = self.failures[:MAX_NAMED]
        if len(self.failures) > MAX_NAMED:
            lines.append(f"... and {len(self.failures) - MAX_NAMED} more")
        if self.plan.size > 1:
            lines.append(
                "The other jobs are stored; the same command retries only what is missing."
            )
        return "\n".join(lines)


def _jobs(runs: list[SweepRun], stage: str) -> list[Job]:
    """Make the jobs of a stage, still without their networks."""
    return [Job(stage, run.point.experiment, run.realization, None) for run in runs]


def _cost(run: SweepRun, stage: str) -> float:
    """Estimate the relative time that a job takes."""
    experiment, kind = run.point.experiment, stage_kind(run.point.experiment, stage)
    return (
        kind.duration_ms(experiment) * experiment.neurons * noise_kind(kind.noise(experiment)).cost
    )


class Networks:
    def __init__(self, plan: Plan, store: JobStore, workers: Workers) -> None:
        self.plan, self.store, self.workers = plan, store, workers
        # By the key of the job that gives it: how many jobs still need it, and where it is held.
        self.needed: Counter[str] = Counter()
        self.held: dict[str, Handle] = {}

    def expect(self, run: SweepRun, stage: str) -> None:
        self.needed[self._key(run, stage)] += 1

    def load(self, run: SweepRun, stage: str) -> Network | None:
        key = self._key(run, stage)
        return self.plan.start if key == START else self.store.network(key)

    def handles(self, runs: list[SweepRun], stage: str) -> list[Handle]:
        """Give the networks of remote jobs, or none if the jobs draw their own."""
        keys = (self._key(run, stage) for run in runs)
        return [self._handle(key) for key in keys if key != START or self.plan.start]

    def keep(self, runs: list[SweepRun], stage: str, finished: Future[Any]) -> None:
        for place, run in enumerate(runs):
            if self.workers.hold and self.needed[key := run.keys[stage]]:
                self.held[key] = Handle(self.workers.hold(finished), place)

    def _handle(self, key: str) -> Handle:
        handle = self.held.pop(key, None) or self.workers.handle(self._file(key))
        self.needed[key] -= 1
        if self.workers.hold and self.needed[key] > 0:
            self.held[key] = handle
        return handle

    def _file(self, key: str) -> bytes:
        if self.plan.start and key == START:
            return network_to_bytes(self.plan.start)
        return self.store.network_path(key).read_bytes()

    def _key(self, run: SweepRun, stage: str) -> str:
        return run.keys[before] if (before := self.plan.before(stage)) else START
