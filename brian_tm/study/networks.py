"""The network that each job starts from. On a cluster it stays with the workers."""

from collections import Counter
from concurrent.futures import Future
from typing import Any

from ..model.network import Network, network_to_bytes
from ..store.jobs import JobStore
from .plan import Plan, SweepRun
from .workers import Handle, Workers

START = "start"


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
        """None, if the jobs draw their own networks."""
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
