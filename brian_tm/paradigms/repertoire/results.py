"""The tables, pictures and summaries that any network has that sings."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ...analysis.differences import MAIN_MEASURES
from ...analysis.frequencies import worth_printing
from ...analysis.intervals import Intervals, rounded, sung_intervals
from ...analysis.recordings import perturbed_columns, perturbed_in
from ...experiment import Experiment
from ...formats.notation import END, Elements
from ...formats.writing import end_to_end
from ...model.outputs import SimulationOutput
from ...model.stage import Stage
from ...plots.catalogue import FREQUENCY_PICTURE, Picture
from ...store.saved_run import SavedRun
from ..results import FREQUENCIES, TRIALS, Printed, Replayer, Results, ResultTable
from .page import SongPage
from .performance import (
    ENDED,
    Performance,
    Song,
    generated_table,
    raster_table,
    song_table,
    until_silent,
)
from .scores import score_table
from .task import learned_rhythm, recordings_of

PICTURES = "brian_tm.paradigms.repertoire.pictures"
STRIPS = Picture("songs", f"{PICTURES}:plot_strips", ("generated",), 9, 4.2)
RUNS = Picture("runs", f"{PICTURES}:plot_runs", ("generated",))
INTERVALS = Picture("intervals", f"{PICTURES}:plot_intervals", ("generated",))
DIAGRAM = Picture("transitions", f"{PICTURES}:plot_diagram", ("transitions",), 10, 6.5)
PROBABILITIES = Picture(
    "probabilities", f"{PICTURES}:plot_probabilities", ("transitions", "generated"), 4.8, 4.6
)
FIRST_SONG = Picture("raster", f"{PICTURES}:plot_song", ("raster",), 9, 5, in_time=True)
# The outcomes are printed if they make a small table: a few songs that fit on a line.
MAX_PRINTED_OUTCOMES, LONGEST_PRINTED_OUTCOME = 21, 80

# Of several jobs, only these are printed.
SCORES_OF_A_SWEEP = {"7-gram distance": "7-gram", "song-length distance": "song length"}


class RepertoireResults(Results):
    """Every stage gives the transitions between contexts, and replay gives songs and scores."""

    tables: ClassVar[tuple[ResultTable, ...]] = (
        ResultTable("generated", TRIALS.stages, (STRIPS, RUNS, INTERVALS)),
        ResultTable("transitions", (), (DIAGRAM, PROBABILITIES), csv=True),
        ResultTable("contexts", csv=True),
        ResultTable("scores", ("replay",), csv=True, always_labelled=False),
        replace(TRIALS, lines=("generated.txt", "song")),
        replace(FREQUENCIES, pictures=(replace(FREQUENCY_PICTURE, saved_with=None),)),
        ResultTable("raster", ("replay",), (FIRST_SONG,)),
    )
    page: ClassVar[SongPage] = SongPage()

    def trimmed(self, stage: Stage, output: SimulationOutput) -> SimulationOutput:
        return until_silent(stage, output) if isinstance(stage, Performance) else output

    def summary(self, run: SavedRun) -> Iterator[str | Printed]:
        if "scores" not in run.table_names:
            return
        endings = run.table("trials")["ending"].value_counts()
        each = ", ".join(f"{count:,} {ending}" for ending, count in endings.items())
        yield f"Sang {endings.sum():,} songs: {each}."
        frequencies = run.table("frequencies")
        outcomes = set(frequencies["outcome"])
        longest = max(map(len, outcomes), default=0)
        if len(outcomes) <= MAX_PRINTED_OUTCOMES and longest <= LONGEST_PRINTED_OUTCOME:
            yield Printed(worth_printing(frequencies))
        yield _printed_scores(run.table("scores"))
        yield "scores.csv has more measures, and those of Markov chains for comparison."

    def sequences(self, trials: pd.DataFrame) -> pd.Series:
        """Give every song that has an element, even if it died or was cut off."""
        return trials["song"][trials["length"] > 0]

    def intervals(self, run: SavedRun) -> list[Intervals] | None:
        if not learned_rhythm(self.experiment):
            return None
        generated = run.table("generated")
        own = sung_intervals(generated).groupby("song")["interval_ms"].agg(rounded)
        return [own.get(song + 1, ()) for song in range(generated["position"].eq(0).sum())]

    def choices(self, words: Elements, trials: int, replay: Replayer) -> pd.DataFrame:
        return _sung_choices(self.experiment, words, trials, replay)

    def check_timeline(self) -> None:
        """Let it pass, as songs can be annotated and heard."""

    def timeline(self, run: SavedRun) -> pd.DataFrame:
        sung = with_sound(run.table("generated"))
        sung = sung.assign(sequence=sung["position"].eq(0).cumsum() - 1).dropna(subset="onset_ms")
        return end_to_end(
            pd.DataFrame(
                {
                    "sequence": sung["sequence"],
                    "label": sung["element"],
                    "onset_s": sung["onset_ms"] / 1000,
                    "offset_s": sung["offset_ms"] / 1000,
                }
            )
        )

    def saved_pictures(self, tables: Collection[str]) -> list[str]:
        is_timed = learned_rhythm(self.experiment) is not None
        return [
            name for name in super().saved_pictures(tables) if is_timed or name != INTERVALS.name
        ]


def sung_tables(
    stage: Performance, songs: list[Song], output: SimulationOutput
) -> dict[str, pd.DataFrame]:
    """Make the tables of the songs of one replay, with their scores."""
    generated = generated_table(stage, songs)
    trials = song_table(stage, songs, generated)
    return {
        "generated": generated,
        "trials": trials,
        "scores": score_table(stage, trials.assign(**perturbed_columns(stage, output)), generated),
        "raster": raster_table(stage, songs, output.events["spikes"]),
    }


def _sung_choices(
    experiment: Experiment, words: Elements, trials: int, replay: Replayer
) -> pd.DataFrame:
    """Count what is sung after each cue, in songs that are cut off one element later.

    It is unknown after a transition that was never heard.
    """
    songs = recordings_of(experiment)
    chosen = pd.DataFrame(np.nan, range(len(words)), [f"chosen_{e}" for e in (*songs.labels, END)])
    single = experiment.model_copy(update={"sweep": {}})
    cues = [words[: n + 1] for n in chosen.index if not songs.unheard(words[: n + 1])]
    points = [{"cue": " ".join(cue), "longest": len(cue) + 1, "trials": trials} for cue in cues]
    swept = single.model_copy(update={"sweep": {"replay": points}})
    sung = replay(swept, "trials")
    chosen.iloc[: len(cues)] = 0.0
    for row, cue in enumerate(cues):
        own = sung[sung["cue"] == " ".join(cue)]
        following = own["song"].str.split(" ").str[len(cue)]
        following = following.mask(following.isna() & (own["ending"] == ENDED), END)
        for element, count in following.value_counts().items():
            chosen.loc[row, f"chosen_{element}"] = count / trials
    return chosen


def with_sound(generated: pd.DataFrame) -> pd.DataFrame:
    """Give the table of an earlier format the onsets and offsets that it would have today."""
    if "onset_ms" in generated:
        return generated
    first = generated["time_ms"].where(
        generated["context"].shift().fillna("").eq("") | generated["position"].eq(0)
    )
    return generated.assign(
        onset_ms=(generated["time_ms"] - first.ffill()).round(6), offset_ms=np.nan
    )


def _printed_scores(scores: pd.DataFrame) -> Printed:
    """Show the main scores beside their chance levels; of several jobs, with a row for each."""
    labels = list(scores.columns[: list(scores.columns).index("measure")])
    apart = [name for name in perturbed_in(scores) if scores[name].nunique() > 1]
    if not labels:
        rows = scores[scores["measure"].isin(MAIN_MEASURES)].dropna(subset="chance")
        columns = ["network", "chance", "p_value"]
        return Printed(rows[[*apart, "measure", *columns]], rounded=columns)
    by_job, shown = scores.set_index([*labels, *apart]), dict[str, Any]()
    for measure, short in SCORES_OF_A_SWEEP.items():
        rows = by_job[by_job["measure"] == measure]
        shown |= {
            measure: rows["network"].to_numpy(),
            f"{short} by chance": rows["chance"].to_numpy(),
        }
    for measure in ("context entropy", "songs that died", "endless songs"):
        shown[measure] = by_job.loc[by_job["measure"] == measure, "network"].to_numpy()
    table = pd.DataFrame(shown, rows.index).dropna(axis=1, how="all")
    return Printed(table.reset_index(), rounded=shown.keys())
