"""From a document to its sequences: the columns get their roles, and are read by them."""

from . import annotations, cells, delimited, rows, splitting, stated, trials
from .annotations import Format
from .document import Document
from .events import events_of
from .grouping import subject_names
from .guessing import columns, forms, lines, plausibility, unused
from .guessing.content import holds_times
from .guessing.cure import proposal
from .settings import Reading
from .table import ROLES, ParsedFile, Row, Table

# What each form is called, as in "Read songs.txt as a sequence a row", and what its columns hold.
FORMS = {
    "sequences": ("a sequence a row", "sequences"),
    "columns": ("an element a column", "elements"),
    "turned": ("a sequence a column", "sequences"),
    "elements": ("an element a row", "labels"),
}


def read(document: Document) -> ParsedFile:
    """Read a document as its program's format, as a table, or as lines."""
    reading = document.reading
    if of_trials := trials.read(document):
        return of_trials
    if program := annotations.format_of(document):
        program.assign(table := stated.apply(program.table(document), reading), document)
        if not (table.one("label") and (table.one("onset", "id") or not table.lines)):
            message = f"it lacks the times or the labels of {program.name}; state its columns"
            raise table.refusal(message, **proposal(table), format="elements")
        found = _read(table, "elements", reading, program)
    elif not (document.header or document.head.lines):
        return ParsedFile("an empty file", [], document.where)
    elif document.header or _has_columns(document.nameless_sample, reading):
        if not (table := stated.apply(document.table, reading)).lines:
            return ParsedFile("a table without rows", [], table.where, left_out=table.left_out)
        found = _read(table, forms.assign(table, reading), reading)
    else:
        lines.separate(table := delimited.lines_of(document.text, document.where), reading)
        found = read_lines(table, reading)
        if found.rows and found.rows_are == "sequences" and not reading.stated_form:
            lines.warn(table, [row.elements for row in found.rows], reading)
        found.obeyed |= {"id_column", "count_column"}
    found.obeyed |= program.obeys if program else {"header"}
    if not document.text:
        found.obeyed -= {"header"}
    return found


def _has_columns(sample: Table | None, reading: Reading) -> bool:
    """Tell whether text without a header is meant as a table, rather than as whole lines."""
    if reading.stated_form == "elements":
        timed = sample and sample.columns[1:] and any(map(holds_times, sample.columns))
        return bool(timed or reading.columns or reading.id_column or reading.count_column)
    return bool(reading.columns) or reading.stated_form == "columns"


def read_lines(table: Table, reading: Reading) -> ParsedFile:
    """Read a sequence or an element from each cell of the first column."""
    found = _read(table, lines.assign(table, reading), reading)
    if len(found.rows) == 1 and found.rows_are == "sequences" and reading.start_symbol:
        found.form = "one long string"
    return found


def _read(table: Table, form: str, reading: Reading, program: Format | None = None) -> ParsedFile:
    """Read a table whose columns have their roles."""
    plausibility.check_labels(table, form, reading)
    columns.assign_subjects(table, form != "elements")
    if form == "elements":
        blank = {""} if program or table.typed else cells.MISSING
        read = splitting.split(events_of(table, reading, blank), reading)
    else:
        read = rows.from_cells(table, reading) if table.one("label") else rows.wide(table, form)
    if table.one("subject"):
        whose = dict(zip(table.lines, zip(*subject_names(table), strict=True), strict=True))
        read = [Row._make(row[:-2] + whose[row.line]) for row in read]
    name, content = FORMS[form]
    found = ParsedFile(program.name if program else name, read, table.where, _how(table, content))
    hints = ("label",) if form == "elements" else ("sequence", "labels")
    found.declared = bool(program) or any(c.hint in hints for c in table.all("label"))
    found.obeyed, found.left_out = _obeyed(table, form), table.left_out
    found.rows_are = form.replace("turned", "sequences")
    if table.has_own_columns:
        found.uses = table.uses(ROLES | {"label": content, "element": content})
        others = [c for c in table.free if not (program and program.own.fullmatch(c.name))]
        found.suspicions = unused.suspicions(table, others, form, reading)
    return found


def _obeyed(table: Table, form: str) -> set[str]:
    """List the keys of `[reading]` that have a meaning for a table of this form."""
    is_timed, keys = form == "elements" and table.one("onset"), {"form", "format"}
    if form == "sequences" or table.one("tier"):
        keys.add("separator" if form == "sequences" else "tier")
    if table.has_own_columns or is_timed:
        keys |= {"keep", "unused", "subject_column", "id_column", "count_column", "column"}
    of_times = {"onset_column", "offset_column", "duration_column", "silence", "time_unit"}
    return keys | of_times if is_timed else keys


def _how(table: Table, content: str) -> str:
    """Name the main columns and choices, for the sentence that says how the file was read."""
    elements, ids = table.all("element"), table.all("id", "group", "source")
    named = {content: table.all("label") or elements[:: max(1, len(elements) - 1)]}
    named |= {"times": table.all("onset"), "ids": [column for column in ids if column.runs > 1]}
    named["weights"], joint = table.all("weight"), " to " if elements else " and "
    said = [f"{what} in {joint.join(map(str, found))}" for what, found in named.items() if found]
    return ", ".join(dict.fromkeys(said * table.has_own_columns + table.choices))
