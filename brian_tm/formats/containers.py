"""Workbooks, Parquet and JSON, as text or as objects of Python."""

import csv
import io
import json
import warnings
import zipfile
from typing import Any

from ..support.errors import InputError, suggestion
from .cells import text_of
from .parsed import MAX_BYTES, check_cells
from .settings import Reading

TOO_LARGE = f"unpacks to over {MAX_BYTES // 10**6} MB, the limit; shorten it"


def sheet_text(data: bytes, name: str, reading: Reading) -> tuple[str, str]:
    """Read a sheet of a workbook, and give its name and its cells between tabs."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{name} {TOO_LARGE}")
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

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    wanted = [sheet for sheet in book.worksheets if reading.sheet in (None, sheet.title)]
    texts = [(sheet.title, text) for sheet in wanted if (text := _text(sheet, name)).strip()]
    if len(texts) != 1:
        cure = suggestion(reading.sheet or "", book.sheetnames)
        raise InputError(f"{name}: set reading.sheet to the one that holds the sequences; {cure}")
    return texts[0]


def _text(sheet: Any, name: str) -> str:
    sheet.reset_dimensions()  # some programs write wrong ones
    text, total = io.StringIO(), 0
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in sheet.iter_rows(values_only=True):
        check_cells(total := total + len(row) + 1, name)
        writer.writerow(" ".join(text_of(value).split()) for value in row)
        if text.tell() > MAX_BYTES:
            raise InputError(f"{name} {TOO_LARGE}")
    return text.getvalue()


def parquet(data: bytes, name: str) -> Any:
    """Read a Parquet file as a DataFrame."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(data))
        groups = [file.metadata.row_group(k) for k in range(file.num_row_groups)]
        # Asking a damaged file about its single columns would abort the process.
        check_cells(file.metadata.num_rows * file.metadata.num_columns, name)
        if sum(group.total_byte_size for group in groups) > MAX_BYTES:
            raise InputError(f"{name} {TOO_LARGE}")
        batches, size = [], 0
        for batch in file.iter_batches(256):  # one stored text may stand for millions
            batches.append(batch)
            if (size := size + batch.nbytes) > MAX_BYTES:
                raise InputError(f"{name} {TOO_LARGE}")
        return pa.Table.from_batches(batches, file.schema_arrow).to_pandas()
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError):
        raise InputError(f"{name} is damaged or no Parquet file; write it again") from None


def json_content(text: str, name: str) -> Any:
    """Read one JSON value, or an object on each line. Give None for other text."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            raise InputError(f"{name}: an object has one key twice; merge the two")
        return dict(pairs)

    start = text.lstrip()[:1]
    try:
        if start == "{" and "}\n{" in text:
            return [
                json.loads(line, object_pairs_hook=unique)
                for line in text.split("\n")
                if line.strip()
            ]
        content = json.loads(text, object_pairs_hook=unique) if start in ("[", "{") else None
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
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
    return content
