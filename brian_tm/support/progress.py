"""Progress on stderr: a bar in a terminal or notebook, and a line now and then in a log."""

import datetime
import math
import threading
import time
from collections.abc import Callable
from typing import Self

# Told what is going on, and which part of the whole is done.
Listener = Callable[[str, float], None]
REDRAW_SECONDS = 0.1


class _NotebookBar:
    """Plain HTML, which needs no widgets."""

    def __init__(self) -> None:
        from IPython.display import display

        self.handle, self.drawn_at = display({"text/plain": ""}, raw=True, display_id=True), 0.0

    def show(self, text: str, fraction: float | None) -> None:
        if fraction in (None, 1) or time.monotonic() - self.drawn_at > REDRAW_SECONDS:
            value = "" if fraction is None else f' value="{fraction:.3f}"'
            bar = f"<progress{value}></progress> {text}"
            self.handle.update({"text/plain": text, "text/html": bar}, raw=True)
            self.drawn_at = time.monotonic()


class Meter:
    """Work is measured in any unit that is proportional to time."""

    def __init__(self, shown: bool | Listener) -> None:
        self.listener = shown if callable(shown) else None
        shown = bool(shown) and not self.listener
        # Here, so that commands without a bar do not wait for them.
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        self.console = Console(stderr=True, quiet=not shown, highlight=False, markup=False)
        self.notebook = _NotebookBar() if shown and self.console.is_jupyter else None
        live = shown and self.console.is_terminal and not self.notebook
        self.bar = Progress(
            TextColumn("{task.description:<10}"),
            BarColumn(),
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
        self.compiling: set[str] = set()
        # Whether some job has got as far as its compiler or its program.
        self.begun = False
        self.stage, self.logged, self.logged_at = "running", "", 0.0
        self.elapsed, self.ticked = 0.0, time.monotonic()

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
            self._tick()
            if activity == "simulating":
                self.partial[key], self.stage = work * done, stage
                self.compiling.discard(key)
            else:
                self.compiling.add(key)
            self.begun = True
            self._show()

    def finish(self, key: str, stage: str, jobs: int, work: float) -> None:
        with self.lock:
            self._tick()
            self.partial.pop(key, None)
            self.compiling.discard(key)
            self.jobs_done, self.done, self.stage = self.jobs_done + jobs, self.done + work, stage
            self._show()

    @property
    def _waiting(self) -> bool:
        return bool(self.compiling) and not self.partial

    def _tick(self) -> None:
        """Time spent compiling says nothing about the pace."""
        now = time.monotonic()
        self.elapsed += 0 if self._waiting else now - self.ticked
        self.ticked = now

    def _show(self) -> None:
        """Show the progress. Nobody knows how long the compiler takes, so then the bar pulses."""
        fraction = min(1.0, round((self.done + sum(self.partial.values())) / self.total, 9))
        activity = "compiling" if self._waiting else self.stage
        detail = f"{self.jobs_done}/{self.jobs} jobs"
        if not self._waiting:
            detail = f"{math.floor(100 * fraction)}%, {detail}"
            if 0 < fraction < 1 and self.elapsed > 0.3:
                left = math.ceil(self.elapsed * (1 - fraction) / fraction)
                detail += f", {datetime.timedelta(seconds=left)} left"
        if self.listener:
            self.listener(activity, fraction)
        elif self.notebook:
            self.notebook.show(f"{activity} {detail}", None if self._waiting else fraction)
        else:
            self._print(activity, detail, fraction)

    def _print(self, activity: str, detail: str, fraction: float) -> None:
        self.bar.tasks[0].total = None if self._waiting else 1
        self.bar.update(self.task, description=activity, completed=fraction, detail=detail)
        due = self.ticked - self.logged_at > min(30, 1 + self.elapsed / 10)
        if self.bar.disable and (due or activity != self.logged):
            self.console.print(f"{activity} {detail}")
            self.logged, self.logged_at = activity, self.ticked
