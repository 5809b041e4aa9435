"""Sequences that `fit` and `compare` get: files, objects or results, by subject and in order."""

import os
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice, repeat
from numbers import Real
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

import pandas as pd

from ..analysis.frequencies import is_decided
from ..analysis.intervals import Intervals, rounded
from ..analysis.recordings import perturbed_in
from ..corpus import evidence
from ..corpus.contexts import USUAL_STATES
from ..experiment.paradigm import stage_kind
from ..formats.cells import is_list
from ..formats.containers import json_content
from ..formats.limits import MAX_BYTES, MAX_CELLS
from ..formats.names import hint_of
from ..formats.notation import Elements, Rendition, Repertoire, split_all, split_words
from ..formats.observed import Observed, observe
from ..formats.settings import Reading
from ..formats.table import Row, Trial
from ..formats.text import read_text
from ..formats.trials import ReadingOfTrials
from ..paradigms.results import results_of
from ..paradigms.rewards.settings import ReinforcementKind
from ..result import Result, opened_run
from ..study.arguments import is_result_folder
from ..support.errors import InputError, listed, log

MAX_SEQUENCES = 10**8
# Keys that name the columns of one table, rather than subjects.
COLUMN_HINTS = ("sequence", "labels", "label", "weight")
ONE_SUBJECT = "all"
# So many items of a list tell whether it holds sequences.
SAMPLE = 20


class Observation(NamedTuple):
    """A sequence that was given so many times, with the intervals between its onsets if known."""

    elements: Elements
    times: int = 1
    intervals: Intervals | None = None
    # If it is a choice with a reward, its one element is the name of that choice.
    trial: Trial | None = None


# One subject's observations, in the order of the source.
Series = list[Observation]
# Gives what is measured of a song: its elements, or its intervals.
Aspect = Callable[[Observation], Any]


def is_in_order(series: Series) -> bool:
    """Tell whether the sequences stand one by one. A table of counts has lost their order."""
    return all(one.times == 1 for one in series)


def trial_table(subjects: Mapping[str, Series]) -> pd.DataFrame | None:
    """Give a row for each choice and its reward, or None if the subjects have given sequences."""
    rows = [(name, *one.trial[2:]) for name, own in subjects.items() for one in own if one.trial]
    lacking = [name for name, own in subjects.items() if own and not own[0].trial]
    if rows and lacking:
        raise InputError(f"subject {listed(lacking)}: give choices and rewards, as the others do")
    return pd.DataFrame(rows, columns=["subject", *Trial._fields[2:]]) if rows else None


def repertoire_of(
    series: Iterable[Observation], aspect: Aspect = lambda one: one.elements
) -> Repertoire:
    """Count how often each sequence was given, or each value of another of its aspects."""
    counts: Repertoire = Counter()
    for one in series:
        counts[aspect(one)] += one.times
    return counts


def warn_of_lookalikes(subjects: Iterable[str]) -> None:
    """Warn of names that differ only in case, spaces or a last full stop, as slips of typing do."""
    alike = defaultdict(list)
    for name in dict.fromkeys(subjects):
        alike["".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")].append(
            name
        )
    if doubtful := [" and ".join(map(repr, names)) for names in alike.values() if names[1:]]:
        log.warning(f"{listed(doubtful, 3)} count as different subjects; if not, spell them alike")


def readable_twice(source: Any) -> Any:
    """Give the items of an iterator as a list, and any other source as it is."""
    return list(islice(source, MAX_CELLS + 1)) if isinstance(source, Iterator) else source


def name_of(source: Any) -> str:
    """Give the name of a file or a result's folder, or "" for anything else."""
    return Path(source).name if isinstance(source, str | os.PathLike) else ""


