"""The tables of a result, written job by job so that their size costs no memory."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..analysis.frequencies import Tally, frequency_table
from ..model.variables import table_of
from ..store.jobs import JobStore
from .plan import Plan, Unit

# Spreadsheets take a cell that begins with one of these for a formula.
FORMULA = r"^(?=[=+@\t\r]|-(?![\d.]+(?: ?[a-zA-Zμµ]{1,2})?$))"
ROW_GROUP = 20_000


def sources(plan: Plan) -> dict[str, tuple[str, ...]]:
    """For each table, the stages whose jobs give its rows."""
    recorded = dict.fromkeys(map(table_of, plan.simulator.record), plan.stages)
    tables = {"weights": plan.stages[-1:], **recorded}
    if plan.experiment.songs:
        names = ["transitions", "contexts", *("generated", "scores", "raster") * plan.replays]
        tables |= dict.fromkeys(names, plan.stages[-1:])
    elif plan.trains:
        tables |= {"learning": ("training",), "transitions": ("training",)}
    return tables | ({"trials": ("replay",)} if plan.replays else {})


def write_table(plan: Plan, store: JobStore, name: str, path: Path) -> None:
    stages = sources(plan)[name]
    # Tasks with different elements have different columns.
    schema = pa.schema([])
    for point in plan.points():
        unit = next(plan.units(point))
        for stage in stages:
            own = _labelled(store.schema(unit.keys[stage], name).empty_table(), unit, plan, name)
            # A stage that lacks a recorded variable must not decide on the order of the columns.
            both = (
                [own.schema, schema] if schema.names[-1:] == ["time_ms"] else [schema, own.schema]
            )
            schema = pa.unify_schemas(both, promote_options="permissive")
    parts = (
        _labelled(part, unit, plan, name)
        for unit in plan
        for stage in stages
        for part in store.parts(unit.keys[stage], name)
    )
    with path.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
        for group in _row_groups(parts, schema):
            writer.write_table(group)


def _labelled(table: pa.Table, unit: Unit, plan: Plan, name: str) -> pa.Table:
    for place, column in enumerate(table.schema):
        if pa.types.is_dictionary(column.type):  # a job keeps names as categories, to save memory
            table = table.set_column(place, column.name, table[place].cast(pa.string()))
    labels = {**unit.point.labels, "realization": unit.realization}
    if plan.size == 1 and name in (*map(table_of, plan.simulator.record), "scores"):
        del labels["realization"]
    for place, (key, value) in enumerate(labels.items()):
        table = table.add_column(place, key, pa.repeat(value, len(table)))
    return table


def _row_groups(parts: Iterator[pa.Table], schema: pa.Schema) -> Iterator[pa.Table]:
    waiting, rows = [schema.empty_table()], 0
    for part in parts:
        waiting.append(part)
        if (rows := rows + len(part)) >= ROW_GROUP:
            yield pa.concat_tables(waiting, promote_options="permissive")
            waiting, rows = waiting[:1], 0
    yield pa.concat_tables(waiting, promote_options="permissive")


def frequencies(plan: Plan, store: JobStore) -> pd.DataFrame:
    tables = []
    for point in plan.points():
        trials = (
            store.table(unit.keys["replay"], "trials", ["cue", "outcome"])
            for unit in plan.units(point)
        )
        tallies = [
            Tally(zip(one["cue"].to_pylist(), one["outcome"].to_pylist(), strict=True))
            for one in trials
        ]
        table = frequency_table(point.experiment, tallies)
        tables.append(table.assign(**point.labels)[[*point.labels, *table.columns]])
    return pd.concat(tables, ignore_index=True)


def write_songs(trials: Path, path: Path) -> None:
    """One a line, in the order of the trials. A song that died at once is an empty line."""
    with trials.open("rb") as source, path.open("w", encoding="utf-8", newline="\n") as file:
        for batch in pq.ParquetFile(source).iter_batches(ROW_GROUP, columns=["song"]):
            file.writelines(f"{song}\n" for song in batch["song"].to_pylist())


def write_frame(frame: pd.DataFrame, path: Path) -> None:
    with path.open("wb") as file:
        frame.to_parquet(file, index=False)


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    text = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
    safe = frame.assign(
        **{n: frame[n].astype(object).str.replace(FORMULA, "'", regex=True) for n in text}
    )
    safe.to_csv(path, index=False, encoding="utf-8")
