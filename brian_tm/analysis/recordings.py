"""Recorded spikes, dAPs and voltages as tables."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ..experiment.protocol import Stage
from ..experiment.sizes import recorded_groups
from ..model.recording import Recording
from .trials import in_ms

MAX_DRAWN = 200_000


def recorded_tables(
    stage: Stage, recording: Recording, record: Collection[str]
) -> dict[str, pd.DataFrame]:
    # Replay counts from its own start; training goes on from where earlier training ended.
    origin = 0 if stage.kind.trains else stage.start
    tables = {}
    for name in record:
        neuron, step = (recording.events[name][column] for column in "it")
        if name == "spikes":
            for group, ids in recorded_groups(stage.experiment).items():
                neuron = np.append(neuron, recording.events[f"{group}_spikes"]["i"] + ids.start)
                step = np.append(step, recording.events[f"{group}_spikes"]["t"])
            order = np.lexsort((neuron, step))
            neuron, step = neuron[order], step[order]
        time_ms = in_ms(step - origin, stage.experiment.model.dt)
        label = pd.Categorical.from_codes(np.zeros(neuron.size, np.int8), [stage.kind.name])
        columns = {"stage": label, "neuron": neuron, "time_ms": time_ms}
        if name == "voltage":
            columns["v_mV"] = recording.events[name]["v"]
            columns["v_mV"] *= 1000  # in place, as these are the largest arrays of a run
        tables[name] = pd.DataFrame(columns, copy=False)
    return tables


def envelope(voltage: pd.DataFrame, samples: int, dt: float) -> pd.DataFrame:
    """For drawing a part of so many `samples`: each neuron's extremes in each stretch of time."""
    if samples <= MAX_DRAWN:
        return voltage
    steps = -(-4 * samples // MAX_DRAWN)
    stretch = np.rint(voltage["time_ms"].to_numpy() / dt) // steps
    potentials = pd.Series(voltage["v_mV"].to_numpy())
    groups = potentials.groupby([stretch, voltage["neuron"].to_numpy()])
    return voltage.iloc[np.union1d(groups.idxmin(), groups.idxmax())]
