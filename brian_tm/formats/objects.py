"""Sequences as objects of Python: lists, dicts, Series, DataFrames and arrays."""

import itertools
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..support.errors import InputError
from . import annotations, dispatch
from .cells import is_list, is_number, text_of
from .document import MOST_COLUMNS, SAMPLE_ROWS, Document
from .limits import MAX_CELLS, check_cells, check_nested, check_shape
from .names import hint_of, positions
from .notation import split_words
from .settings import Reading
from .table import Column, ParsedFile, Table

# Objects that fill less than one cell in so many of their table are no rows of one.
SPARSE = 100


def read(source: Any, name: str, reading: Reading) -> ParsedFile:
    check_nested(source, name)
    if hasattr(source, "to_pandas"):  # Polars and Arrow
        source = source.to_pandas()
    if getattr(getattr(source, "dtype", None), "names", None):  # a record array
        return _table(((field, source[field]) for field in source.dtype.names), name, reading)
    if hasattr(source, "columns"):
        return _frame(source, name, reading)
    if hasattr(source, "to_frame"):
        return _series(source, name, reading)
    if isinstance(source, Mapping):
        return _mapping(source, name, reading)
    if not is_list(source) or getattr(source, "ndim", 1) not in (1, 2):
        raise InputError(f"{name}: give a path, a list, a dict, a Series, a DataFrame or an array")
    check_cells(getattr(source, "size", 0), name)
    items = list(itertools.islice(source, MAX_CELLS + 1))
    if not isinstance(source, list | tuple):
        check_nested(items, name)
    return _items(items, name, reading)


def _items(items: list[Any], name: str, reading: Reading) -> ParsedFile:
    if items and all(isinstance(item, Mapping) for item in items):
        keys = _keys(items, name)
        return _table(((key, [item.get(key) for item in items]) for key in keys), name, reading)
    if items and all(_is_counted(item) for item in items):
        return _counted(items, name, reading)
    if any(isinstance(item, Mapping) or _is_nested(item) for item in items):
        raise InputError(
            f"{name}: each item must be a sequence, as text or as a flat list of labels"
        )
    if found := _events(items, name, reading):
        return found
    texts = {number: text for number, item in enumerate(items, 1) if (text := text_of(item))}
    lines = Table([Column("", 0, [*texts.values()])], [*texts], f"{name}, item")
    lines.has_own_columns = False
    return dispatch.read_lines(lines, reading)


def _keys(objects: Sequence[Mapping[Any, Any]], name: str) -> list[Any]:
    """List the keys of all objects, if they make a table."""
    keys = list(dict.fromkeys(key for one in objects for key in one))
    if len(keys) * len(objects) > SPARSE * max(sum(map(len, objects)), SPARSE):
        raise InputError(
            f"{name}: its objects have {len(keys):,} keys between them, and fill under 1/{SPARSE} "
            'of their table, the limit; give them the same keys, such as "sequence"'
        )
    check_shape(len(objects), len(keys), f"{name}, item")
    return keys


def _events(items: list[Any], name: str, reading: Reading) -> ParsedFile | None:
    """Read lists such as [onset, offset, label]. Give None for any others."""
    widths = {len(item) if is_list(item) and hasattr(item, "__len__") else 0 for item in items}
    if len(widths) != 1 or not 1 < max(widths) <= MOST_COLUMNS:
        return None
    for rows in (items[:SAMPLE_ROWS], items):
        columns = (("", column) for column in zip(*rows, strict=True))
        document = Document.of_table(_typed_table(columns, name), reading)
        if not (reading.columns or annotations.format_of(document)):
            return None
    return dispatch.read(document)


def _is_row(item: object) -> bool:
    return isinstance(item, Mapping) or is_list(item)


def _is_nested(item: Any) -> bool:
    return isinstance(item, Sequence) and is_list(item) and any(map(_is_row, item))


def _is_counted(item: Any) -> bool:
    """Tell whether an item is a sequence with its count, as from `Counter.most_common`."""
    pair = isinstance(item, tuple | list) and len(item) == 2 and isinstance(item[1], numbers.Real)
    return pair and (is_list(item[0]) or (isinstance(item[0], str) and len(item[0]) > 1))


def _counted(pairs: Iterable[Any], name: str, reading: Reading) -> ParsedFile:
    sequences, counts = zip(*pairs, strict=True)
    return _table([("sequence", sequences), ("count", counts)], name, reading)


