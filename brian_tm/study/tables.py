"""The tables of a result, written job by job so that their size costs no memory."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..analysis.frequencies import Tally, frequency_table
from ..analysis.recordings import WINDOWS, perturbed_in
from ..experiment.perturbations import COLUMN_PREFIX
from ..experiment.settings import is_swept, perturbations_in
from ..formats.writing import write_lines
from ..model.variables import table_of
from ..paradigms.results import FREQUENCIES, ResultTable, results_of
from ..store.jobs import JobStore, opened_table, read_frame
from ..support.spreadsheets import write_csv
from .plan import Plan, SweepRun

ROW_GROUP = 20_000


def planned_tables(plan: Plan) -> dict[ResultTable, list[str]]:
    """Give each table of the result, with the stages whose jobs yield its rows."""
    declared = {t: t.stages_among(plan.stages) for t in results_of(plan.experiment).tables}
    recorded = {
        ResultTable(table_of(name), always_labelled=False): list(plan.stages)
        for name in plan.simulator.record
    }
    if plan.experiment.perturbations or is_swept(plan.experiment, "perturbations"):
        recorded[ResultTable(WINDOWS, always_labelled=False)] = list(plan.stages)
    return {table: stages for table, stages in declared.items() if stages} | recorded


def write_tables(plan: Plan, store: JobStore, folder: Path) -> None:
    """Write every table of the result, in each of its forms."""
    for table, stages in planned_tables(plan).items():
        path = folder / f"{table.name}.parquet"
        if table.name == FREQUENCIES.name:
            write_frame(_frequencies(plan, store, stages[0]), path)
        else:
            _join_jobs(plan, store, table, stages, path)
        if table.csv:
            write_csv(read_frame(path), path.with_suffix(".csv"))
        if table.lines:
            _write_lines(path, table.lines[1], folder / table.lines[0])


def _join_jobs(
    plan: Plan, store: JobStore, table: ResultTable, stages: Sequence[str], path: Path
) -> None:
    """Write the rows of all jobs into one file, each with the labels of its job."""
    name, with_realization = table.name, table.always_labelled or plan.size > 1
    # Tasks with different elements have different columns.
    schema = pa.schema([])
    for point in plan.points():
        run = next(plan.runs(point))
        for stage in stages:
            own = _labelled(
                store.schema(run.keys[stage], name).empty_table(), run, with_realization
            )
            # A stage that lacks a recorded variable must not decide on the order of the columns.
            both = (
                [own.schema, schema] if schema.names[-1:] == ["time_ms"] else [schema, own.schema]
            )
            schema = pa.unify_schemas(both, promote_options="permissive")
    parts = (
        _unperturbed(_labelled(part, run, with_realization), schema)
        for run in plan
        for stage in stages
        for part in store.parts(run.keys[stage], name)
    )
    with path.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
        for group in _row_groups(parts, schema):
            writer.write_table(group)


def _labelled(table: pa.Table, run: SweepRun, with_realization: bool) -> pa.Table:
    for place, column in enumerate(table.schema):
        if pa.types.is_dictionary(column.type):  # a job keeps names as categories, to save memory
            table = table.set_column(place, column.name, table[place].cast(pa.string()))
    labels = {**run.point.labels, "realization": run.realization}
    if not with_realization:
        del labels["realization"]
    for place, (key, value) in enumerate(labels.items()):
        table = table.add_column(place, key, pa.repeat(value, len(table)))
    return table


def _unperturbed(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """Say False for each perturbation that only other points of the sweep have."""
    for name in schema.names:
        if name.startswith(COLUMN_PREFIX) and name not in table.column_names:
            table = table.append_column(name, pa.repeat(False, len(table)))
    return table


def _row_groups(parts: Iterator[pa.Table], schema: pa.Schema) -> Iterator[pa.Table]:
    waiting, rows = [schema.empty_table()], 0
    for part in parts:
        waiting.append(part)
        if (rows := rows + len(part)) >= ROW_GROUP:
            yield pa.concat_tables(waiting, promote_options="permissive")
            waiting, rows = waiting[:1], 0
    yield pa.concat_tables(waiting, promote_options="permissive")


def _frequencies(plan: Plan, store: JobStore, stage: str) -> pd.DataFrame:
    tables = []
    for point in plan.points():
        perturbed = [COLUMN_PREFIX + name for name in perturbations_in(point.experiment, stage)]
        trials = (
            store.table(run.keys[stage], "trials", ["cue", "outcome", *perturbed])
            for run in plan.runs(point)
        )
        tallies = [Tally(zip(*one.to_pydict().values(), strict=True)) for one in trials]
        table = frequency_table(
            point.experiment, results_of(point.experiment).outcomes, tallies, perturbed
        )
        tables.append(table.assign(**point.labels)[[*point.labels, *table.columns]])
    joined = pd.concat(tables, ignore_index=True)
    # A point of a sweep may lack a perturbation that others have.
    return joined.assign(**{name: joined[name].eq(True) for name in perturbed_in(joined)})


def _write_lines(table: Path, column: str, path: Path) -> None:
    """Write one column of a table as text, with a line for each row."""
    with opened_table(table) as source:
        batches = source.iter_batches(ROW_GROUP, columns=[column], use_threads=False)
        write_lines((text for batch in batches for text in batch[column].to_pylist()), path)


def write_frame(frame: pd.DataFrame, path: Path) -> None:
    with path.open("wb") as file:
        frame.to_parquet(file, index=False)
