"""Workbooks, Parquet and JSON, as text or as objects of Python."""

import csv
import io
import json
import re
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from ..support.errors import InputError
from .cells import text_of
from .limits import CELLS_PER_LIST, MAX_DEPTH, check_bytes, check_cells, check_depth, check_shape
from .settings import Reading
from .table import choose

SHEET_ROWS = 2**20
# Asking a damaged file about its single columns aborts the process that asks.
COUNT_VALUES = """
import io, sys, pyarrow.parquet as pq
file = pq.read_metadata(io.BytesIO(sys.stdin.buffer.read()))
groups = map(file.row_group, range(file.num_row_groups))
print(sum(g.column(k).num_values for g in groups for k in range(g.num_columns)))
"""
HEAD_BYTES = 100_000
# What marks each kind, from the file's start; whose it is; and what to do.
KINDS = (
    (r"<.*<ANNOTATION_DOCUMENT", "ELAN's own file", "export it from ELAN as tab-delimited text"),
    (
        r'\{.*"(project_format_version|behaviors_conf)"',
        "a project of BORIS",
        "export its observations from BORIS as tabular or aggregated events",
    ),
    (r"<.*audacityproject|SQLite.{0,70}AUDY", "a project of Audacity", "export its labels"),
    (r"<.*<sv>", "a file of Sonic Visualiser", "export the annotation layer as CSV"),
    (r"<.*<basic-transcription", "a file of EXMARaLDA", "export it as a TextGrid"),
    (r"MThd[\x00-\x08]|RIFF.{0,4}RMID", "a MIDI file", "export its notes and onsets as CSV"),
    (r"RIFF.{0,4}WAVE|fLaC\x22", "sound", "label it, as in Audacity, and export the labels"),
    (r"HDF\r\n\x1a", "an HDF5 file, as MoSeq and NWB write it", "export its labels as CSV"),
    (r"<\?xml|<!DOCTYPE|<html|\{\\rtf|%PDF", "markup", "export it as CSV or plain text"),
)


def sheet_text(data: bytes, name: str, reading: Reading) -> tuple[str, str]:
    """Read a sheet of a workbook, and give its name and its cells between tabs."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            check_bytes(sum(member.file_size for member in archive.infolist()), name)
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no sequences
            return _chosen_sheet(data, name, reading)
    except InputError:
        raise
    except Exception:  # openpyxl meets a damaged file with errors of many types
        raise InputError(
            f"{name} is not plain text, and no .xlsx that can be read; unpack it, or save it as CSV"
        ) from None


def _chosen_sheet(data: bytes, name: str, reading: Reading) -> tuple[str, str]:
    import openpyxl

    sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    filled = [] if reading.sheet else [int(_has_content(sheet, name)) for sheet in sheets]
    sheet = sheets[choose("sheet", reading.sheet, [s.title for s in sheets], filled, name)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in _rows(sheet, name):
        check_bytes(text.tell() + sum(len(value) for value in row if isinstance(value, str)), name)
        writer.writerow(" ".join(text_of(value).split()) for value in row)
    return sheet.title, text.getvalue()


def _has_content(sheet: Any, name: str) -> bool:
    return any(text_of(value) for row in _rows(sheet, name) for value in row if value is not None)


def _rows(sheet: Any, name: str) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs write wrong ones
    total = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        check_cells(total := total + len(row) + 1, name)
        if number > SHEET_ROWS:
            raise InputError(f"{name}: over {SHEET_ROWS:,} rows, a sheet's limit; save it as CSV")
        yield row


def parquet(data: bytes, name: str) -> Any:
    """Read a Parquet file as a DataFrame."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        metadata = pq.read_metadata(io.BytesIO(data))
        _check_metadata(metadata, data, name)
        # One stored text may stand for millions, so none is copied before all are counted.
        leaves = map(metadata.schema.column, range(metadata.num_columns))
        texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
        table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=texts).read()
        check_bytes(sum(_bytes(chunk) for column in table.columns for chunk in column.chunks), name)
        return table.to_pandas()
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, subprocess.CalledProcessError):
        raise InputError(f"{name} is damaged or no Parquet file; write it again") from None


def _check_metadata(metadata: Any, data: bytes, name: str) -> None:
    groups = [metadata.row_group(k) for k in range(metadata.num_row_groups)]
    rows = max(metadata.num_rows, sum(group.num_rows for group in groups))
    check_shape(rows, metadata.num_columns, f"{name}, row")
    check_bytes(sum(group.total_byte_size for group in groups), name)
    leaves = [metadata.schema.column(k) for k in range(metadata.num_columns)]
    check_bytes(rows * sum(leaf.length for leaf in leaves), name)
    # A list takes two parts of a path.
    depths = [leaf.path.count(".") - leaf.max_repetition_level for leaf in leaves]
    check_depth(max(depths, default=0), name)
    if any(leaf.max_repetition_level for leaf in leaves):
        command = [sys.executable, "-P", "-c", COUNT_VALUES]
        values = int(subprocess.run(command, input=data, capture_output=True, check=True).stdout)
        check_cells(values, name)
        check_bytes(values * max(leaf.length for leaf in leaves), name)


def _bytes(array: Any) -> int:
    """Give the size of an array of Arrow, once each of its texts stands wherever it is used."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if pa.types.is_dictionary(array.type):
        lengths = pc.binary_length(array.dictionary.cast(pa.large_string(), safe=False))
        return pc.sum(lengths.take(array.indices)).as_py() or 0
    if pa.types.is_struct(array.type):
        return sum(map(_bytes, array.flatten()))
    return _bytes(array.values) if hasattr(array, "values") else array.nbytes


def json_content(text: str, name: str) -> Any:
    """Read one JSON value, or an object on each line. Give None for other text."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            raise InputError(f"{name}: an object has one key twice; merge the two")
        return dict(pairs)

    start = text.lstrip()[:1]
    if start not in ("[", "{"):
        return None
    check_cells(text.count(",") + CELLS_PER_LIST * (text.count("[") + text.count("{")), name)
    try:
        if start == "{" and "}\n{" in text:
            return [
                json.loads(line, object_pairs_hook=unique)
                for line in text.split("\n")
                if line.strip()
            ]
        return json.loads(text, object_pairs_hook=unique)
    except InputError:
        raise
    except RecursionError:
        check_depth(MAX_DEPTH + 1, name)
    except ValueError as error:
        by_line = all(line.strip()[-1:] in ("]", "") for line in text.split("\n"))
        if start == "[" and by_line and not text.lstrip().startswith("[["):
            return None
        if (
            start == "{"
            or name.lower().endswith(".json")
            or text.lstrip().startswith(("[[", "[{", "[\n"))
        ):
            raise InputError(f"{name}: {error}; mend the JSON") from None
    return None


def refuse_own_file(data: bytes, name: str) -> None:
    """Refuse a file that its first bytes show to be of one of these kinds."""
    # Without zeros and what is no ASCII, every encoding looks alike.
    head = data[:HEAD_BYTES].replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    for mark, kind, cure in KINDS:
        if re.match(mark, head, re.DOTALL):
            raise InputError(f"{name} is {kind}, which is not read; {cure}")
