"""What the page shows of a network that sings: its songs, as coloured strips."""

from collections.abc import Mapping
from html import escape

import pandas as pd

from ...experiment.task import Task
from ..page import MAX_CUES, PageView, count_beginnings
from .singing import ENDED

MAX_SONGS, MAX_SUNG, LONGEST_CUE = 12, 45, 3
SONG_STYLE = """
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
        self, frequencies: pd.DataFrame, trials: pd.DataFrame, colours: Mapping[str, str]
    ) -> str:
        return _songs_as_html(trials, colours)


def _songs_as_html(trials: pd.DataFrame, colours: Mapping[str, str]) -> str:
    lines = []
    for song, ending in trials[["song", "ending"]].head(MAX_SONGS).itertuples(index=False):
        elements = song.split()
        cells = (
            f'<span style="background: {colours.get(e, "#ddd")}">{escape(e)}</span>'
            for e in elements[:MAX_SUNG]
        )
        rest = " …" if len(elements) > MAX_SUNG else ""
        rest += "" if ending == ENDED else f" ({ending})"
        lines.append(f'<div class="song">{"".join(cells)}{rest}</div>')
    different = f"{trials['song'].nunique()} different songs among {len(trials)}"
    return (
        f"<p>{different}, of {trials['length'].mean():.1f} elements on average.</p>{''.join(lines)}"
    )
