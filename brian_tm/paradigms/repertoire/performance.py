"""A stage in which a conductor calls for songs, and the tables of what was sung."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ...analysis.frequencies import NONE
from ...analysis.recordings import in_ms, names_of
from ...corpus.contexts import element_of
from ...formats.notation import END, START, Elements
from ...model.arrays import Arrays
from ...model.outputs import SimulationOutput
from ...model.stage import MAX_STEPS, Stage
from ...model.variables import Monitor
from ...support.errors import SimulationError
from ...support.units import MS, SI
from .paradigm import longest_song
from .task import recordings_of

# How a song may end.
ENDED, DIED, ENDLESS = "ended", "died", "endless"
# Up to this is added to a pause under periodic noise, or the songs would lock to that.
JITTER_MS = 200.0
# The most steps that a stage may take if the network sets the pace.
LONGEST_BOUND = MAX_STEPS - 10**6
CALLS = {"calls": Monitor("conductor", "spike")}
SOUND = ("onset_ms", "offset_ms")


@dataclass(frozen=True)
class Performance(Stage):
    """Calls for songs until so many are sung. The conductor's spikes open and close them."""

    countdown: str = "conductor.left"
    wanted: int = 0
    # The elements that each song begins with, and the most that it may have with them.
    cue: Elements = ()
    longest: int = 0

    def scheduled(self) -> Self:
        experiment = self.experiment
        stage = replace(
            self,
            cue=recordings_of(experiment).read(experiment.replay.cue or ""),
            longest=longest_song(experiment),
            wanted=self.kind.trials(experiment),
            plastic=experiment.replay.plasticity,
        )
        return stage.bounded(stage.wanted * stage.most_steps)

    def bounded(self, most_elements: int) -> Self:
        """Let the stage stop, at the latest, when so many elements must have been sung."""
        bound = self.experiment.model.steps((most_elements + 2) * (self.slowest_ms + JITTER_MS))
        return replace(self, stop=min(self.start + bound, LONGEST_BOUND))

    @property
    @abstractmethod
    def slowest_ms(self) -> float:
        """The longest that one element can take, with the pause that may follow it."""

    @property
    @abstractmethod
    def most_steps(self) -> int:
        """The most states that fire in one song, with its start and its end."""

    @property
    def time_scale(self) -> float:
        """The ms of a song that pass in one ms of the network."""
        return 1

    def needed_monitors(self) -> dict[str, Monitor]:
        return CALLS | super().needed_monitors()

    def scalar_values(self) -> dict[str, SI]:
        return {
            "wanted": (self.wanted, "1"),
            "most_steps": (self.most_steps, "1"),
            "jitter": MS.si(JITTER_MS if self.noise.periodic else 0.0),
        }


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
    # The elements of the cue that come before the states, and have not fired.
    unfired: Elements = ()


def with_ending(states: list[str], most_steps: int) -> tuple[list[str], str]:
    """Keep those of the states that have fired since a call that belong to its song."""
    if END in (states := states[:most_steps]):
        return states[: states.index(END) + 1], ENDED
    # The last state of an endless song took the place of the end.
    return (states[:-1], ENDLESS) if len(states) == most_steps else (states, DIED)


def until_silent(stage: Performance, output: SimulationOutput) -> SimulationOutput:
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


def _check_finished(stage: Performance, calls: np.ndarray) -> None:
    """Raise SimulationError if the stage reached its bound before it had sung what was wanted."""
    fewest_songs = stage.wanted if stage.kind.gives_trials else min(1, stage.wanted)
    if not calls.size % 2 and calls.size >= 2 * fewest_songs:
        return
    if stage.stop == LONGEST_BOUND:
        raise SimulationError(
            f"the clock ran out before the last song; lower {stage.kind.length_key}"
        )
    files = (f"{name}.toml" for name in stage.preset.instruments if name.endswith("conductor"))
    raise SimulationError(
        f"{stage.kind.name} stalled after {calls.size // 2:,} songs, as the conductor made no "
        f"further call; check your copies of {' and '.join(files)} against those of "
        "`brian-tm init --equations DIR`"
    )


def generated_table(stage: Performance, songs: list[Song]) -> pd.DataFrame:
    """List the elements that were sung, with those of the cue."""
    dt = stage.experiment.model.dt
    rows: list[tuple[object, ...]] = []
    for trial, song in enumerate(songs):
        rows += [(trial, element, np.nan, "", False, np.nan, np.nan) for element in song.unfired]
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


def song_table(stage: Performance, songs: list[Song], generated: pd.DataFrame) -> pd.DataFrame:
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


def raster_table(stage: Performance, songs: list[Song], spikes: Arrays) -> pd.DataFrame:
    """List the spikes of the first song."""
    own = slice(spikes["t"].searchsorted(songs[1].called if songs[1:] else stage.stop))
    times = in_ms(spikes["t"][own], stage.experiment.model.dt)
    neurons = spikes["i"][own]
    return pd.DataFrame({"neuron": neurons, "time_ms": times} | names_of(stage.experiment, neurons))
