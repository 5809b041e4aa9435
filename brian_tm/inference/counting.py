"""The choices in observed and in replayed sequences, counted in the same way."""

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..analysis.choices import Situations, Subject
from ..analysis.frequencies import is_decided
from ..analysis.permutations import count_matrix
from ..experiment import Experiment
from ..experiment.paradigm import paradigm_of
from ..formats.notation import Elements
from ..support.errors import InputError, listed, log
from .observations import Series, repertoire_of

# The trials at each value are cut into so many batches, whose spread gives the curve's error.
BATCHES = 20

# A situation, and what was chosen in it.
Choice = tuple[str, str]


class Amounts(NamedTuple):
    """How much of a subject's data a fit uses, and how much it leaves out."""

    sequences: int
    choices: int
    sequences_left_out: int
    choices_left_out: int


class Shown(NamedTuple):
    """The choices that one sequence shows, and the number of others that are left out."""

    choices: Counter[Choice]
    left_out: int


class ChoiceCounter:
    """Finds the choices of each different sequence once, however many subjects have given it."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.paradigm = experiment, paradigm_of(experiment)
        self._shown: dict[Elements, Shown] = {}

    def shown(self, sequence: Elements) -> Shown:
        """Give a sequence's choices. It is left out whole if the network cannot make most."""
        if sequence not in self._shown:
            found = self.paradigm.choices_in(sequence)
            known = Counter(choice for choice in found if choice)
            known = known if 2 * known.total() > len(found) else Counter()
            self._shown[sequence] = Shown(known, len(found) - known.total())
        return self._shown[sequence]

    def amounts(self, series: Series) -> Amounts:
        """Count what is used and what is left out of one subject's sequences."""
        totals = np.zeros(4, np.int64)
        for sequence, times in repertoire_of(series).items():
            choices, left_out = self.shown(sequence)
            totals += times * np.array([bool(choices), choices.total(), not choices, left_out])
        return Amounts(*totals.tolist())

    def check(self, subjects: Mapping[str, Series]) -> None:
        """Refuse observations of which nothing can be used, and warn of what is left out."""
        observed = repertoire_of(itertools.chain(*subjects.values()))
        foreign = {s: times for s, times in observed.items() if not self.shown(s).choices}
        named = listed((repr(" ".join(sequence)[:40]) for sequence in foreign), 3)
        if len(foreign) == len(observed):
            known = listed((repr(name[:40]) for name in self.experiment.task.names), 3)
            raise InputError(
                f"the network replays none of the observed sequences ({named}), but {known}; "
                "correct their elements, or train a network on them"
            )
        if foreign:
            count = sum(foreign.values())
            log.warning(f"{count:,} sequences are left out, as no cue replays them: {named}")
        if parts := sum(
            n * self.shown(s).left_out for s, n in observed.items() if s not in foreign
        ):
            log.warning(
                f"{parts:,} choices are left out, as they pass contexts that the network lacks"
            )

    def replayed(self, trials: pd.DataFrame) -> list[Elements]:
        """Give the sequence of each trial, or () if it has decided nothing."""
        has_one_cue, found = len(self.experiment.cues) == 1, {}
        pairs = list(zip(trials["cue"], trials["outcome"], strict=True))
        for cue, outcome in set(pairs):
            # One cue may replay another's sequence, which is no choice of its own.
            is_own = is_decided(outcome) and (has_one_cue or f"{outcome} ".startswith(f"{cue} "))
            sequence = tuple(outcome.split(" "))
            found[cue, outcome] = sequence if is_own and self.shown(sequence).choices else ()
        return [found[pair] for pair in pairs]

    def table(self) -> "ChoiceTable":
        """Give the choices of all sequences that have been looked at."""
        return ChoiceTable({(): Counter()} | {s: shown.choices for s, shown in self._shown.items()})


class ChoiceTable:
    """The count of each choice (columns) in each different sequence (rows)."""

    def __init__(self, sequences: Mapping[Elements, Counter[Choice]]) -> None:
        self.names = sorted({choice for choices in sequences.values() for choice in choices})
        self._rows = {sequence: row for row, sequence in enumerate(sequences)}
        column = {name: k for k, name in enumerate(self.names)}
        counts = [{column[name]: n for name, n in own.items()} for own in sequences.values()]
        self._counts = count_matrix(counts, len(self.names))

    @cached_property
    def situations(self) -> Situations:
        return Situations(pd.factorize(np.array([name[0] for name in self.names], object))[0])

    def subject(self, series: Series) -> Subject:
        """Give the choices of one subject, in their order."""
        times = np.array([one.times for one in series], np.int64)
        return Subject(self._of(one.elements for one in series), times, self.situations)

    def by_batch(self, trials: pd.DataFrame, sequences: list[Elements]) -> np.ndarray:
        """Count the network's choices by batch of consecutive trials, by point, and by choice."""
        number, point = trials["trial"].to_numpy(), trials["point"].to_numpy()
        batches, points = min(BATCHES, number.max() + 1), point.max() + 1
        cells = number * batches // (number.max() + 1) * points + point
        members = sparse.csr_array((np.ones(cells.size), (cells, np.arange(cells.size))))
        return np.asarray((members @ self._of(sequences)).toarray().reshape(batches, points, -1))

    def _of(self, sequences: Iterable[Elements]) -> Any:
        return self._counts[np.array([self._rows[sequence] for sequence in sequences], np.int64)]
