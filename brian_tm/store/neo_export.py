"""Recorded spikes as Neo objects, for Elephant and its kin."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..experiment.sizes import neuron_names
from ..model.stage import Stage
from ..support.errors import BrianTMError


def to_neo(spikes: pd.DataFrame, stages: Iterable[tuple[dict[str, Any], Stage]]) -> Any:
    """Each stage comes with the labels that select its rows."""
    try:
        import neo
    except ImportError:
        raise BrianTMError('to_neo needs Neo; in the clone: pip install ".[neo]"') from None
    block = neo.Block(name="brian-tm")
    for labels, stage in stages:
        rows = spikes
        for key in labels.keys() & set(rows.columns):
            rows = rows[rows[key] == labels[key]]
        segment, dt = neo.Segment(name=stage.kind.name, **labels), stage.experiment.model.dt
        # A network that sets the pace decides itself when it has finished.
        stop_ms = (
            np.max(rows["time_ms"].to_numpy(), initial=0) + dt
            if stage.self_paced
            else stage.stop * dt
        )
        span = {"t_start": round(stage.start * dt, 6), "t_stop": round(stop_ms, 6)}
        times = dict(list(rows.groupby("neuron")["time_ms"]))
        for neuron, element in enumerate(neuron_names(stage.experiment)):
            own = np.asarray(times.get(neuron, []), float)
            train = neo.SpikeTrain(own, units="ms", neuron=neuron, element=element, **span)
            segment.spiketrains.append(train)
        block.segments.append(segment)
    return block
