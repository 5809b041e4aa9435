"""What the page of `brian-tm explore` shows of a paradigm. Every name in its HTML is escaped."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from html import escape

import pandas as pd

from ..analysis.frequencies import conditions_in
from ..experiment import Experiment
from ..experiment.perturbations import COLUMN_PREFIX
from ..experiment.task import Task
from ..store.saved_run import SavedRun

MAX_ROWS, MAX_CUES = 12, 60
BLUE, RED = "#1f6fb4", "#d62728"
STYLE = f"""
table {{ border-collapse: collapse; width: 100%; font-size: 14px; }}
th {{ text-align: left; font-weight: normal; color: #555; }}
td, th {{ padding: 4px 10px 4px 0; }}
.outcome {{ overflow-wrap: anywhere; min-width: 6em; }}
.number {{ font-variant-numeric: tabular-nums; width: 4em; }}
.track {{ position: relative; height: 18px; background: #eee; min-width: 70px; }}
figure {{ margin: 0; }}
audio {{ width: 100%; height: 36px; }}
.bar {{ height: 100%; background: {BLUE}; }}
.mark {{ position: absolute; top: -3px; bottom: -3px; border-left: 3px solid {RED}; }}
"""


class PageView:
    """Shows replayed beside trained frequencies, unless a paradigm has something better."""

    style = STYLE
    trials_are_called = "trials"
    # A first answer has so few trials that it comes at once. A full one has at most so many.
    first_trials, most_trials = 10, 300
    longest_raster_ms = math.inf

    def introduction(self, experiment: Experiment) -> str:
        """Say in two sentences what the noise does to this kind of network."""
        if not experiment.definition.learns.frequencies:
            return "This preset stores no frequencies, so a cue replays all its sequences together."
        return (
            "Without noise, a cue replays the commonest sequence. Noise that is shared within a "
            "subpopulation lets the others through, and more of it explores."
        )

    def players(self, run: SavedRun, timeline: Callable[[SavedRun], pd.DataFrame]) -> str:
        """Give the HTML with which to listen to a replay, if it has a timeline."""
        return ""

    def cues(self, task: Task) -> list[str]:
        """List the cues on offer: the beginnings of sequences, the short ones first."""
        return sorted(count_beginnings(task, None), key=lambda cue: cue.count(" "))[:MAX_CUES]

    def outcomes(
        self,
        task: Task,
        frequencies: pd.DataFrame,
        trials: pd.DataFrame,
        colours: Mapping[str, str],
    ) -> str:
        """Give a replay's outcomes as HTML. `colours` has one for each element."""
        return _frequencies_as_html(frequencies)


def count_beginnings(task: Task, longest: int | None) -> Counter[str]:
    """Count how many different sequences begin in each way, and go on from there."""
    counts: Counter[str] = Counter()
    for name in task.trained(task.elements[0]):
        words = name.split(" ")[:-1][:longest]
        counts.update(" ".join(words[: k + 1]) for k in range(len(words)))
    return counts


def _frequencies_as_html(table: pd.DataFrame) -> str:
    table = table.assign(condition="")
    for column in (name for name in conditions_in(table) if name != "cue"):
        name = column.removeprefix(COLUMN_PREFIX)
        table["condition"] += table[column].map(
            {True: f", with {name}", False: f", without {name}"}
        )
    table = table[(table["count"] > 0) | (table["trained"] > 0)]
    largest = table[["frequency", "trained"]].max(axis=1).nlargest(MAX_ROWS).index
    rows = (
        f'<tr><td class="outcome">{escape(row.outcome + row.condition)}</td>'
        f'<td class="number replayed">{row.frequency:.2f}</td>'
        f'<td class="number">{row.trained:.2f}</td><td style="width: 55%"><div class="track">'
        f'<div class="bar" style="width: {row.frequency:.1%}"></div>'
        + (f'<div class="mark" style="left: {row.trained:.1%}"></div>' if row.trained else "")
        + "</div></td></tr>"
        for row in table.loc[sorted(largest)].itertuples()
    )
    head = f'<th style="color: {BLUE}">replayed</th><th style="color: {RED}">trained</th>'
    return f"<table><tr><th>outcome</th>{head}</tr>{''.join(rows)}</table>"
