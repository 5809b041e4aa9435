"""BORIS's tabular and aggregated exports. An observation of one subject is one sequence."""

from ..document import Document
from ..events import Events
from ..parsed import Column
from .base import Format, label_column

# Its later versions have the second name.
EDGES = ("status", "behavior type")


class Boris(Format):
    name = "an export of BORIS"

    def recognises(self, document: Document) -> bool:
        return any(
            document.has_columns("subject", "behavior", edge, *times)
            for edge in EDGES
            for times in (["time"], ["start (s)", "stop (s)"])
        )

    def events(self, document: Document) -> Events:
        table = document.cells
        label = label_column(document, table, table.called("behavior"))
        events = Events(table, label, in_any_order=True, how=f"labels in {label}")
        if table.called("start (s)"):
            events.onset, events.offset = table.called("start (s)", "stop (s)")[:2]
        else:
            time, events.edge = table.called("time", *EDGES)[:2]
            unit = "" if document.reading.time_unit else " (s)"
            events.onset = Column(time.name + unit, time.place, time.cells)
        events.bouts = table.called("observation id", "subject")
        return events
