"""The settings that settle a doubt, found by trying the likeliest, and written ready to paste."""

import contextlib
import logging
import shlex
import threading
from collections.abc import Callable, Iterator
from typing import Any

from ...support.errors import InputError
from ...support.spelling import inline_toml
from ..settings import Reading
from ..table import Doubt

log = logging.getLogger("brian_tm")

MOST_TRIES = 6


def with_settings(doubt: Doubt, reading: Reading, read: Callable[[Reading], str]) -> InputError:
    """Make the refusal of a doubt, with a `[reading]` table if one makes the source read.

    `read` tries some settings, and gives what it still suspects of the unused columns.
    """
    settings, guess = reading.model_dump(mode="json", exclude_defaults=True), doubt.guess
    for _ in range(MOST_TRIES):
        settings |= guess
        try:
            with unlogged():
                suspicions = read(Reading(**settings).insisting_on(*guess))
        except Doubt as further:
            guess = further.guess
        except ValueError:  # The guess is wrong, or the source has a fault as well.
            break
        else:
            return InputError(_written(str(doubt), settings, suspicions))
    return InputError(str(doubt))


def _written(message: str, settings: dict[str, Any], suspicions: str) -> str:
    values = {key: inline_toml(settings[key]) for key in Reading.model_fields if key in settings}
    options = (f"--set {shlex.quote(f'reading.{key}={value}')}" for key, value in values.items())
    lines = [message, f"Our best guess is below. Check it, and give it as {' '.join(options)}"]
    lines += ["or paste it into your experiment file:", "", "[reading]"]
    lines += [f"{key} = {value}" for key, value in values.items()]
    return "\n".join([*lines, f"# Not used: {suspicions}"] if suspicions else lines)


@contextlib.contextmanager
def unlogged() -> Iterator[None]:
    """Drop this thread's messages, which would be about a reading that nobody has asked for."""
    own = threading.get_ident()

    def is_anothers(record: logging.LogRecord) -> bool:
        return record.thread != own

    log.addFilter(is_anothers)
    try:
        yield
    finally:
        log.removeFilter(is_anothers)
