"""Recorded spikes, dAPs and voltages as tables."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ..model.arrays import Recording
from ..protocol import Stage
from .trials import in_ms


def recorded_tables(
    stage: Stage, recording: Recording, record: Collection[str]
) -> dict[str, pd.DataFrame]:
    # Replay counts from its own start; training goes on from where earlier training ended.
    origin = 0 if stage.name == "training" else stage.start
    tables = {}
    for name in record:
        neuron, step = (recording.events[name][column] for column in "it")
        if name == "spikes":
            inhibitory = recording.events["inhibitory_spikes"]
            neuron = np.append(neuron, inhibitory["i"] + stage.experiment.neurons)
            step = np.append(step, inhibitory["t"])
            order = np.lexsort((neuron, step))
            neuron, step = neuron[order], step[order]
        time_ms = in_ms(step - origin, stage.experiment.model.dt)
        tables[name] = pd.DataFrame({"stage": stage.name, "neuron": neuron, "time_ms": time_ms})
    if "voltage" in tables:
        tables["voltage"]["v_mV"] = recording.events["voltage"]["v"] * 1000
    return tables
