"""Recorded spikes as Neo objects, for Elephant and its kin."""

from typing import Any

import numpy as np

from .. import protocol
from ..errors import BrianTMError
from ..experiment import Experiment
from ..result import Result


def to_neo(result: Result) -> Any:
    try:
        import neo
    except ImportError:
        raise BrianTMError('to_neo needs Neo; in the clone: pip install ".[neo]"') from None
    block = neo.Block(name="brian-tm")
    for point in result._grid:
        for realization in result.manifest["seeds"]["realizations"]:
            for stage in result.manifest["stages"]:
                labels = {**point.labels, "realization": realization, "stage": stage}
                rows = result.spikes
                for key in labels.keys() & set(rows.columns):
                    rows = rows[rows[key] == labels[key]]
                segment = neo.Segment(name=stage, **labels)
                span = _span_ms(result, point.experiment, realization, stage)
                times = dict(list(rows.groupby("neuron")["time_ms"]))
                for neuron, element in enumerate(_elements(point.experiment)):
                    own = np.asarray(times.get(neuron, []), float)
                    train = neo.SpikeTrain(own, units="ms", neuron=neuron, element=element, **span)
                    segment.spiketrains.append(train)
                block.segments.append(segment)
    return block


def _elements(experiment: Experiment) -> list[str]:
    size = experiment.model.subpopulation_size
    return [element for element in experiment.task.elements for _ in range(size)] + ["<inhibitory>"]


def _span_ms(
    result: Result, experiment: Experiment, realization: int, name: str
) -> dict[str, float]:
    if name == "replay":
        stage = protocol.replay(experiment, realization, clock=0)
    else:
        clock = experiment.model.steps(result.manifest["start_ms"])
        stage = protocol.training(experiment, realization, clock, episodes_done=0)
    dt = experiment.model.dt
    return {"t_start": round(stage.start * dt, 6), "t_stop": round(stage.stop * dt, 6)}
