"""Songs as heard and as sung: strips, the transition diagram, runs, intervals and probabilities."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ...analysis.intervals import sung_intervals
from ...analysis.ngrams import runs_of, tally_parts
from ...corpus.contexts import element_of
from ...experiment import Experiment
from ...formats.notation import END, START, Repertoire
from ...plots.catalogue import Panel
from ...plots.diagram import Diagram, element_colours, in_order_of_singing
from ...plots.style import SEQUENCE_COLOURS, short
from .results import with_sound
from .task import learned_rhythm, recordings_of

SONGS_SHOWN, MAX_STRIP, MAX_NAMED, MAX_REPEATED, MAX_RASTER = 30, 150, 24, 6, 70
# A context that was sung less often says little about its probabilities.
MIN_VISITS = 20
INTERVAL_BINS = 70

# Each element of a song, with where it begins and ends.
Strip = list[tuple[str, float, float]]


def plot_strips(ax: Axes, panel: Panel) -> None:
    """Draw heard beside sung songs as coloured strips: in time, if the network has a rhythm."""
    generated, experiment = panel.table, panel.experiment
    rhythm, colours = learned_rhythm(experiment), colours_of(experiment)
    sung = [own for _, own in generated[generated["trial"] < SONGS_SHOWN].groupby("trial")]
    if rhythm:
        heard = [(song, one) for song, own in rhythm.heard.items() for one in own]
        sung_strips = [_in_time(own["element"], own["onset_ms"], own["offset_ms"]) for own in sung]
        sides = {
            "heard": [_in_time(song, *one) for song, one in _spread(heard)],
            "sung": sung_strips,
        }
    else:
        songs = _spread(list(heard_in(experiment).elements())), [own["element"] for own in sung]
        sides = {
            name: list(map(_in_order, own))
            for name, own in zip(("heard", "sung"), songs, strict=True)
        }
    width = max(strip[:MAX_STRIP][-1][2] for side in sides.values() for strip in side if strip)
    offset = 1.08 * width
    for place, side in enumerate(sides.values()):
        for row, strip in enumerate(side):
            shown = [part for part in strip if part[2] <= width]
            spans = [(place * offset + start, end - start) for _, start, end in shown]
            ax.broken_barh(
                spans, (row, 0.85), facecolors=[colours[e] for e, *_ in shown], linewidth=0
            )
    ticks = [t for t in MaxNLocator(4, integer=not rhythm).tick_values(0, width) if t < width]
    ax.set_xticks(
        [first + t for first in (0, offset) for t in ticks], [f"{t:g}" for t in 2 * ticks]
    )
    ax.set(xlim=(0, offset + width), ylim=(SONGS_SHOWN, 0), ylabel="songs", yticks=[])
    ax.set_xlabel("time in the song (s)" if rhythm else "position in the song")
    # As labels of an axis, these make room for themselves below a title.
    names = ax.secondary_xaxis("top")
    names.set_xticks([0, offset], list(sides), ha="left")
    names.tick_params(length=0)
    names.spines["top"].set_visible(False)
    ax.spines["left"].set_visible(False)
    named = [Patch(color=c, label=short(e, 12)) for e, c in list(colours.items())[:MAX_NAMED]]
    ax.legend(handles=named, loc="upper left", bbox_to_anchor=(1, 1), ncols=1 + len(named) // 17)


def _spread(songs: list[Any]) -> list[Any]:
    """Take songs from all over the list."""
    places = np.linspace(0, len(songs) - 1, min(SONGS_SHOWN, len(songs)))
    return [songs[place] for place in places.round().astype(int)]


def _in_order(song: Iterable[str]) -> Strip:
    return [(element, place, place + 1) for place, element in enumerate(song)]


def _in_time(song: Iterable[str], onsets_ms: Any, offsets_ms: Any) -> Strip:
    """Place a song's elements in time. One without an offset fills most of the median interval."""
    onsets = np.asarray(onsets_ms, float) / 1000
    offsets = np.asarray(offsets_ms, float) / 1000 if len(offsets_ms) else onsets * np.nan
    usual = 0.7 * np.median([i for i in np.diff(onsets) if i > 0] or [0.1])
    ends = np.where(np.isnan(offsets), onsets + usual, offsets)
    return [part for part in zip(song, onsets, ends, strict=True) if not np.isnan(part[1])]


def plot_intervals(ax: Axes, panel: Panel) -> None:
    """Draw how the intervals between onsets are distributed, as heard and as sung."""
    rhythm = learned_rhythm(panel.experiment)
    sides = {"heard": rhythm.intervals} if rhythm else {}
    sides["sung"] = sung_intervals(with_sound(panel.table))["interval_ms"].to_numpy()
    longest = 1.2 * max(np.percentile(own, 99) if own.size else 1 for own in sides.values())
    # Annotations are often rounded to 1 ms, and bins of whole ms show no ripple of that.
    width = (
        max(1, round(longest / INTERVAL_BINS))
        if longest > INTERVAL_BINS
        else longest / INTERVAL_BINS
    )
    edges = np.arange(-0.5 if longest > INTERVAL_BINS else 0, longest, width)
    looks: dict[str, Any] = {
        "heard": {"color": "0.8", "fill": True},
        "sung": {"color": SEQUENCE_COLOURS[1]},
    }
    for name, own in sides.items():
        ax.stairs(np.histogram(own, edges)[0] / max(1, own.size), edges, label=name, **looks[name])
    ax.set(xlabel="interval between onsets (ms)", ylabel="share of the intervals")
    ax.legend()


