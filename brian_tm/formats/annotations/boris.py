"""BORIS's tabular and aggregated exports. An observation of one subject is one sequence."""

import re

from ..document import Document
from ..table import Table
from .base import Format

# Its later versions have the second name.
EDGES = ("status", "behavior type")


class Boris(Format):
    name, program = "an export of BORIS", "boris"
    own = re.compile(r"(?i)(?!modifier).*")

    def recognises(self, document: Document) -> bool:
        return any(
            document.has_columns("subject", "behavior", edge, *times)
            for edge in EDGES
            for times in (["time"], ["start (s)", "stop (s)"])
        )

    def assign(self, table: Table, document: Document) -> None:
        table.in_any_order = True
        table.assign("label", *table.called("behavior")[:1])
        table.assign("onset", *table.called("start (s)", "time")[:1])
        table.assign("offset", *table.called("stop (s)")[:1])
        table.assign("id", *table.called("observation id", "subject"))
        if not table.called("start (s)"):
            table.assign("edge", *table.called(*EDGES)[:1])
            for column in table.called("time"):
                column.unit = "" if document.reading.time_unit else "s"