@dataclass(frozen=True)
class Reader:
    """Reads the subjects of a source."""

    reading: Reading
    # Whether one individual under two conditions is two subjects, or one.
    by: Literal["subject", "individual"] = "subject"
    # The elements that may occur, if they are known.
    labels: Collection[str] | None = None
    # As `task.copies`.
    copies: str = "once"

    @property
    def finds_trials(self) -> bool:
        return isinstance(self.reading, ReadingOfTrials)

    def with_trials(self) -> Self:
        """Give a reader that takes choices with rewards for trials, and not for sequences."""
        return replace(self, reading=ReadingOfTrials.of(self.reading))

    def subjects(self, source: Any) -> dict[str, Series]:
        """Give each subject's sequences. If the source names none, all are one subject's."""
        source = self._opened(source)
        if not self._is_by_subject(source, paths=True):
            return self._of_one_source(source)
        if twice := [name for name, n in Counter(map(str, source)).items() if n > 1]:
            raise InputError(f"two subjects are called {listed(twice)}; give each its own name")
        found: dict[str, Series] = {}
        for name, own in source.items():
            try:
                within = self._of_one_source(own)
            except InputError as error:
                raise InputError(f"subject {name}: {error}") from None
            for part, series in within.items():
                found[f"{name} {part}" if len(within) > 1 else str(name)] = series
        return found

    def _opened(self, source: Any) -> Any:
        """Give the content of a JSON file, if it is a dict by subject."""
        path = Path(source) if isinstance(source, str | os.PathLike) else Path()
        if path.suffix != ".json" or not path.is_file():
            return source
        content = json_content(read_text(path, MAX_BYTES), str(source))
        return content if self._is_by_subject(content, paths=False) else source

    def _is_by_subject(self, source: Any, paths: bool) -> bool:
        """Tell whether each value of a dict is a set of sequences, and not a column or a count."""
        if not (isinstance(source, Mapping) and source) or self._has_rewards(source):
            return False
        if not all(self._may_be_a_set(value, paths) for value in source.values()):
            return False
        names_columns = any(
            len(str(key)) > 1 and hint_of(str(key)) in COLUMN_HINTS for key in source
        )
        # A subject may well be called "directed song", but a table has its sequences in one column.
        return not names_columns or sum(map(self._shows_sequences, source.values())) > 1

    def _has_rewards(self, source: Mapping[Any, Any]) -> bool:
        rewards = source.get(self.reading.reward_column or "reward")
        return isinstance(rewards, Iterable) and isinstance(next(iter(rewards), None), Real)

    def _may_be_a_set(self, value: Any, paths: bool) -> bool:
        if isinstance(value, str | os.PathLike):
            return paths and os.path.exists(value)  # noqa: PTH110
        if isinstance(value, list | tuple):
            return not value or any(is_list(item) or self._is_several(str(item)) for item in value)
        return is_list(value) or isinstance(value, Mapping | Result)

    def _is_several(self, text: str) -> bool:
        return len(split_words(text)) > 1 if self.labels is None else text not in self.labels

    def _shows_sequences(self, value: Any) -> bool:
        if isinstance(value, str | os.PathLike | Result) or hasattr(value, "columns"):
            return True
        if getattr(value, "name", None) == "count":  # from `value_counts`
            value = value.index
        items = islice(value, SAMPLE)
        texts = [" ".join(map(str, item)) if is_list(item) else str(item) for item in items]
        if self.labels is None:
            return any(map(self._is_several, texts))
        return any(
            len(s) > 1 and s[0] in self.labels and s[1] in self.labels for s in split_all(texts)
        )

    def _of_one_source(self, source: Any) -> dict[str, Series]:
        if result := _as_result(source):
            _check_no_sweep(result)
            if self.finds_trials and _has_rewarded_trials(result):
                return self._of_trials(_trials_of(result), str(result.folder))
            return _replayed(result, by_network=self.by == "individual")
        if (observed := _observed(source, self.reading)).trials:
            return self._of_trials(observed.trials, observed.name)
        name, rows = observed.name, _counted_rows(observed)
        is_timed, found = all(row.onsets for row in rows), defaultdict[str, Series](list)
        for row in rows:
            intervals = (
                rounded(Rendition.from_seconds(row.onsets, ()).intervals) if is_timed else None
            )
            own = found[getattr(row, self.by) or ONE_SUBJECT]
            own += [Observation(row.elements, int(row.weight), intervals)] if row.weight else []
        return dict(found) if self.copies == "count" else _without_copies(found, name)

    def _of_trials(self, trials: Iterable[Trial], name: str) -> dict[str, Series]:
        found, done = defaultdict[str, Series](list), dict[str, int]()
        for trial in (trial for trial in trials if is_decided(trial.choice)):
            whose = getattr(trial, self.by) or ONE_SUBJECT
            if trial.trial <= done.get(whose, -1):
                raise InputError(
                    f"{name}: {whose} has trials under several conditions; choose one with "
                    "reading.keep, or give each condition its own file"
                )
            done[whose] = trial.trial
            found[whose].append(Observation((trial.choice,), trial=trial))
        if not found:
            raise InputError(f"{name}: no trial has chosen one option; give other trials")
        return dict(found)


