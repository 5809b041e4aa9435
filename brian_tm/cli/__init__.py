"""The `brian-tm` command: argument parsing and printing only."""

import errno
import logging
import os
import signal
import sys
from typing import NoReturn

from ..support.errors import BrianTMError, InputError
from .commands import app


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # A progress bar replaces sys.stderr while it shows.
        prefix = "warning: " * (record.levelno > logging.INFO)
        print(prefix + record.getMessage(), file=sys.stderr)


def main() -> None:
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
        _fail(f"{error}{'; free some space, and run the command again to resume' * full}", 1)
    except SystemExit as stop:
        if stop.code == 128 + signal.SIGINT:
            _fail("interrupted; the same command resumes from the last finished job", 1)
        raise


def _fail(message: str, status: int) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(status)
