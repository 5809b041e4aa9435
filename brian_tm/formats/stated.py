"""What the settings state about a table: which rows to keep, and the roles of columns."""

import re

from ..support.errors import log, suggestion
from .settings import Reading
from .table import Column, Table

KEYS = {
    "column": "label",
    "onset_column": "onset",
    "offset_column": "offset",
    "duration_column": "duration",
    "id_column": "id",
    "subject_column": "subject",
    "count_column": "weight",
    "reward_column": "reward",
    "unused": "unused",
}


def apply(table: Table, reading: Reading) -> Table:
    """Give the stated columns their roles, and keep the stated rows."""
    for key, role in KEYS.items():
        if (given := getattr(reading, key)) is not None:
            names = [given] if isinstance(given, str) else given
            table.assign(role, *(table.named(name, key) for name in names))
    if table.one("offset", "duration"):  # One way to give the ends is enough.
        table.assign("offset")
        table.assign("duration")
    table.assign("keep", *(table.named(name, "keep") for name in reading.keep or ()))
    for name, values in (reading.keep or {}).items():
        table = _keep(table, table.named(name, "keep"), values)
    return table


def _keep(table: Table, column: Column, values: tuple[str, ...]) -> Table:
    present = {cell: plain(cell) for cell in dict.fromkeys(column.cells)}
    if table.lines and (absent := [v for v in values if plain(v) not in present.values()]):
        cure = suggestion(absent[0], present)
        log.warning(f"{table.place()}: reading.keep: {column} is never {absent[0]!r}; {cure}")
    wanted = set(map(plain, values))
    rows = [row for row, cell in enumerate(column.cells) if present[cell] in wanted]
    # An id that is written only once must not be lost with its row.
    ids = table.all("id", "subject") + table.having("id", "sequence", "source", "group", "subject")
    for before, row in zip([-1, *rows], rows, strict=False):
        for other in ids if row > before + 1 else ():
            if not other.cells[row] and any(other.cells[before + 1 : row]):
                raise table.refusal(f"reading.keep needs {other} in every row; fill it in", row)
    return table.select(rows, f"row with another {column}")


def plain(cell: str) -> str:
    """Spell truth values and whole numbers in one way, as programs write TRUE or 1.0."""
    return cell.lower() if cell.lower() in ("true", "false") else re.sub(r"^(\d+)\.0$", r"\1", cell)
