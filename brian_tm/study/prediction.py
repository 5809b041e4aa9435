"""What a network expects after each of some elements, and what replay makes of that."""

import numpy as np
import pandas as pd

from .. import runner
from ..analysis.singing import ENDED
from ..analysis.trials import JOIN
from ..experiment.contexts import END
from .arguments import known_elements
from .execution import carry_out
from .options import Options
from .plan import Plan


def predict(plan: Plan, text: str, trials: int | None, options: Options) -> pd.DataFrame:
    assert plan.start is not None
    plan.check()
    words = known_elements(plan.experiment.task, text)
    table = runner.predict(plan.start, plan.experiment, words, plan.simulator)
    choices = _sung_choices if plan.experiment.songs else _choices
    return table.join(choices(plan, words, trials, options)) if trials else table


def _sung_choices(
    plan: Plan, words: tuple[str, ...], trials: int, options: Options
) -> pd.DataFrame:
    """Songs that are cut off one element after each cue. Unknown after an unheard transition."""
    songs = plan.experiment.songs
    assert songs
    chosen = pd.DataFrame(np.nan, range(len(words)), [f"chosen_{e}" for e in (*songs.labels, END)])
    single = plan.experiment.model_copy(update={"sweep": {}})
    cues = [words[: n + 1] for n in chosen.index if not songs.unheard(words[: n + 1])]
    points = [{"cue": " ".join(cue), "longest": len(cue) + 1, "trials": trials} for cue in cues]
    swept = single.model_copy(update={"sweep": {"replay": points}})
    sung = carry_out(Plan(swept, ("replay",), plan.start, plan.simulator), options).trials
    chosen.iloc[: len(cues)] = 0.0
    for row, cue in enumerate(cues):
        own = sung[sung["cue"] == " ".join(cue)]
        following = own["song"].str.split(" ").str[len(cue)]
        following = following.mask(following.isna() & (own["ending"] == ENDED), END)
        for element, count in following.value_counts().items():
            chosen.loc[row, f"chosen_{element}"] = count / trials
    return chosen


def _choices(plan: Plan, words: tuple[str, ...], trials: int, options: Options) -> pd.DataFrame:
    """The part of the trials in which a replayed sequence goes on with each element.

    It is unknown after a context that no sequence has.
    """
    task = plan.experiment.task
    chosen = pd.DataFrame(np.nan, range(len(words)), [f"chosen_{e}" for e in task.elements])
    cues = [" ".join(words[: n + 1]) for n in chosen.index if task.continues(words[: n + 1])]
    if not cues:
        return chosen
    single = plan.experiment.model_copy(update={"sweep": {}})
    experiment = single.with_settings({"replay.trials": trials, "sweep.replay.cue": cues})
    table = carry_out(
        Plan(experiment, ("replay",), plan.start, plan.simulator), options
    ).frequencies
    presented = dict(zip(task.names, task.presented, strict=True))
    chosen.iloc[: len(cues)] = 0.0
    for cue, outcome, frequency in table[["cue", "outcome", "frequency"]].itertuples(index=False):
        row = cues.index(cue)
        place = len(task.with_opening(words[: row + 1]))
        replayed = set(outcome.split(JOIN)) & set(task.beginning_with(cue))
        for element in {e for name in replayed for e in presented[name][place : place + 1]}:
            chosen.loc[row, f"chosen_{element}"] += frequency
    return chosen
