"""The `brian-tm` command: argument parsing and printing only."""

import atexit
import errno
import gc
import inspect
import logging
import os
import signal
import sys
from importlib.abc import MetaPathFinder
from traceback import walk_stack
from typing import Any, NoReturn

from ..support.errors import BrianTMError, InputError
from .commands import app

# These commands keep each finished job.
RESUMABLE = ("run", "train", "replay", "reinforce", "fit", "calibrate")


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # A progress bar replaces sys.stderr while it shows.
        prefix = "warning: " if record.levelno > logging.INFO else ""
        print(prefix + record.getMessage(), file=sys.stderr)


class _HiddenFromSeaborn(MetaPathFinder):
    """Spares seaborn two slow imports, which it needs only for pictures that we do not draw.

    Any other module can import them as usual.
    """

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> None:
        if name in ("scipy.stats", "scipy.cluster"):
            callers = (
                frame.f_globals.get("__name__", "")
                for frame, _ in walk_stack(inspect.currentframe())
            )
            importer = next(c for c in callers if "importlib" not in c and c != __name__)
            if importer.startswith("seaborn."):
                raise ModuleNotFoundError(name)


def _hurry() -> None:
    """Speed up the imports, which take most of a short command's time."""
    # Imports make many objects and little garbage, and at the end nothing needs collecting.
    gc.disable()
    atexit.register(gc.freeze)
    sys.meta_path.insert(0, _HiddenFromSeaborn())
    # Nothing here multiplies large matrices, and OpenBLAS's threads spin as they start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main() -> None:
    _hurry()
    logging.getLogger("brian_tm").addHandler(_Messages())
    logging.getLogger("brian_tm").setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.environ.setdefault("MPLBACKEND", "Agg")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="brian-tm")
    except BrianTMError as error:
        _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        _fail("out of memory; use a smaller network, or fewer --jobs", 1)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        cure = "; free some space, and run the command again to resume" if full else ""
        _fail(f"{error}{cure}", 1)
    except SystemExit as stop:
        if stop.code == 128 + signal.SIGINT:
            resumes = "; the same command resumes from the last finished job"
            _fail("interrupted" + resumes * any(name in sys.argv[1:2] for name in RESUMABLE), 1)
        raise


def _fail(message: str, status: int) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(status)
