"""Keeping text from being run as a formula when a spreadsheet opens a CSV file."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# Matches at the start of a cell that a spreadsheet would run. A negative quantity is harmless.
FORMULA = r"^(?=[=+@\t\r]|-(?![\d.]+(?: ?[a-zA-Zμµ]{1,2})?$))"
# What would be a formula or a comment, with any apostrophes of its own before it.
GUARDED = re.compile(r"'*\s*(?:[=+@]|-(?![\d.]*$)|# )")


def as_text(text: str) -> str:
    """Put an apostrophe before what looks like a formula, so that `from_text` can undo it."""
    return f"'{text}" if GUARDED.match(text) else text


def from_text(text: str) -> str:
    return text[1:] if text.startswith("'") and GUARDED.match(text) else text


def write_csv(frame: "pd.DataFrame", path: Path) -> None:
    """Write a table as a CSV file that a spreadsheet can open safely."""
    text = [name for name in frame if frame[name].dtype.kind not in "biufc"]
    safe = {name: frame[name].astype(object).str.replace(FORMULA, "'", regex=True) for name in text}
    frame.assign(**safe).to_csv(path, index=False, encoding="utf-8")
