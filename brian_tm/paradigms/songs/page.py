"""What the page shows of a network that sings: its songs, as coloured strips."""

import itertools
from collections.abc import Iterable, Mapping
from html import escape
from typing import cast

import pandas as pd

from ...experiment.task import Task
from ...formats.notation import START
from ..page import MAX_CUES, PageView, count_beginnings
from .singing import ENDED
from .task import Songs

MAX_SONGS, MAX_SUNG, LONGEST_CUE = 12, 26, 3
SONG_STYLE = """
.sides { display: grid; grid-template-columns: 1fr 1fr; gap: 16px; }
.song { margin: 2px 0; }
.song span { display: inline-block; min-width: 1em; padding: 0 1px; text-align: center; }
"""


class SongPage(PageView):
    """Shows the songs themselves."""

    style = PageView.style + SONG_STYLE
    trials_are_called = "songs"
    first_trials, most_trials = 4, 30
    longest_raster_ms = 2500

    def cues(self, task: Task) -> list[str]:
        """List no cue at all, and then the commonest beginnings of songs."""
        return ["", *(cue for cue, _ in count_beginnings(task, LONGEST_CUE).most_common(MAX_CUES))]

    def outcomes(
        self,
        task: Task,
        frequencies: pd.DataFrame,
        trials: pd.DataFrame,
        colours: Mapping[str, str],
    ) -> str:
        """Show the heard songs that begin with the cue beside the sung ones."""
        cue = trials["cue"].iloc[0]
        heard = [
            " ".join(song)
            for song in cast(Songs, task).all_heard().elements()
            if cue == START or f"{' '.join(song)} ".startswith(f"{cue} ")
        ]
        spread = heard[:: max(1, len(heard) // MAX_SONGS)]
        endings = ["" if ending == ENDED else f" ({ending})" for ending in trials["ending"]]
        sides = (
            _side("heard", heard, zip(spread, itertools.repeat("")), colours),
            _side("sung", list(trials["song"]), zip(trials["song"], endings, strict=True), colours),
        )
        return f'<div class="sides">{"".join(sides)}</div>'


def _side(
    title: str, songs: list[str], shown: Iterable[tuple[str, str]], colours: Mapping[str, str]
) -> str:
    """Sum the songs up, and give a strip for each that is shown, with a remark after it."""
    mean = sum(len(song.split()) for song in songs) / max(1, len(songs))
    summary = (
        f"{len(set(songs))} different songs among {len(songs)}, of {mean:.1f} elements on average"
    )
    strips = (_strip(*one, colours) for one in itertools.islice(shown, MAX_SONGS))
    return f'<div class="{title}"><p><b>{title}</b>: {summary}.</p>{"".join(strips)}</div>'


def _strip(song: str, remark: str, colours: Mapping[str, str]) -> str:
    elements = song.split()
    cells = (
        f'<span style="background: {colours.get(e, "#ddd")}">{escape(e)}</span>'
        for e in elements[:MAX_SUNG]
    )
    rest = " …" if len(elements) > MAX_SUNG else ""
    return f'<div class="song">{"".join(cells)}{rest}{remark}</div>'
