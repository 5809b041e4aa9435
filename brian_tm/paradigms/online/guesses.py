"""The network's guesses while it is presented with elements, and what they tell of its learning."""

from collections import Counter

import numpy as np
import pandas as pd

from ...analysis.recordings import in_ms
from ...corpus.contexts import context_of, element_of
from ...formats.notation import END, Elements
from ...model.arrays import Arrays
from ...model.outputs import SimulationOutput
from ...model.stage import Stage
from .settings import TutorSongs, pool_size, tutor_songs
from .tree import Tree

NO_GUESS = -1
# Learning slows down, so each point of its curve covers more guesses than the one before.
FIRST_GUESSES, WIDENING = 25, 1.2
# A prediction lists the elements that win at least this share of the races.
LEAST_SHARE = 0.02


def guessed(stage: Stage, output: SimulationOutput) -> tuple[np.ndarray, np.ndarray]:
    """Give the element that won the race after each stimulus, and how many steps after it."""
    spikes, (winners, steps) = output.events["guesses"], np.full((2, stage.times.size), NO_GUESS)
    # A spike that comes before the stimulus has reached its cell belongs to the race before.
    race = (stage.times + output.delays["ex"] + 2).searchsorted(spikes["t"]) - 1
    winners[race[race >= 0]] = spikes["i"][race >= 0]
    steps[race[race >= 0]] = (spikes["t"] - stage.times[race])[race >= 0]
    return winners, steps


def _following(stage: Stage) -> np.ndarray:
    """Give the element after each stimulus of listening. After the last, the pause is due."""
    return np.append(stage.elements[1:], 0)


def _as_targets(stage: Stage) -> list[str]:
    """Name the elements as they follow another: the pause is then the end of a song."""
    return [END, *stage.experiment.task.elements[1:]]


def guess_table(stage: Stage, output: SimulationOutput) -> pd.DataFrame:
    """List each element that was heard, and each song's end, with the guess before it."""
    song = stage.firsts.searchsorted(np.arange(stage.times.size), "right") - 1
    names = _as_targets(stage)
    return pd.DataFrame(
        {
            "song": song,
            "position": np.arange(song.size) - stage.firsts[song],
            "element": pd.Categorical.from_codes(_following(stage), names),
            "guess": pd.Categorical.from_codes(guessed(stage, output)[0], names),
        }
    )


def learning_curve(stage: Stage, output: SimulationOutput, before: pd.DataFrame) -> Arrays:
    """Give the share of wrong guesses over the listening, going on from `before`."""
    wrong = guessed(stage, output)[0] != _following(stage)
    episodes = stage.experiment.training.episodes
    ends = np.cumsum(FIRST_GUESSES * WIDENING ** np.arange(100))
    parts = np.split(wrong, ends[ends < wrong.size][:-1].astype(int))
    heard = np.cumsum([part.size for part in parts])
    return {
        "episode": stage.past.episodes + episodes * heard / wrong.size,
        "elements_heard": heard + (before["elements_heard"].iloc[-1] if len(before) else 0),
        "wrong_guesses": np.array([part.mean() for part in parts]),
    }


def pool_table(stage: Stage, output: SimulationOutput, tree: Tree) -> pd.DataFrame:
    """List each element's pool, with the guesses that came after it in the last episode."""
    task = tutor_songs(stage.experiment)
    last = stage.times.size // stage.experiment.training.episodes
    wrong, after = (guessed(stage, output)[0] != _following(stage))[-last:], stage.elements[-last:]
    free = tree.free.reshape(len(task.elements), -1).sum(axis=1)
    table = pd.DataFrame(
        {
            "element": task.elements,
            "bound": pool_size(stage.experiment) - 1 - free,
            "free": free,
            "guesses": np.bincount(after, minlength=free.size),
            "wrong": np.bincount(after[wrong], minlength=free.size),
            "unavoidable": _unavoidable(task),
        }
    )
    return table[1:].reset_index(drop=True)  # the pause has only its root


def _unavoidable(task: TutorSongs) -> list[float]:
    """Count the wrong guesses after each element that matching would make with estimated contexts.

    This is only a yardstick. The network knows nothing of those contexts.
    """
    pairs, totals = Counter[tuple[str, str]](), Counter[str]()
    wrong = dict.fromkeys(task.elements, 0.0)
    for song, times in task.corpus.heard.items():
        for state, following in zip(task.automaton.path(song), (*song, END), strict=False):
            pairs[context_of(state), following] += times
            totals[context_of(state)] += times
    for (context, _), count in pairs.items():
        wrong[element_of(context)] += count * (1 - count / totals[context])
    return list(wrong.values())


def prediction_table(
    stage: Stage, output: SimulationOutput, tree: Tree, path: Elements
) -> pd.DataFrame:
    """Give a row for each element of a path that was presented many times."""
    winners, steps = (each.reshape(-1, len(path)) for each in guessed(stage, output))
    model, spikes = stage.experiment.model, output.events["contexts"]
    voting = {column: values[~tree.free[spikes["i"]]] for column, values in spikes.items()}
    fired = _counted(stage, voting, len(path), pool_size(stage.experiment))
    primed = _counted(stage, output.events["daps"], len(path), model.subpopulation_size)
    names, columns = _as_targets(stage), {}
    won = winners[:, :, None] == np.arange(len(names))
    shares, is_predicted = won.mean(axis=0), won.mean(axis=0) >= LEAST_SHARE
    for k, name in sorted(enumerate(names), key=lambda one: (one[1] == END, one[1])):
        onsets = pd.DataFrame(steps).where(won[:, :, k]).median().to_numpy()
        columns[f"plateaus_{name}"] = primed[:, k]
        columns[f"onset_{name}_ms"] = in_ms(onsets, model.dt)
        columns[f"probability_{name}"] = shares[:, k]
    rows = np.arange(len(path))
    return pd.DataFrame(
        {
            "element": path,
            "context": tree.longest_contexts(path),
            "active": fired.sum(axis=1),
            "mismatch": ~is_predicted[rows - 1, stage.elements[rows]] & (rows > 0),
            "predicted": [" ".join(np.array(names)[row]) for row in is_predicted],
            **columns,
        }
    )


def _counted(stage: Stage, events: Arrays, stimuli: int, size: int) -> np.ndarray:
    """Count the events after each of the first stimuli (rows), in subpopulations of this size."""
    place, elements = stage.times.searchsorted(events["t"]) - 1, len(stage.experiment.task.elements)
    cells = (place * elements + events["i"] // size)[(place >= 0) & (place < stimuli)]
    return np.bincount(cells, minlength=stimuli * elements).reshape(stimuli, elements)
