"""What replay makes of the contexts that a prediction passes."""

import numpy as np
import pandas as pd

from ...analysis.frequencies import JOIN
from ...experiment import Experiment
from ...formats.notation import Elements
from ..results import Replayer
from .paradigm import SequenceParadigm


def replayed_choices(
    experiment: Experiment, words: Elements, trials: int, replay: Replayer
) -> pd.DataFrame:
    """Give the share of the trials in which a replayed sequence goes on with each element.

    It is unknown after a beginning that no sequence has.
    """
    task = SequenceParadigm(experiment).task
    chosen = pd.DataFrame(np.nan, range(len(words)), [f"chosen_{e}" for e in task.elements])
    cues = [" ".join(words[: n + 1]) for n in chosen.index if task.continues(words[: n + 1])]
    if not cues:
        return chosen
    single = experiment.model_copy(update={"sweep": {}})
    swept = single.with_settings({"replay.trials": trials, "sweep.replay.cue": cues})
    table = replay(swept, "frequencies")
    presented = dict(zip(task.names, task.presented, strict=True))
    chosen.iloc[: len(cues)] = 0.0
    for cue, outcome, frequency in table[["cue", "outcome", "frequency"]].itertuples(index=False):
        row = cues.index(cue)
        place = len(task.with_opening(words[: row + 1]))
        replayed = set(outcome.split(JOIN)) & set(task.beginning_with(cue))
        for element in {e for name in replayed for e in presented[name][place : place + 1]}:
            chosen.loc[row, f"chosen_{element}"] += frequency
    return chosen
