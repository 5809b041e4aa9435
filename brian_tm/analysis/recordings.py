"""What was recorded, as tables: events, variables, weights, predictions and perturbations."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..experiment import Experiment
from ..experiment.perturbations import COLUMN_PREFIX
from ..experiment.sizes import neuron_names, recorded_groups
from ..model.arrays import Arrays, BatchItem
from ..model.outputs import SimulationOutput, Snapshots
from ..model.perturber import PICKS, SWITCHES
from ..model.stage import MAX_STEPS, Stage
from ..model.variables import EVENTS, NEURONS, WEIGHTS, Variable, table_of, variable_of

MAX_DRAWN = 200_000

Columns = dict[str, Any]
# From a stage, the ends of its synapses and rows of their weights, to rows of compound weights.
CompoundWeights = Callable[[Stage, np.ndarray, np.ndarray, np.ndarray], pd.DataFrame]
WINDOWS = "perturbations"
COLUMNS = {"stage": str, "perturbation": str, "trial": int, "start_ms": float, "end_ms": float}
NO_WINDOWS = pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS)


def recorded_tables(
    item: BatchItem,
    output: SimulationOutput,
    record: Collection[str],
    known: Mapping[str, Variable],
    compound: CompoundWeights,
) -> dict[str, pd.DataFrame]:
    """Make a table of each recording. It has no rows in a stage that lacks its variable."""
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
    """Give the columns that name each neuron's subpopulation, or else its group."""
    columns = experiment.task.name_columns(neuron_names(experiment))
    return {column: pd.Categorical(names)[neurons] for column, names in columns.items()}


def time_ms(stage: Stage, steps: np.ndarray) -> np.ndarray:
    """Convert steps to ms. Trials count from their stage's start, and training from the first."""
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
    """Insert a variable's column. It gets a suffix if one of our columns has its name."""
    is_taken = variable.column in (*columns, "stage", "realization")
    name = f"{variable.column}_value" if is_taken else variable.column
    items = list(columns.items())
    return dict([*items[:place], (name, values), *items[place:]])


def value_column(samples: pd.DataFrame) -> str:
    return str(samples.columns[list(samples.columns).index("time_ms") + 1])


def envelope(table: pd.DataFrame, samples: int, dt: float) -> pd.DataFrame:
    """Thin a part of so many `samples` for drawing, to each neuron's extremes in each stretch."""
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
    names = np.array(stage.experiment.task.elements)
    size = stage.experiment.model.subpopulation_size
    pairs, pair = np.unique(pre // size * names.size + post // size, return_inverse=True)
    source, target = (np.tile(names[end], len(weights_pA)) for end in np.divmod(pairs, names.size))
    sums = np.ravel([np.bincount(pair, row, pairs.size) / size for row in weights_pA])
    return pd.DataFrame({"source": source, "target": target, "weight_pA": sums})


def readings(stage: Stage, samples: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """Count for each stimulus and subpopulation the plateaus as it comes, and the spikes after."""
    shape = -1, len(stage.experiment.task.elements)
    plateaus, spikes = (samples[name].reshape(shape) for name in ("plateaus", "spikes"))
    return np.diff(plateaus, axis=0, prepend=np.int32(0))[:-1], np.diff(spikes, axis=0)


def prediction_table(
    stage: Stage, events: Mapping[str, Arrays], elements: Sequence[str]
) -> pd.DataFrame:
    names = np.array(stage.experiment.task.elements)
    plateaus, spikes = readings(stage, events["samples"])
    onsets = _onsets(stage, events["daps"], plateaus[1:])
    predicted = plateaus > stage.experiment.model.rho / 2
    shown = np.arange(len(elements)), stage.elements[:-1]
    return pd.DataFrame(
        {
            "element": list(elements),
            "active": spikes[shown],
            # Nothing can predict the first element.
            "mismatch": ~predicted[shown] & (shown[0] > 0),
            "predicted": [" ".join(names[row]) for row in predicted[1:]],
            **{f"plateaus_{name}": plateaus[1:, k] for k, name in enumerate(names)},
            **{f"onset_{name}_ms": onsets[:, k] for k, name in enumerate(names)},
        }
    )


def _onsets(stage: Stage, daps: Arrays, plateaus: np.ndarray) -> np.ndarray:
    """Give the median onset of the plateaus that each element leaves, in ms after it."""
    model = stage.experiment.model
    onsets = np.full(plateaus.shape, np.nan)
    for row, k in zip(*np.nonzero(plateaus), strict=True):
        own = daps["i"] // model.subpopulation_size == k
        latest = daps["t"][own & (daps["t"] <= stage.times[row + 1])][-plateaus[row, k] :]
        onsets[row, k] = round((np.median(latest) - stage.times[row]) * model.dt, 6)
    return onsets


def perturbed_columns(stage: Stage, output: SimulationOutput) -> dict[str, np.ndarray]:
    """Give the columns `perturbed_NAME`, with a row for each trial."""
    return {COLUMN_PREFIX + n: own["picked"] > 0 for n, own, _ in _by_perturbation(stage, output)}


def perturbed_in(table: pd.DataFrame) -> list[str]:
    """List a table's columns `perturbed_NAME`."""
    return [column for column in table.columns if column.startswith(COLUMN_PREFIX)]


def window_table(stage: Stage, output: SimulationOutput) -> pd.DataFrame:
    """Give a row for each stretch of a trial in which a window was open, as it was recorded."""
    tables = [NO_WINDOWS]
    for name, trials, switches in _by_perturbation(stage, output):
        # A window acts from the step before its switch. The next trial begins a new row.
        steps = np.append(trials["t"], switches["t"] - 1)
        order = np.argsort(steps, kind="stable")
        steps, is_open = steps[order], np.append(trials["is_open"], switches["is_open"])[order]
        ends = np.minimum(np.append(steps[1:], MAX_STEPS), _end(stage, output))
        trial = trials["t"].searchsorted(steps, "right") - 1
        kept = (is_open > 0) & (steps < ends) & (trial >= 0)
        times = {"start_ms": time_ms(stage, steps[kept]), "end_ms": time_ms(stage, ends[kept])}
        rows = {"stage": stage.kind.name, "perturbation": name, "trial": trial[kept]} | times
        tables.append(pd.DataFrame(rows).astype(COLUMNS))
    return pd.concat(tables, ignore_index=True)


def _by_perturbation(
    stage: Stage, output: SimulationOutput
) -> Iterator[tuple[str, Arrays, Arrays]]:
    """Give each perturbation's name, its trials, and the switches of its window."""
    for unit, name in enumerate(stage.perturbations):
        trials, switches = (
            {key: values[events["i"] == unit] for key, values in events.items()}
            for events in (output.events[PICKS], output.events[SWITCHES])
        )
        yield name, trials, switches


def _end(stage: Stage, output: SimulationOutput) -> int:
    """Give the step at which the stage ended. If the network paces it, that is its last event."""
    if not stage.self_paced:
        return stage.stop
    others = (events for name, events in output.events.items() if name != SWITCHES)
    return max(int(events["t"].max(initial=0)) for events in others if "t" in events)
