"""What a network that sings expects after some elements, and what it sings next."""

from typing import Any

import numpy as np
import pandas as pd

from ...corpus.contexts import element_of
from ...experiment import Experiment
from ...formats.notation import END, Elements
from ..results import Replayer
from .paradigm import SongParadigm
from .singing import ENDED
from .task import Songs


def by_element(table: pd.DataFrame, task: Songs, shares: np.ndarray) -> pd.DataFrame:
    """Merge a table of states into one of elements, and add the learned probabilities."""
    rows = [task.numbers[state] for state in table["element"]]
    columns: dict[str, Any] = {
        "element": table["element"].map(element_of),
        "context": table["element"],
        "active": table["active"],
        "mismatch": table["mismatch"],
        "predicted": "",
    }
    states = {e: [s for s in task.elements if element_of(s) == e] for e in (*task.labels, END)}
    for element, own in states.items():
        columns[f"plateaus_{element}"] = table[[f"plateaus_{s}" for s in own]].max(axis=1)
        columns[f"onset_{element}_ms"] = table[[f"onset_{s}_ms" for s in own]].min(axis=1)
        columns[f"probability_{element}"] = shares[rows][:, [task.numbers[s] for s in own]].sum(1)
    columns["predicted"] = [
        " ".join(e for e in states if columns[f"plateaus_{e}"].iloc[row])
        for row in range(len(rows))
    ]
    return pd.DataFrame(columns)


def sung_choices(
    experiment: Experiment, words: Elements, trials: int, replay: Replayer
) -> pd.DataFrame:
    """Count what is sung after each cue, in songs that are cut off one element later.

    It is unknown after a transition that was never heard.
    """
    songs = SongParadigm(experiment).task
    chosen = pd.DataFrame(np.nan, range(len(words)), [f"chosen_{e}" for e in (*songs.labels, END)])
    single = experiment.model_copy(update={"sweep": {}})
    cues = [words[: n + 1] for n in chosen.index if not songs.unheard(words[: n + 1])]
    points = [{"cue": " ".join(cue), "longest": len(cue) + 1, "trials": trials} for cue in cues]
    swept = single.model_copy(update={"sweep": {"replay": points}})
    sung = replay(swept, "trials")
    chosen.iloc[: len(cues)] = 0.0
    for row, cue in enumerate(cues):
        own = sung[sung["cue"] == " ".join(cue)]
        following = own["song"].str.split(" ").str[len(cue)]
        following = following.mask(following.isna() & (own["ending"] == ENDED), END)
        for element, count in following.value_counts().items():
            chosen.loc[row, f"chosen_{element}"] = count / trials
    return chosen
