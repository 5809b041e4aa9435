"""Keeping text from being run as a formula when a spreadsheet opens a CSV file."""

import re

# Matches at the start of a cell that a spreadsheet would run. A negative quantity is harmless.
FORMULA = r"^(?=[=+@\t\r]|-(?![\d.]+(?: ?[a-zA-Zμµ]{1,2})?$))"
# What would be a formula or a comment, with any apostrophes of its own before it.
GUARDED = re.compile(r"'*\s*(?:[=+@]|-(?![\d.]*$)|# )")


def as_text(text: str) -> str:
    """Put an apostrophe before what looks like a formula, so that `from_text` can undo it."""
    return f"'{text}" if GUARDED.match(text) else text


def from_text(text: str) -> str:
    return text[1:] if text.startswith("'") and GUARDED.match(text) else text