def plot_diagram(ax: Axes, panel: Panel) -> None:
    """Draw the transitions between elements, with their probabilities."""
    transitions, experiment = panel.table, panel.experiment
    counts = transitions.groupby([transitions["source"].map(element_of), "element"]).sum()
    sides = {
        side: (counts[side] / counts[side].groupby(level=0).transform("sum")).to_dict()
        for side in ("heard", "sung")
        if counts[side].any()
    }
    Diagram(sides, colours_of(experiment)).draw(ax)


def plot_runs(ax: Axes, panel: Panel) -> None:
    """Draw the lengths of runs, for the elements that are repeated most."""
    generated, experiment = panel.table, panel.experiment
    heard, colours = tally_parts(heard_in(experiment), runs_of), colours_of(experiment)
    sung = tally_parts(Counter(generated.groupby("trial")["element"].agg(tuple)), runs_of)
    repeats: Counter[str] = Counter()
    for (element, length), count in heard.items():
        repeats[element] += count * (length - 1)
    shown = [element for element, _ in (+repeats).most_common(MAX_REPEATED)]
    if not shown:
        ax.text(0.5, 0.5, "no heard element repeats", ha="center", transform=ax.transAxes)
    lengths = np.arange(1, max((n for e, n in heard if e in shown), default=1) + 3)
    looks: dict[str, Any] = {"heard": {"lw": 5, "alpha": 0.45}, "sung": {"lw": 1, "marker": "."}}
    for element in shown:
        for counts, look in zip((heard, sung), looks.values(), strict=True):
            total = max(1, sum(n for (e, _), n in counts.items() if e == element))
            ax.plot(
                lengths,
                [counts[element, n] / total for n in lengths],
                color=colours[element],
                **look,
            )
    handles = [Patch(color=colours[element], label=short(element, 12)) for element in shown]
    key = [Line2D([], [], color="black", label=side, **look) for side, look in looks.items()]
    ax.legend(handles=[*key, *handles], loc="upper left", bbox_to_anchor=(1, 1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="length of the run", ylabel="share of the element's runs")


def plot_probabilities(ax: Axes, panel: Panel) -> None:
    """Draw each transition's sung probability against its heard one."""
    transitions = panel.table
    visits = transitions.groupby("source")["sung"].transform("sum")
    rows = transitions.assign(visits=visits)[visits >= min(MIN_VISITS, visits.max())]
    ax.plot([0, 1], [0, 1], color="0.8", zorder=0)
    ax.scatter(
        rows["heard_probability"],
        rows["sung_probability"],
        8 + 70 * rows["visits"] / max(1, visits.max()),
        SEQUENCE_COLOURS[1],
        alpha=0.6,
        linewidths=0,
    )
    ax.set(xlabel="heard probability", ylabel="sung probability", aspect="equal")
    ax.set_title("A dot is a transition, and grows with its count.", loc="left")


def plot_song(ax: Axes, panel: Panel) -> None:
    """Draw the spikes of the first song's beginning. An element's contexts lie side by side."""
    raster, experiment = panel.table, panel.experiment
    size, states = experiment.model.subpopulation_size, experiment.task.elements
    colours = {START: (0.3,) * 3, END: (0.3,) * 3} | colours_of(experiment)
    order = [START, *in_order_of_singing(heard_in(experiment), experiment.task.labels)]
    order += [END] if END in states else []
    # Each element has a band of height 1, which its contexts share.
    bottom, height = np.zeros((2, len(states)))
    for place, element in enumerate(order):
        own = [k for k, state in enumerate(states) if element_of(state) == element]
        bottom[own], height[own] = place + np.arange(len(own)) / len(own), 1 / len(own)
        ax.axhspan(place, place + 1, color=colours[element], alpha=0.25, linewidth=0)
    spikes = raster.head(MAX_RASTER * size)
    context, neuron = np.divmod(spikes["neuron"].to_numpy(), size)
    heights = bottom[context] + height[context] * (neuron + 0.5) / size
    ax.scatter(spikes["time_ms"], heights, 4, "black", linewidths=0)
    ax.set_yticks(np.arange(len(order)) + 0.5, [short(element, 12) for element in order])
    ax.set(xlabel="time (ms)", ylabel="neurons, by element and context", ylim=(0, len(order)))
    ax.set_title("spikes of the first song", loc="left")


def heard_in(experiment: Experiment) -> Repertoire:
    """Count the heard songs that a network should sing like."""
    return recordings_of(experiment).exemplars()


def colours_of(experiment: Experiment) -> dict[str, Any]:
    """Give each element its colour."""
    return element_colours(recordings_of(experiment).all_heard(), experiment.task.labels)
