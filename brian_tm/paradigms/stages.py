"""The stimuli of training and of prediction, which all paradigms present in the same way."""

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from ..analysis.recordings import prediction_table
from ..backends.simulator import Simulator
from ..experiment import Experiment
from ..formats.notation import Elements
from ..model.arrays import BatchItem
from ..model.limits import check_duration
from ..model.network import Network
from ..model.stage import Stage, first_onset, stage_of, subpopulation_numbers
from ..model.variables import MONITORS, Monitor
from ..support.seeds import Stream, generator
from .kinds import Prediction


class TrainingStage(Stage):
    """Presents the sequences of each episode in turn."""

    def scheduled(self) -> Self:
        experiment, start = self.experiment, self.start
        model, settings, task = experiment.model, experiment.training, experiment.task
        within, between = map(model.steps, (settings.element_interval, settings.sequence_interval))
        elements = [subpopulation_numbers(experiment, sequence) for sequence in task.presented]
        pauses = [np.append(np.full(len(sequence) - 1, within), between) for sequence in elements]
        order = _presentations(experiment, self.realization, self.past.episodes)
        # A stage ends before the next sequence is primed, so that training can go on from there.
        lead = model.steps(model.lead)
        onset = start + lead if start else first_onset(experiment)
        lengths = np.array([len(sequence) for sequence in elements])[order.ravel()]
        times = onset + np.cumsum(np.concatenate([[0], *(pauses[k] for k in order.flat)]))
        return replace(
            self,
            stop=int(times[-1]) - lead,
            times=times[:-1],
            elements=np.concatenate([elements[k] for k in order.flat]),
            firsts=lengths.cumsum() - lengths,
            plastic=True,
            order=order,
        )


def _presentations(experiment: Experiment, realization: int, episodes_done: int) -> np.ndarray:
    """Give the sequence at each place (columns) of each episode (rows)."""
    task, training = experiment.task, experiment.training
    episode = np.repeat(np.arange(len(task.counts)), task.counts)
    if training.order == "fixed":
        return np.tile(episode, (training.episodes, 1))
    # Drawing the earlier episodes too lets an interrupted training go on as an unbroken one.
    rng = generator(experiment.seed, realization, Stream.ORDER)
    ranks = rng.random((episodes_done + training.episodes, episode.size))[episodes_done:]
    return episode[ranks.argsort(axis=1)]


class PredictionStage(Stage):
    """Presents nothing, until `present` gives it its elements."""

    def scheduled(self) -> Self:
        return replace(self, stop=first_onset(self.experiment))

    def needed_monitors(self) -> dict[str, Monitor]:
        return MONITORS


def present(
    network: Network, experiment: Experiment, presented: Elements, simulator: Simulator
) -> pd.DataFrame:
    """Stimulate these subpopulations at the pace of training, and give a row for each.

    A last sample (element -1) falls at the time at which the next element would be due.
    """
    pace = experiment.training.element_interval
    check_duration(experiment, Prediction.length_key, (len(presented) + 1) * pace)
    elements = np.append(subpopulation_numbers(experiment, presented), -1)
    *times, stop = first_onset(experiment) + experiment.model.steps(pace) * np.arange(
        elements.size + 1
    )
    stage = stage_of(Prediction.name, experiment, 0)
    stage = replace(
        stage, stop=int(stop), times=np.array(times), elements=elements, firsts=np.zeros(1, int)
    )
    (output,) = simulator.simulate([BatchItem(stage, network)])
    return prediction_table(stage, output.events, presented)
