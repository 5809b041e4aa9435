"""What was recorded, as tables: events, variables, and the history of the compound weights."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..experiment import Experiment
from ..experiment.contexts import element_of
from ..experiment.protocol import Stage
from ..experiment.sizes import neuron_names, recorded_groups
from ..model.arrays import Arrays, Member
from ..model.recording import Recording, Snapshots
from ..model.variables import EVENTS, NEURONS, WEIGHTS, Variable, table_of, variable_of
from .trials import in_ms
from .weights import weight_history

MAX_DRAWN = 200_000

Columns = dict[str, Any]


def recorded_tables(
    member: Member, recording: Recording, record: Collection[str], known: Mapping[str, Variable]
) -> dict[str, pd.DataFrame]:
    """A table has no rows in a stage that lacks its variable."""
    stage, tables = member.stage, {}
    for name in record:
        table, variable = table_of(name), known.get(variable_of(name) or "")
        columns: Columns = {"time_ms": np.zeros(0)}
        if name in EVENTS:
            columns = _events(stage, recording, name)
        elif variable and table in recording.events:
            columns = _samples(stage, recording.events[table], variable)
        elif variable and table in recording.snapshots:
            columns = _snapshots(member, recording.snapshots[table], variable, name == WEIGHTS)
        rows = np.zeros(len(columns["time_ms"]), np.int8)
        label = pd.Categorical.from_codes(rows, [stage.kind.name])
        tables[table] = pd.DataFrame({"stage": label, **columns}, copy=False)
    return tables


def names_of(experiment: Experiment, neurons: np.ndarray) -> Columns:
    """Each neuron's `element`, and of songs its `context`. Other groups go by their own names."""
    own = neuron_names(experiment)
    columns = {"element": own}
    if experiment.songs:
        columns = {"element": list(map(element_of, own)), "context": own}
    return {column: pd.Categorical(names)[neurons] for column, names in columns.items()}


def _time_ms(stage: Stage, steps: np.ndarray) -> np.ndarray:
    """Replay counts from its own start; training goes on from where earlier training ended."""
    return in_ms(steps - (0 if stage.kind.trains else stage.start), stage.experiment.model.dt)


def _events(stage: Stage, recording: Recording, name: str) -> Columns:
    neuron, step = (recording.events[name][column] for column in "it")
    if name == "spikes":
        for group, ids in recorded_groups(stage.experiment).items():
            neuron = np.append(neuron, recording.events[f"{group}_spikes"]["i"] + ids.start)
            step = np.append(step, recording.events[f"{group}_spikes"]["t"])
        order = np.lexsort((neuron, step))
        neuron, step = neuron[order], step[order]
    return {"neuron": neuron, "time_ms": _time_ms(stage, step)} | names_of(stage.experiment, neuron)


def _samples(stage: Stage, samples: Arrays, variable: Variable) -> Columns:
    values = samples[variable.name]
    if variable.scale != 1:
        values *= variable.scale  # in place, as these are the largest arrays of a run
    columns = {"neuron": samples["i"], "time_ms": _time_ms(stage, samples["t"])}
    names = names_of(stage.experiment, samples["i"]) if variable.owner == NEURONS else {}
    return _with_values(columns | names, variable, values, place=2)


def _snapshots(member: Member, taken: Snapshots, variable: Variable, compound: bool) -> Columns:
    stage, times = member.stage, taken.steps.size
    episodes = member.network.episodes + 1 + np.arange(times)
    when = {
        "episode": pd.array([None] * times if stage.order is None else episodes, "Int64"),
        "time_ms": _time_ms(stage, taken.steps),
    }
    values = taken.values * variable.scale
    if compound:
        rows = weight_history(stage, taken.pre, taken.post, values)
        each = len(rows) // max(1, times)
        return {n: v.repeat(each) for n, v in when.items()} | {n: rows[n].array for n in rows}
    columns = {name: column.repeat(taken.pre.size) for name, column in when.items()}
    columns |= {"pre": np.tile(taken.pre, times), "post": np.tile(taken.post, times)}
    return _with_values(columns, variable, values.ravel(), place=4)


def _with_values(columns: Columns, variable: Variable, values: np.ndarray, place: int) -> Columns:
    """A user's variable may have the name of one of our columns."""
    name = variable.column + "_value" * (variable.column in (*columns, "stage", "realization"))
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
