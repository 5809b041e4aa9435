"""What was recorded, as tables: events, variables, and the history of the compound weights."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..experiment import Experiment
from ..experiment.paradigm import paradigm_of
from ..experiment.sizes import neuron_names, recorded_groups
from ..model.arrays import Arrays, BatchItem
from ..model.outputs import SimulationOutput, Snapshots
from ..model.stage import Stage
from ..model.variables import EVENTS, NEURONS, WEIGHTS, Variable, table_of, variable_of

MAX_DRAWN = 200_000

Columns = dict[str, Any]
# From a stage, the ends of its synapses and rows of their weights, to rows of compound weights.
CompoundWeights = Callable[[Stage, np.ndarray, np.ndarray, np.ndarray], pd.DataFrame]


def recorded_tables(
    item: BatchItem,
    output: SimulationOutput,
    record: Collection[str],
    known: Mapping[str, Variable],
    compound: CompoundWeights,
) -> dict[str, pd.DataFrame]:
    """A table has no rows in a stage that lacks its variable."""
    stage, tables = item.stage, {}
    for name in record:
        table, variable = table_of(name), known.get(variable_of(name) or "")
        columns: Columns = {"time_ms": np.zeros(0)}
        if name in EVENTS:
            columns = _events(stage, output, name)
        elif variable and table in output.events:
            columns = _samples(stage, output.events[table], variable)
        elif variable and table in output.snapshots:
            columns = _snapshots(
                item, output.snapshots[table], variable, compound if name == WEIGHTS else None
            )
        rows = np.zeros(len(columns["time_ms"]), np.int8)
        label = pd.Categorical.from_codes(rows, [stage.kind.name])
        tables[table] = pd.DataFrame({"stage": label, **columns}, copy=False)
    return tables


def names_of(experiment: Experiment, neurons: np.ndarray) -> Columns:
    """Each neuron's `element`, and of songs its `context`. Other groups go by their own names."""
    columns = paradigm_of(experiment).name_columns(neuron_names(experiment))
    return {column: pd.Categorical(names)[neurons] for column, names in columns.items()}


def time_ms(stage: Stage, steps: np.ndarray) -> np.ndarray:
    """Replay counts from its own start; training goes on from where earlier training ended."""
    return in_ms(steps - (0 if stage.kind.trains else stage.start), stage.experiment.model.dt)


def _events(stage: Stage, output: SimulationOutput, name: str) -> Columns:
    neuron, step = (output.events[name][column] for column in "it")
    if name == "spikes":
        for group, ids in recorded_groups(stage.experiment).items():
            neuron = np.append(neuron, output.events[f"{group}_spikes"]["i"] + ids.start)
            step = np.append(step, output.events[f"{group}_spikes"]["t"])
        order = np.lexsort((neuron, step))
        neuron, step = neuron[order], step[order]
    return {"neuron": neuron, "time_ms": time_ms(stage, step)} | names_of(stage.experiment, neuron)


def _samples(stage: Stage, samples: Arrays, variable: Variable) -> Columns:
    values = samples[variable.name]
    if variable.scale != 1:
        values *= variable.scale  # in place, as these are the largest arrays of a run
    columns = {"neuron": samples["i"], "time_ms": time_ms(stage, samples["t"])}
    names = names_of(stage.experiment, samples["i"]) if variable.owner == NEURONS else {}
    return _with_values(columns | names, variable, values, place=2)


def _snapshots(
    item: BatchItem, taken: Snapshots, variable: Variable, compound: CompoundWeights | None
) -> Columns:
    stage, times = item.stage, taken.steps.size
    episodes = item.network.episodes + 1 + np.arange(times)
    when = {
        "episode": pd.array([None] * times if stage.order is None else episodes, "Int64"),
        "time_ms": time_ms(stage, taken.steps),
    }
    values = taken.values * variable.scale
    if compound:
        rows = compound(stage, taken.pre, taken.post, values)
        each = len(rows) // max(1, times)
        return {n: v.repeat(each) for n, v in when.items()} | {n: rows[n].array for n in rows}
    columns = {name: column.repeat(taken.pre.size) for name, column in when.items()}
    columns |= {"pre": np.tile(taken.pre, times), "post": np.tile(taken.post, times)}
    return _with_values(columns, variable, values.ravel(), place=4)


def _with_values(columns: Columns, variable: Variable, values: np.ndarray, place: int) -> Columns:
    """A user's variable may have the name of one of our columns."""
    is_taken = variable.column in (*columns, "stage", "realization")
    name = f"{variable.column}_value" if is_taken else variable.column
    items = list(columns.items())
    return dict([*items[:place], (name, values), *items[place:]])


def value_column(samples: pd.DataFrame) -> str:
    return str(samples.columns[list(samples.columns).index("time_ms") + 1])


def envelope(table: pd.DataFrame, samples: int, dt: float) -> pd.DataFrame:
    """For drawing a part of so many `samples`: each neuron's extremes in each stretch of time."""
    if samples <= MAX_DRAWN or table.empty:
        return table
    steps = -(-4 * samples // MAX_DRAWN)
    stretch = np.rint(table["time_ms"].to_numpy() / dt) // steps
    values = pd.Series(table[value_column(table)].to_numpy(float))
    groups = values.groupby([stretch, table["neuron"].to_numpy()])
    return table.iloc[np.union1d(groups.idxmin(), groups.idxmax())]


def in_ms(steps: np.ndarray, dt: float) -> np.ndarray:
    """Convert steps to ms, without the rounding error of the product."""
    times = steps * dt
    return times.round(6, out=times)


def weights_between_subpopulations(
    stage: Stage, pre: np.ndarray, post: np.ndarray, weights_pA: np.ndarray
) -> pd.DataFrame:
    """Give, for each row of weights, what one whole subpopulation sends to a neuron of another."""
    names, size = (
        np.array(stage.experiment.task.elements),
        stage.experiment.model.subpopulation_size,
    )
    pairs, pair = np.unique(pre // size * names.size + post // size, return_inverse=True)
    source, target = (np.tile(names[end], len(weights_pA)) for end in np.divmod(pairs, names.size))
    sums = np.ravel([np.bincount(pair, row, pairs.size) / size for row in weights_pA])
    return pd.DataFrame({"source": source, "target": target, "weight_pA": sums})