def _without_copies(subjects: Mapping[str, Series], name: str) -> dict[str, Series]:
    """Keep the first occurrences of each song, as many as training would hear."""
    kept, dropped = {subject: Series() for subject in subjects}, 0
    for subject, series in subjects.items():
        songs = repertoire_of(series)
        room = evidence.without_copies(
            songs, evidence.improbable_songs(songs, Counter(), USUAL_STATES)
        )
        dropped += songs.total() - room.total()
        for one in series:
            if times := min(one.times, room[one.elements]):
                kept[subject].append(one._replace(times=times))
                room[one.elements] -= times
    if dropped:
        log.warning(f"{name}: {evidence.left_out_as_copies(dropped)}")
    return kept


def _observed(source: Any, reading: Reading) -> Observed:
    observed = observe(source, reading, keep_singles=True)
    if isinstance(source, str | os.PathLike):
        log.info(
            observed.summary() if observed.weights or observed.trials else f"Read {observed.name}."
        )
    if omissions := observed.omissions():
        log.warning(f"left out of {observed.name}: {omissions}")
    return observed


def _counted_rows(observed: Observed) -> list[Row]:
    if any(row.weight != int(row.weight) for row in observed.rows):
        raise InputError(
            f"{observed.name} has frequencies, but a test needs to know how many sequences were "
            "observed; give their counts"
        )
    if not 0 < sum(row.weight for row in observed.rows) <= MAX_SEQUENCES:
        raise InputError(
            f"{observed.name}: give counts of 1 to {MAX_SEQUENCES:,} in all, the limit"
        )
    return observed.rows


def _as_result(source: Any) -> Result | None:
    if is_result_folder(source):
        return Result.load(source)
    return source if isinstance(source, Result) else None


def _check_no_sweep(result: Result) -> None:
    if result.experiment.sweep:
        raise InputError(
            f"{result.folder} is a sweep, whose points must not be pooled; replay one setting, or "
            "in Python give some rows of one column of its `trials`"
        )


def _has_rewarded_trials(result: Result) -> bool:
    kind = stage_kind(result.experiment, result.manifest["stages"][-1])
    return isinstance(kind, ReinforcementKind) and kind.has_one_choice_a_trial


def _trials_of(result: Result) -> Iterable[Trial]:
    """Take each network of a result with rewards for a subject."""
    choices = result.table("choices")
    names = "network " + choices["realization"].astype(str)
    named = choices.assign(subject=names, individual=names)[list(Trial._fields)]
    return map(Trial._make, named.itertuples(index=False))


def _replayed(result: Result, by_network: bool) -> dict[str, Series]:
    trials, results = result.trials, results_of(result.experiment)
    if mixed := [name for name in perturbed_in(trials) if trials[name].nunique() > 1]:
        log.warning(f"{result.folder}: its trials are pooled, whatever their {mixed[0]}")
    if (texts := results.sequences(trials)).empty:
        raise InputError(
            f"{result.folder}: no trial has replayed one sequence; give another result"
        )
    if len(texts) < len(trials):
        log.warning(f"left out of {result.folder}: {len(trials) - len(texts):,} x undecided trial")
    rhythms: Iterable[Intervals | None] = results.intervals(opened_run(result)) or repeat(None)
    found = defaultdict(list)
    for network, text, intervals in zip(
        trials["realization"][texts.index], texts, rhythms, strict=False
    ):
        name = f"network {network}" if by_network else ONE_SUBJECT
        found[name].append(Observation(tuple(text.split(" ")), 1, intervals))
    return dict(found)
