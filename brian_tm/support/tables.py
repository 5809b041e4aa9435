"""Writing a DataFrame as a CSV file that a spreadsheet can open safely."""

from pathlib import Path

import pandas as pd

from .spreadsheets import FORMULA


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    text = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
    safe = frame.assign(
        **{n: frame[n].astype(object).str.replace(FORMULA, "'", regex=True) for n in text}
    )
    safe.to_csv(path, index=False, encoding="utf-8")