def _mapping(source: Mapping[Any, Any], name: str, reading: Reading) -> ParsedFile:
    """Read a dict whose keys are sequences, names of columns, or ids."""
    values, keys = list(source.values()), [str(key) for key in source]
    if "data" in source and ("columns" in source or "schema" in source):  # from DataFrame.to_json
        rows, header = source["data"], source.get("columns")
        if is_list(header) and is_list(rows) and all(map(is_list, rows)):
            rows = [dict(zip(source["columns"], row, strict=False)) for row in rows]
        return read(rows, name, reading)
    named = any(len(k) > 1 and hint_of(k) not in (None, "subject") for k in keys)
    named = named or not {reading.column, reading.reward_column, "reward"}.isdisjoint(keys)
    if len(values) == 1 and isinstance(values[0], list) and any(map(_is_row, values[0][:1])):
        return read(values[0], name, reading)
    if values and all(isinstance(value, Mapping) for value in values):
        return _nested(source, named, name, reading)
    if named and not all(isinstance(value, numbers.Real) for value in values):
        return _columns(source, name, reading)
    spelt = all(
        split_words(key)[1:] and is_number(str(v)) for key, v in zip(keys, values, strict=True)
    )
    if values and (spelt or any(isinstance(value, numbers.Real) for value in values)):
        return _counted(source.items(), name, reading)
    return _items(values, name, reading)


def _nested(source: Mapping[Any, Any], named: bool, name: str, reading: Reading) -> ParsedFile:
    """Read a dict of dicts, which holds columns by row or rows by column."""
    values = list(source.values())
    if len(values) == 1 and not all(str(key).isdigit() for key in values[0]):
        return read(values[0], name, reading)
    if not named and not all(str(key).isdigit() for key in values[0]):
        return _items(values, name, reading)
    if not (named or positions([str(key) for key in source])[0]):
        raise InputError(f"{name}: its keys may be rows or columns; save it with orient='records'")
    rows = _keys(values, name)
    return _table(((key, map(v.get, rows)) for key, v in source.items()), name, reading)


def _columns(source: Mapping[Any, Any], name: str, reading: Reading) -> ParsedFile:
    """Read a dict of columns. Single values beside them, such as a bird's name, are passed over."""
    held = {key: v for key, v in source.items() if is_list(v) or isinstance(v, Mapping)}
    if len(held) == 1 and not reading.column:
        return read(held.popitem()[1], name, reading)
    columns = {key: list(value) for key, value in held.items() if is_list(value)}
    if len({len(column) for column in columns.values()}) != 1:
        raise InputError(f"{name}: its keys name columns; give each a list, all of one length")
    return _table(columns.items(), name, reading)


def _series(series: Any, name: str, reading: Reading) -> ParsedFile:
    """Read a Series. Numbers beside an index of sequences are counts, as from `value_counts`."""
    plain_index = series.index.nlevels == 1 and series.index.dtype.kind in "iu"
    if series.dtype.kind in "iuf" and (not plain_index or series.name in ("count", "proportion")):
        return _counted(series.items(), name, reading)
    if series.index.nlevels == 1 and series.index.is_unique and series.index.dtype.kind != "f":
        return _items(series.tolist(), name, reading)
    frame = series.rename("label").to_frame()
    if series.index.names == [None]:
        frame = frame.rename_axis("time" if series.index.dtype.kind == "f" else "id")
    return _frame(frame, name, reading)


def _frame(frame: Any, name: str, reading: Reading) -> ParsedFile:
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.rename_axis([n or "" for n in frame.index.names]).reset_index(
            allow_duplicates=True
        )
    check_shape(len(frame), len(frame.columns), f"{name}, row")
    names = [" ".join(map(str, n)).strip() if isinstance(n, tuple) else n for n in frame.columns]
    columns = (frame.iloc[:, place].tolist() for place in range(len(names)))
    return _table(zip(names, columns, strict=True), name, reading)


def _table(columns: Iterable[tuple[Any, Iterable[Any]]], name: str, reading: Reading) -> ParsedFile:
    return dispatch.read(Document.of_table(_typed_table(columns, name), reading))


def _typed_table(named: Iterable[tuple[Any, Iterable[Any]]], name: str) -> Table:
    columns = [
        Column(text_of(n), k, list(map(text_of, values))) for k, (n, values) in enumerate(named)
    ]
    filled = [any(texts) for texts in zip(*(column.cells for column in columns), strict=True)]
    table = Table(columns, range(1, len(filled) + 1), f"{name}, row", typed=True)
    return table.select(list(itertools.compress(range(len(filled)), filled)))
