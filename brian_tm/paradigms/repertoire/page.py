"""What the page shows of a network that sings: its songs, as coloured strips."""

import base64
import io
import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import cast

import pandas as pd

from ...experiment import Experiment
from ...experiment.task import Task
from ...formats.notation import START, Elements, Rendition
from ...formats.writing import end_to_end, write_wav
from ...store.saved_run import SavedRun
from ..page import MAX_CUES, PageView, count_beginnings
from .performance import ENDED
from .task import Recordings

MAX_SONGS, LONGEST_CUE = 12, 3
PLAYED_S = 15
SONG_STYLE = """
.sides { display: grid; grid-template-columns: repeat(auto-fit, minmax(260px, 1fr)); gap: 16px; }
.song { margin: 5px 0; padding-left: 1em; text-indent: -1em; }
.song span { display: inline-block; min-width: 1em; padding: 0 1px; text-align: center;
  text-indent: 0; }
"""


class SongPage(PageView):
    """Shows the songs themselves."""

    style = PageView.style + SONG_STYLE
    trials_are_called = "songs"
    first_trials, most_trials = 4, 30
    longest_raster_ms = 2500

    def introduction(self, experiment: Experiment) -> str:
        return (
            "Under the noise that it has practised with, the network makes each choice about as "
            "often as it has heard it. Without noise it always makes the same choice, and so may "
            "sing one endless song. More noise explores."
        )

    def players(self, run: SavedRun, timeline: Callable[[SavedRun], pd.DataFrame]) -> str:
        task, cue = run.experiment.task, run.table("trials")["cue"].iloc[0]
        heard = _timeline(run.experiment, _spread(_heard(task, cue)))
        both = _player(heard, task.labels, "heard"), _player(timeline(run), task.labels, "sung")
        return f'<div class="sides">{"".join(both)}</div>'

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
        songs = _heard(task, trials["cue"].iloc[0])
        heard, spread = (list(map(" ".join, some)) for some in (songs, _spread(songs)))
        endings = ["" if ending == ENDED else f" ({ending})" for ending in trials["ending"]]
        sides = (
            _side("heard", heard, zip(spread, itertools.repeat("")), colours),
            _side("sung", list(trials["song"]), zip(trials["song"], endings, strict=True), colours),
        )
        return f'<div class="sides">{"".join(sides)}</div>'


def _player(timeline: pd.DataFrame, labels: Sequence[str], name: str) -> str:
    """Give the HTML of a player for the first seconds of some songs."""
    if (first := timeline[timeline["onset_s"] < PLAYED_S]).empty:
        return "<div></div>"
    write_wav(first, labels, sound := io.BytesIO())
    source = f"data:audio/wav;base64,{base64.b64encode(sound.getvalue()).decode()}"
    caption = f"Listen to what was {name}: up to {PLAYED_S} s, with a tone for each element"
    audio = f'<audio controls aria-label="{caption}" src="{source}"></audio>'
    return f'<figure class="{name}"><figcaption>{caption}</figcaption>{audio}</figure>'


def _heard(task: Task, cue: str) -> list[Elements]:
    """List the heard songs that begin with the cue, each as often as it was heard."""
    words = () if cue == START else tuple(cue.split(" "))
    return [s for s in cast(Recordings, task).exemplars().elements() if s[: len(words)] == words]


def _spread(songs: list[Elements]) -> list[Elements]:
    return songs[:: max(1, len(songs) // MAX_SONGS)][:MAX_SONGS]


def _timeline(experiment: Experiment, songs: list[Elements]) -> pd.DataFrame:
    """Lay songs end to end, with their recorded times or else at the pace of training."""
    renditions = cast(Recordings, experiment.task).renditions
    pace = experiment.training.element_interval
    rows = []
    for number, song in enumerate(songs):
        own = renditions.get(song) or [Rendition(tuple(pace * k for k in range(len(song))))]
        events = itertools.zip_longest(song, *own[number % len(own)], fillvalue=math.nan)
        rows += [(number, label, onset / 1000, offset / 1000) for label, onset, offset in events]
    table = pd.DataFrame(rows, columns=["sequence", "label", "onset_s", "offset_s"])
    return end_to_end(table) if rows else table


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
    cells = (
        f'<span style="background: {colours.get(e, "#ddd")}">{escape(e)}</span>'
        for e in song.split()
    )
    return f'<div class="song">{"".join(cells)}{remark}</div>'
