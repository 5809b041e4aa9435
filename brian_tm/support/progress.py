"""Progress on stderr: a bar in a terminal or notebook, and a line now and then in a log."""

import datetime
import threading
import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn


class Meter:
    """Work is measured in any unit that is proportional to time."""

    def __init__(self, shown: bool) -> None:
        self.console = Console(stderr=True, quiet=not shown, highlight=False, markup=False)
        live = shown and (self.console.is_terminal or self.console.is_jupyter)
        columns = TextColumn("{task.description:<10}"), BarColumn(), TaskProgressColumn()
        self.bar = Progress(
            *columns,
            TextColumn("{task.fields[detail]}"),
            console=self.console,
            transient=True,
            disable=not live,
            redirect_stdout=False,
        )
        self.task = self.bar.add_task("starting", total=1, detail="")
        self.lock = threading.Lock()
        self.partial: dict[str, float] = {}
        self.jobs, self.jobs_done, self.total, self.done = 0, 0, 1.0, 0.0
        self.activity, self.logged, self.logged_at = "running", "", 0.0
        self.started = time.monotonic()

    def __enter__(self) -> Self:
        if not self.bar.disable:
            self.bar.start()
        return self

    def __exit__(self, *error: object) -> None:
        if not self.bar.disable:
            self.bar.stop()

    def expect(self, jobs: int, work: float) -> None:
        self.jobs, self.total = jobs, work or 1.0

    def update(self, key: str, stage: str, work: float, activity: str, done: float) -> None:
        with self.lock:
            if not self.done and not any(self.partial.values()) and self.activity == "compiling":
                self.started = time.monotonic()  # compiling says nothing about the pace
            self.partial[key] = work * done
            self.activity = stage if activity == "simulating" else activity
            self._show()

    def finish(self, key: str, jobs: int, work: float) -> None:
        with self.lock:
            self.partial.pop(key, None)
            self.jobs_done, self.done = self.jobs_done + jobs, self.done + work
            self._show()

    def _show(self) -> None:
        fraction = min(1.0, (self.done + sum(self.partial.values())) / self.total)
        elapsed = time.monotonic() - self.started
        detail = f"{self.jobs_done}/{self.jobs} jobs"
        if fraction > 0 and elapsed > 0.3:
            left = datetime.timedelta(seconds=round(elapsed * (1 - fraction) / fraction))
            detail += f", {left} left"
        self.bar.update(self.task, description=self.activity, completed=fraction, detail=detail)
        due = time.monotonic() - self.logged_at > min(30, 1 + elapsed / 10)
        if self.bar.disable and (due or self.activity != self.logged):
            self.console.print(f"{self.activity} {fraction:.0%}, {detail}")
            self.logged, self.logged_at = self.activity, time.monotonic()
