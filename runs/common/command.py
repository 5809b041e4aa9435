"""The command line of every script here."""

import argparse
import contextlib
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import brian_tm as tm

from .study import ROOT, SEEDS, Script, Study


def main(
    *scripts: Script,
    beside: Sequence[Script] = (),
    then: Callable[[Study], None] | None = None,
    folder: str = "",
    seeds: Sequence[int] = SEEDS[:1],
) -> None:
    """The scripts `beside` share few jobs with the others, and may run at the same time.

    `folder` describes an argument, for a script that reads the user's data. All scripts run once
    for each of the `seeds`.
    """
    study, redraw = _read_command_line(folder)
    if study.options["jobs"] or study.options["device"] != "cpp" or os.cpu_count() == 1:
        scripts, beside = (*scripts, *beside), ()
    with _plain_errors():
        for seed in seeds:
            one_set = replace(study, seed=seed)
            with _meanwhile(beside, one_set, redraw):
                for script in scripts:
                    print(f"== {script.name}, seed {seed}", file=sys.stderr)
                    script.make(one_set, redraw)
        if then:
            then(study)
    print(f"Pictures and tables are in {study.out}", file=sys.stderr)


def _read_command_line(folder: str) -> tuple[Study, bool]:
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    if folder:
        parser.add_argument("folder", type=Path, nargs="?", help=folder)
    parser.add_argument("--quick", action="store_true", help="a small run, into results/quick")
    parser.add_argument("--redraw", action="store_true", help="draw from the saved tables only")
    parser.add_argument("--out", type=Path, help="where pictures go; by default figures/")
    parser.add_argument("--store", type=Path, default=ROOT / "results" / "store", help="for jobs")
    parser.add_argument("--jobs", type=int, help="at most so many jobs at a time")
    parser.add_argument("--batch", type=int, help="jobs side by side in one Brian2 network")
    parser.add_argument("--device", default="cpp", help="cpp or cuda")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    options = vars(parser.parse_args())
    quick, redraw, out = (options.pop(name) for name in ("quick", "redraw", "out"))
    given = options.pop("folder", None)
    default = ROOT / "results" / "quick" if quick else ROOT / "figures"
    return Study(out or default, quick, options | {"progress": True}, given), redraw


@contextlib.contextmanager
def _plain_errors(
    interrupted: str = "error: interrupted; the same command resumes",
) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        sys.exit(interrupted or 1)
    except (tm.BrianTMError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, tm.InputError) else 1)


@contextlib.contextmanager
def _meanwhile(scripts: Sequence[Script], study: Study, redraw: bool) -> Iterator[None]:
    """In a second process, which fills the cores that one script leaves to compile or to draw."""
    if not scripts:
        yield
        return
    print(f"== meanwhile: {', '.join(script.name for script in scripts)}", file=sys.stderr)
    silent = replace(study, options=study.options | {"progress": False})
    other = multiprocessing.get_context("spawn").Process(
        target=_make_all, args=(scripts, silent, redraw)
    )
    # It inherits this from its very start: Ctrl-C is for the first process, which then ends it.
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    other.start()
    signal.signal(signal.SIGINT, usual)
    try:
        yield
        other.join()
    finally:
        other.terminate()
        other.join()
    if other.exitcode:
        sys.exit(max(1, other.exitcode))


def _make_all(scripts: Sequence[Script], study: Study, redraw: bool) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with _plain_errors(interrupted=""):
        for script in scripts:
            script.make(study, redraw)
