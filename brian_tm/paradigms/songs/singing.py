"""What a network has sung, read from its spikes; and its transitions, heard and sung."""

import itertools
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...corpus.contexts import element_of
from ...formats.notation import Elements
from ...model.network import Network, training_state
from ...model.outputs import SimulationOutput
from ...model.stage import Stage
from ..repertoire.performance import Song, with_ending
from .settings import Songs
from .stages import TIMERS, SingingStage


def read_songs(stage: SingingStage, output: SimulationOutput) -> list[Song]:
    """Read each song from the calls of the conductor and the winners of the races."""
    model, names = stage.experiment.model, stage.experiment.task.elements
    events = output.events
    read, inhibitions = events["contexts_read"], events["inhibitory_spikes"]["t"]
    fired = (
        read["t"] - output.delays["census"] - 1
    )  # A delivered spike takes a step to have effect.
    window = model.steps(model.lag_min)
    racing = inhibitions.searchsorted(fired + window) - inhibitions.searchsorted(fired - window)
    calls = events["calls"]["t"].reshape(-1, 2)
    songs = []
    for (called, closed), (first, last) in zip(
        calls, read["t"].searchsorted(calls, "right"), strict=True
    ):
        states, ending = with_ending([names[k] for k in read["i"][first:last]], stage.most_steps)
        own = slice(first, first + len(states))
        onsets, offsets = fired[own], np.full(len(states), np.nan)
        if stage.rhythm:
            onsets, offsets = (
                _between(events[name]["t"], called, closed, len(states)) for name in TIMERS
            )
            offsets = offsets if stage.rhythm.has_offsets else np.full(len(states), np.nan)
        joint = racing[own] > model.inhibitory_neurons
        # Only the context of the cue's last element is stimulated. Strong noise may overtake it.
        unfired = stage.cue[:-1] if states[:1] == [stage.cued_state] else stage.cue
        song = Song(called, tuple(states), fired[own], joint, onsets, offsets, ending, unfired)
        songs.append(song)
    return songs


def _between(steps: np.ndarray, first: int, last: int, count: int) -> np.ndarray:
    """Give so many of the steps between two others, with NaN for any that lack."""
    own = steps[slice(*steps.searchsorted([first, last], "right"))][:count]
    return np.append(own, np.full(count - own.size, np.nan))


def between_contexts(network: Network, values: np.ndarray, states: int, size: int) -> np.ndarray:
    """Average a synaptic variable from each subpopulation (rows) to each."""
    pairs = network.pre.astype(np.int64) // size * states + network.post // size
    synapses = np.bincount(pairs, minlength=states**2).clip(1)
    return (np.bincount(pairs, values, states**2) / synapses).reshape(states, states)


def learned_shares(network: Network, states: int, size: int) -> np.ndarray:
    unknown = np.full(network.pre.size, np.nan)
    shares = training_state(network).variables.get("ee.share", unknown)
    return between_contexts(network, shares, states, size)


def context_tables(
    stage: Stage, task: Songs, network: Network, songs: list[Song]
) -> dict[str, pd.DataFrame]:
    """Make the tables `weights`, and `transitions` and `contexts` as heard and as sung."""
    names, size = np.array(task.elements), stage.experiment.model.subpopulation_size
    songs_heard = task.all_heard(stage.experiment.training.episodes).items()
    heard = _counted(task, ((task.automaton.path(song), n) for song, n in songs_heard))
    sung = _counted(task, ((song.states, 1) for song in songs))
    share = learned_shares(network, names.size, size)
    weight = size * between_contexts(network, network.weight_pA, names.size, size)

    def listed(which: np.ndarray, **matrices: np.ndarray) -> pd.DataFrame:
        source, target = (names[end] for end in np.nonzero(which))
        ends = {"source": source, "target": target, "element": list(map(element_of, target))}
        return pd.DataFrame(ends | {name: m[which] for name, m in matrices.items()})

    return {
        "weights": listed(weight > 0, share=share, weight_pA=weight),
        "transitions": listed(
            (heard > 0) | (sung > 0) | (share > 0),
            heard=heard,
            heard_probability=_rows_to_one(heard),
            sung=sung,
            sung_probability=_rows_to_one(sung),
            learned=np.abs(share - np.nan_to_num(_rows_to_one(heard))) < 1e-6,
        ),
        "contexts": pd.DataFrame(
            {
                "context": names,
                "element": list(map(element_of, names)),
                "first_neuron": size * np.arange(names.size),
                "heard": np.maximum(heard.sum(axis=0), heard.sum(axis=1)),
                "sung": np.maximum(sung.sum(axis=0), sung.sum(axis=1)),
            }
        ),
    }


def _counted(task: Songs, paths: Iterable[tuple[Elements, int]]) -> np.ndarray:
    counts = np.zeros((len(task.elements),) * 2, np.int64)
    for path, times in paths:
        for (source, target), n in Counter(itertools.pairwise(path)).items():
            counts[task.numbers[source], task.numbers[target]] += n * times
    return counts


def _rows_to_one(counts: np.ndarray) -> np.ndarray:
    totals = counts.sum(axis=1, keepdims=True)
    return np.where(totals > 0, counts / totals.clip(1), np.nan)
