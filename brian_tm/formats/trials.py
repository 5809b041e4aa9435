"""Tables with a trial in each row: who chose what, and the reward that came of it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

from ..support.errors import InputError
from . import stated
from .cells import MISSING, is_number, seconds
from .document import Document
from .grouping import subject_names
from .guessing import content
from .names import NUMBERING, REWARD_WORDS, TRIAL_WORDS, subject_kind, without_unit, words_of
from .settings import Reading
from .table import Column, ParsedFile, Table, Trial

FORM = "a trial a row"
USES = {
    "label": "choices",
    "reward": "rewards",
    "order": "numbers of trials",
    "id": "sessions",
    "cue": "cues",
    "subject": "subjects",
    "keep": "values to keep",
}
OBEYED = {"header", "column", "reward_column", "subject_column", "id_column", "keep", "unused"}
MAX_TRIAL = 10**7


class ReadingOfTrials(Reading):
    """Reads a table with choices and rewards as trials, and any other source as sequences."""

    @classmethod
    def of(cls, reading: Reading) -> Self:
        return cls.model_construct(reading.model_fields_set, **dict(reading))


def read(document: Document) -> ParsedFile | None:
    """Read a table's trials. Give None unless it has a column of choices and one of rewards."""
    reading = document.reading
    if not isinstance(reading, ReadingOfTrials) or reading.stated_form or not document.header:
        return None
    table = replace(document.table, roles={}, left_out=document.table.left_out.copy())
    if not (reading.reward_column or _called(table, "reward")):
        return None
    if not _assign_choices_and_rewards(table := stated.apply(table, reading)):
        return None
    _assign_others(table)
    if not (reading.reward_column or _has_a_trial_in_each_row(table)):
        return None
    choices, rewards = list(map(stated.plain, table.all("label")[0].cells)), _rewards(table)
    subjects, individuals = (
        subject_names(table) if table.one("subject") else [[""] * len(choices)] * 2
    )
    cues = cue.cells if (cue := table.one("cue")) else [""] * len(choices)
    trials = [
        Trial(subjects[row], individuals[row], number, cues[row], choices[row], rewards[row])
        for row, number in _numbered(table, subjects)
        if not math.isnan(rewards[row])
    ]
    table.left_out["trial without a choice"] += len(choices) - len(trials)
    how = f"choices in {table.one('label')}, rewards in {table.one('reward')}"
    found = ParsedFile(FORM, [], table.where, how, table.left_out, OBEYED, trials=trials)
    found.uses, found.suspicions = table.uses(USES), _suspicions(table)
    return found


def joined(files: Sequence[ParsedFile]) -> list[Trial]:
    """Join the trials of some files. Unless a column names subjects, each file is one."""
    trials, seen = list[Trial](), set[str]()
    for found in files:
        if not found.trials:
            raise InputError(f"{found.where} 1: it has no trials with choices and rewards; mend it")
        name = Path(found.where.rpartition(", ")[0]).stem if files[1:] else ""
        own = [t if t.subject else t._replace(subject=name, individual=name) for t in found.trials]
        if twice := seen & (subjects := {trial.subject for trial in own}):
            raise InputError(
                f"{found.where} 1: an earlier file has subject {min(twice)!r} too; put its trials "
                "into one file, with a column `session`"
            )
        trials, seen = trials + own, seen | subjects
    return trials


def _called(table: Table, role: str) -> list[Column]:
    """List the free columns whose name is a word for this role, the surest word first."""
    words = TRIAL_WORDS[role].split()
    return [c for word in words for c in table.free if _name(c) in (word, f"{word}s")]


def _is_called(column: Column, role: str) -> bool:
    return _name(column).removesuffix("s") in TRIAL_WORDS[role].split()


def _name(column: Column) -> str:
    return " ".join(word for word in words_of(without_unit(column.name)) if word not in NUMBERING)


def _assign_choices_and_rewards(table: Table) -> bool:
    """Find both columns. One that is called `outcome` is whichever of the two is lacking."""
    for role, what, key in (("reward", "rewards", "reward_column"), ("label", "choices", "column")):
        if not table.one(role) and (found := _called(table, role)):
            alike = [c for c in found if words_of(c.name) == words_of(found[0].name)]
            table.assign(role, table.only(alike, what, key))
    if not (table.lines and (rewards := table.one("reward"))):
        return False
    is_sure = "reward" in words_of(rewards.name) or not math.isnan(_reward(rewards.first))
    return is_sure and bool(table.one("label"))


def _assign_others(table: Table) -> None:
    named = [c for c in table.free if subject_kind(c.name) or c in _called(table, "subject")]
    plain_ids = [c for c in table.free if c.name.lower() == "id" and c.repeats]
    table.assign("subject", *(named or plain_ids))
    # A cue that never changes is left out, so that the table is like one without it.
    table.assign("cue", *[c for c in _called(table, "cue") if c.runs > 1][:1])
    table.assign("order", *_called(table, "order")[:1])
    table.assign("id", *sorted(_called(table, "id"), key=lambda column: column.runs))


