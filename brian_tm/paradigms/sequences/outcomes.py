"""What each cue led to: the sequences or the path that were replayed, and their latencies."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from ...analysis.frequencies import JOIN, NONE
from ...analysis.recordings import in_ms
from ...formats.notation import Elements
from ...model.arrays import Arrays
from ...model.stage import Stage
from .stages import shown_cues


def trial_table(stage: Stage, spikes: Arrays) -> pd.DataFrame:
    """Give a row for each trial, with its outcome and each subpopulation's response."""
    experiment = stage.experiment
    task, model = experiment.task, experiment.model
    active, latency = _responses(stage, spikes)
    cues = stage.times[stage.firsts]
    return pd.DataFrame(
        {
            "trial": np.arange(cues.size),
            "cue_ms": in_ms(cues - stage.start, model.dt),
            "outcome": _outcomes(stage, spikes, active),
            "cue": experiment.cues * experiment.replay.trials,
            **{f"latency_{e}_ms": latency[:, k] * model.dt for k, e in enumerate(task.elements)},
            **{f"active_{e}": active[:, k] for k, e in enumerate(task.elements)},
        }
    )


def _responses(stage: Stage, spikes: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """Give the active neurons and their mean first spike time, by trial and subpopulation."""
    experiment, cues = stage.experiment, stage.times[stage.firsts]
    shape = cues.size, len(experiment.task.elements)
    trial = np.searchsorted(cues, spikes["t"], side="left") - 1
    _, first = np.unique(trial * experiment.neurons + spikes["i"], return_index=True)
    first = first[trial[first] >= 0]
    cell = trial[first] * shape[1] + spikes["i"][first] // experiment.model.subpopulation_size
    delay = spikes["t"][first] - cues[trial[first]]
    active, total = (
        np.bincount(cell, w, shape[0] * shape[1]).reshape(shape) for w in (None, delay)
    )
    return active, np.where(active > 0, total / np.maximum(active, 1), np.nan)


def _outcomes(stage: Stage, spikes: Arrays, active: np.ndarray) -> list[str]:
    """Name each trial's outcome. `active` has the neurons that fired, by trial and element."""
    experiment, replay = stage.experiment, _Replay(stage, spikes)
    task = experiment.task
    if experiment.definition.protocol.scoring == "order":
        ended = replay.ended_in_order()
    else:
        last = [task.elements.index(sequence[-1]) for sequence in task.presented]
        ended = active[:, last] > experiment.model.rho / 2
    names = np.where(ended, np.array(task.names, object), "")
    if experiment.replay.criterion == "path":
        for trial, number in np.argwhere(ended & ~replay.followed()):
            names[trial, number] = replay.name_of_path(trial, task.presented[number])
    place = {name: number for number, name in enumerate(task.names)}
    return [_joined(row, place) for row in names]


def _joined(names: Iterable[str], place: dict[str, int]) -> str:
    """Join one trial's names: the task's own in the task's order, and then any others."""
    ordered = sorted(set(names) - {""}, key=lambda name: (place.get(name, len(place)), name))
    return JOIN.join(ordered) or NONE


class _Replay:
    """The volleys of a replay's subpopulations. Times are in steps."""

    def __init__(self, stage: Stage, spikes: Arrays) -> None:
        model, self.task = stage.experiment.model, stage.experiment.task
        subpopulation = spikes["i"] // model.subpopulation_size
        self.times = {e: spikes["t"][subpopulation == k] for k, e in enumerate(self.task.elements)}
        self.cues = shown_cues(stage.experiment)
        lengths = np.resize([len(cue) for cue in self.cues], stage.firsts.size)
        self.cued = stage.times[stage.firsts + lengths - 1]
        self.ends = np.append(stage.times[stage.firsts[1:]], stage.stop)
        # Spikes within lag_min are one volley, for plasticity as here.
        self.lag = model.steps(model.lag_min)
        # A volley has more spikes than this. A few spikes can still hand a replay on.
        self.full, self.weak = model.rho // 2, model.rho // 10

    def ended_in_order(self) -> np.ndarray:
        """Tell for each trial and sequence whether the elements after the cue fired in turn."""
        ended = np.zeros((self.ends.size, len(self.task.presented)), bool)
        for trials, cue in self._trials_by_cue():
            own = [s[len(cue) :] for s in self.task.presented if s[: len(cue)] == cue]
            for number, sequence in enumerate(self.task.presented):
                rest = sequence[len(cue) :]
                # Another cue's sequence shows only by what sets it apart from this cue's own.
                if sequence[: len(cue)] == cue or not any(_within(rest, other) for other in own):
                    reached = self._reached(rest, self.cued[trials], self.full)
                    ended[trials, number] = reached <= self.ends[trials]
        return ended

    def followed(self) -> np.ndarray:
        """Tell for each trial and sequence whether replay went along it, from the cue on."""
        followed = np.zeros((self.ends.size, len(self.task.presented)), bool)
        for trials, cue in self._trials_by_cue():
            for number, sequence in enumerate(self.task.presented):
                if sequence[: len(cue)] == cue:
                    reached = self._reached(sequence[len(cue) :], self.cued[trials], self.weak)
                    followed[trials, number] = reached <= self.ends[trials]
        return followed

    def name_of_path(self, trial: int, sequence: Elements) -> str:
        """Name the path that led to this sequence's end, by tracing it back to the cue."""
        cue, cued = self.cues[trial % len(self.cues)], self.cued[trial]
        end = self._reached(sequence[len(cue) :], cued, self.full)
        if not cued < end <= self.ends[trial]:
            end = self._reached(sequence[-1:], cued, self.full)
        path, time = [sequence[-1]], min(float(end), self.ends[trial])
        while earlier := self._volley_before(path[0], cued, time):
            time, element = earlier
            path.insert(0, element)
        whole = (*cue, *path[path[0] == cue[-1] :])
        return " ".join(element for element in whole if element in self._without_markers)

    def _volley_before(self, element: str, start: float, time: float) -> tuple[float, str] | None:
        """Find the latest volley that training has linked to this one, or else any latest."""
        others = self.times.keys() - {element}
        for candidates, least in ((self._predecessors[element], self.weak), (others, self.full)):
            volleys = []
            for candidate in candidates:
                spikes = self.times[candidate]
                place = spikes.searchsorted(time - self.lag) - 1 - least
                if place >= 0 and spikes[place] > start:
                    volleys.append((float(spikes[place]), candidate))
            if volleys:
                return max(volleys)
        return None

    def _reached(self, elements: Elements, time: np.ndarray, least: int) -> np.ndarray:
        """Find when over `least` spikes of each element have come in turn, from each `time` on."""
        for element in elements:
            spikes = self._endless_times[element]
            enough = spikes.searchsorted(time + self.lag, "right") + least
            time = spikes[enough.clip(max=spikes.size - 1)]
        return time

    def _trials_by_cue(self) -> list[tuple[slice, Elements]]:
        return [(slice(place, None, len(self.cues)), cue) for place, cue in enumerate(self.cues)]

    @cached_property
    def _endless_times(self) -> dict[str, np.ndarray]:
        """Each element's spike times, and then infinity for a volley that never comes."""
        return {element: np.append(times, np.inf) for element, times in self.times.items()}

    @cached_property
    def _predecessors(self) -> dict[str, set[str]]:
        found = defaultdict(set)
        for sequence in self.task.presented:
            for first, second in itertools.pairwise(sequence):
                found[second].add(first)
        return found

    @cached_property
    def _without_markers(self) -> set[str]:
        return {element for sequence in self.task.shares for element in sequence}


def _within(part: Elements, whole: Elements) -> bool:
    rest = iter(whole)
    return all(element in rest for element in part)
