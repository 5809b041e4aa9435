"""What a network has sung, read from its spikes; and its transitions, heard and sung."""

import itertools
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...analysis.frequencies import NONE
from ...analysis.recordings import in_ms, names_of
from ...corpus.contexts import element_of
from ...formats.notation import END, START, Elements
from ...model.arrays import Arrays
from ...model.network import Network, training_state
from ...model.outputs import SimulationOutput
from ...model.stage import Stage
from ...support.errors import SimulationError
from ..repertoire.scores import DIED, ENDED, ENDLESS
from .settings import Songs
from .stages import LONGEST_BOUND, TIMERS, SingingStage

SOUND = ("onset_ms", "offset_ms")


@dataclass(frozen=True)
class Song:
    # When it was called for, in steps.
    called: int
    # Each state that was passed on, when it fired, and whether another fired with it.
    states: Elements
    steps: np.ndarray
    joint: np.ndarray
    # When each began and ended to sound. Without a rhythm, it begins as it fires, and has no end.
    onsets: np.ndarray
    offsets: np.ndarray
    ending: str


def until_silent(stage: SingingStage, output: SimulationOutput) -> SimulationOutput:
    """Drop what was recorded after the last song. A program runs on, and longer in a batch."""
    calls = output.events["calls"]["t"]
    _check_finished(stage, calls)
    last = calls.max(initial=0)
    events = {
        name: {key: v[: columns["t"].searchsorted(last, "right")] for key, v in columns.items()}
        for name, columns in output.events.items()
    }
    snapshots = {
        name: s._replace(steps=s.steps[s.steps <= last], values=s.values[s.steps <= last])
        for name, s in output.snapshots.items()
    }
    return replace(output, events=events, snapshots=snapshots)


def _check_finished(stage: SingingStage, calls: np.ndarray) -> None:
    """Raise SimulationError if the stage reached its bound before it had sung what was wanted."""
    fewest_songs = stage.wanted if stage.kind.gives_trials else min(1, stage.wanted)
    if not calls.size % 2 and calls.size >= 2 * fewest_songs:
        return
    if stage.stop == LONGEST_BOUND:
        raise SimulationError(
            f"the clock ran out before the last song; lower {stage.kind.length_key}"
        )
    raise SimulationError(
        f"{stage.kind.name} stalled after {calls.size // 2:,} songs, as the conductor made no "
        "further call; check your copies of song_conductor.toml and song_rhythm_conductor.toml "
        "against those of `brian-tm init --equations DIR`"
    )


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
        states = [names[k] for k in read["i"][first:last][: stage.most_steps]]
        ending = ENDLESS if len(states) == stage.most_steps else DIED
        if END in states:
            states, ending = states[: states.index(END) + 1], ENDED
        elif ending == ENDLESS:
            states.pop()  # it took the place of the end
        own = slice(first, first + len(states))
        onsets, offsets = fired[own], np.full(len(states), np.nan)
        if stage.rhythm:
            onsets, offsets = (
                _between(events[name]["t"], called, closed, len(states)) for name in TIMERS
            )
            offsets = offsets if stage.rhythm.has_offsets else np.full(len(states), np.nan)
        joint = racing[own] > model.inhibitory_neurons
        songs.append(Song(called, tuple(states), fired[own], joint, onsets, offsets, ending))
    return songs


def _between(steps: np.ndarray, first: int, last: int, count: int) -> np.ndarray:
    """Give so many of the steps between two others, with NaN for any that lack."""
    own = steps[slice(*steps.searchsorted([first, last], "right"))][:count]
    return np.append(own, np.full(count - own.size, np.nan))


def generated_table(stage: SingingStage, songs: list[Song]) -> pd.DataFrame:
    """List the elements that were sung. Of a cue, only the last one's context is stimulated."""
    cue, dt = stage.cue, stage.experiment.model.dt
    rows: list[tuple[object, ...]] = []
    for trial, song in enumerate(songs):
        # Strong noise may keep the cue's context from being the first.
        unfired = cue[:-1] if song.states[:1] == (stage.cued_state,) else cue
        rows += [(trial, element, np.nan, "", False, np.nan, np.nan) for element in unfired]
        each = zip(song.states, song.steps, song.joint, song.onsets, song.offsets, strict=True)
        rows += [
            (trial, element_of(state), step, state, *others)
            for state, step, *others in each
            if state not in (START, END)
        ]
    types = {"trial": int, "element": str, "time_ms": float, "context": str, "joint": bool}
    types |= dict.fromkeys(SOUND, float)
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    table.insert(1, "position", table.groupby("trial").cumcount())
    first = table.groupby("trial")["onset_ms"].transform("min")
    sound = {n: in_ms((table[n] - first).to_numpy(), dt * stage.time_scale) for n in SOUND}
    return table.assign(time_ms=in_ms(table["time_ms"].to_numpy(), dt), **sound)


def song_table(stage: SingingStage, songs: list[Song], generated: pd.DataFrame) -> pd.DataFrame:
    """List the songs. Only one that has ended is an outcome."""
    elements = generated.groupby("trial")["element"]
    texts = elements.agg(" ".join).reindex(range(len(songs)), fill_value="").tolist()
    endings = [song.ending for song in songs]
    return pd.DataFrame(
        {
            "trial": np.arange(len(songs)),
            "cue_ms": in_ms(np.array([song.called for song in songs]), stage.experiment.model.dt),
            "outcome": [
                t if t and e == ENDED else NONE for t, e in zip(texts, endings, strict=True)
            ],
            "cue": stage.experiment.cues[0],
            "song": texts,
            "length": elements.size().reindex(range(len(songs)), fill_value=0).to_numpy(),
            "ending": endings,
        }
    )


def raster_table(stage: SingingStage, songs: list[Song], spikes: Arrays) -> pd.DataFrame:
    """List the spikes of the first song."""
    own = slice(spikes["t"].searchsorted(songs[1].called if songs[1:] else stage.stop))
    times = in_ms(spikes["t"][own], stage.experiment.model.dt)
    neurons = spikes["i"][own]
    return pd.DataFrame({"neuron": neurons, "time_ms": times} | names_of(stage.experiment, neurons))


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
