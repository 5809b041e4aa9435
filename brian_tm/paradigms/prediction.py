"""Presenting elements to a network, to see what its dendrites expect after each."""

import pandas as pd

from ..analysis.predictions import prediction_table
from ..backends.simulator import Simulator
from ..experiment import Experiment
from ..experiment.noise import Noise
from ..formats.notation import Elements
from ..model.arrays import BatchItem
from ..model.limits import check_duration
from ..model.network import Network
from ..model.stage import Stage


def present(
    stage_class: type[Stage],
    network: Network,
    experiment: Experiment,
    presented: Elements,
    noise: Noise,
    simulator: Simulator,
) -> pd.DataFrame:
    """Stimulate these subpopulations in turn, and give a row for each."""
    duration_ms = (len(presented) + 1) * experiment.training.element_interval
    check_duration(experiment, "the number of elements", duration_ms)
    stage = stage_class.prediction(experiment, presented, noise)
    (output,) = simulator.simulate([BatchItem(stage, network)])
    return prediction_table(stage, output.events, presented)