def _has_a_trial_in_each_row(table: Table) -> bool:
    """Tell trials from sequences, or from their elements, that merely have rewards beside them."""
    choices, trial = table.all("label")[0], table.one("order")
    if table.one("weight") or not _is_called(choices, "label"):
        return False
    if not trial:
        return "choice" in words_of(choices.name) and not table.having("weight", "order")
    keys = list(zip(*(c.cells for c in table.all("order", "id", "subject")), strict=True))
    return 4 * sum(map(tuple.__eq__, keys, keys[1:])) < len(keys)


def _reward(cell: str) -> float:
    if is_number(number := cell.replace("−", "-")):
        return seconds(number)
    return REWARD_WORDS.get(cell.lower(), math.nan)


def _rewards(table: Table) -> list[float]:
    """Give each row's reward, or NaN if no choice was made."""
    choices, column = table.all("label")[0].cells, table.all("reward")[0]
    values = {cell: _reward(cell) for cell in set(column.cells)}
    for row, (choice, cell) in enumerate(zip(choices, column.cells, strict=True)):
        if choice not in MISSING and not math.isfinite(values[cell]):
            cure = "give a number, such as 1 or 0, or else set reading.reward_column"
            raise table.refusal(f"{cell!r:.40} in {column} is no reward; {cure}", row)
    return [
        math.nan if choice in MISSING else values[cell]
        for choice, cell in zip(choices, column.cells, strict=True)
    ]


def _numbered(table: Table, subjects: Sequence[str]) -> list[tuple[int, int]]:
    """List each subject's rows in order, with the trial's number from 0.

    Numbers that begin anew in each session go on from those of the session before.
    """
    numbers, rows_of = _numbers(table), defaultdict(list)
    for row, subject in enumerate(subjects):
        rows_of[subject].append(row)
    numbered = []
    for rows in rows_of.values():
        if not numbers:
            numbered += [(row, place) for place, row in enumerate(rows)]
            continue
        done = 0
        for session in _sessions(table, rows, numbers):
            numbered += [
                (row, done + numbers[row]) for row in sorted(session, key=numbers.__getitem__)
            ]
            done = numbered[-1][1] + 1
    return numbered


def _numbers(table: Table) -> list[int]:
    """Give the column of trials counted from 0, or nothing if there is none."""
    if not (column := table.one("order")):
        return []
    for row, number in enumerate(column.numbers):
        if not (0 <= number <= MAX_TRIAL and number.is_integer()):
            cure = "count the trials from 0 or 1, or list the column in reading.unused"
            raise table.refusal(f"{column.cells[row]!r:.40} in {column} is no trial; {cure}", row)
    first = int(min(1, *column.numbers))
    return [int(number) - first for number in column.numbers]


def _sessions(table: Table, rows: list[int], numbers: Sequence[int]) -> list[list[int]]:
    """Split one subject's rows by as few ids as give each trial a number of its own."""
    ids = table.all("id")
    for count in range(len(ids) + 1):
        sessions: dict[tuple[float | str, ...], list[int]] = defaultdict(list)
        for row in rows:
            key = (c.numbers[row] if c.numeric else c.cells[row] for c in ids[:count])
            sessions[tuple(key)].append(row)
        if (twice := _first_repeated(list(sessions.values()), numbers)) is None:
            are_numbered = all(column.numeric for column in ids[:count])
            return [sessions[key] for key in (sorted(sessions) if are_numbered else sessions)]
    raise table.refusal(
        f"this number in {table.one('order')} has come before; set reading.subject_column to the "
        "columns that tell subjects apart, or reading.id_column to those of sessions",
        twice or 0,
    )


def _first_repeated(sessions: list[list[int]], numbers: Sequence[int]) -> int | None:
    first: dict[tuple[int, int], int] = {}
    rows = ((k, row) for k, session in enumerate(sessions) for row in session)
    return next((r for k, r in rows if first.setdefault((k, numbers[r]), r) != r), None)


def _suspicions(table: Table) -> dict[str, str]:
    """Say of each unused column how it could change the reading, if it could."""
    found = {}
    for column in (c for c in table.free if c.runs > 1 and c not in table.all("keep")):
        if column in _called(table, "reward") + _called(table, "label"):
            found[str(column)] = "may hold the choices or rewards (reading.column, reward_column)"
        elif content.is_flag(column):
            found[str(column)] = "may mark rows to reject (reading.keep)"
        elif column.in_runs and column.repeats and not table.one("subject"):
            found[str(column)] = "may tell subjects apart (reading.subject_column)"
    return found
