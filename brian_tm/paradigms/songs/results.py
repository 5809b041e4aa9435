"""The tables, pictures and summaries of a network that sings."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, cast

import pandas as pd

from ...analysis.differences import MAIN_MEASURES
from ...analysis.frequencies import worth_printing
from ...analysis.intervals import Intervals, rounded, sung_intervals
from ...analysis.perturbed import perturbed_columns, perturbed_in
from ...backends.simulator import Simulator
from ...experiment.noise import Noise
from ...formats.notation import Elements
from ...formats.sound import end_to_end
from ...model.arrays import BatchItem
from ...model.network import Network
from ...model.outputs import SimulationOutput
from ...model.stage import Stage
from ...plots.catalogue import FREQUENCY_PICTURE, Picture
from ...store.saved_run import SavedRun
from ...support.errors import listed
from ..prediction import present
from ..results import Printed, Replayer, Results
from ..tables import FREQUENCIES, TRIALS, ResultTable
from . import singing
from .page import SongPage
from .paradigm import SongParadigm
from .prediction import by_element, sung_choices
from .scores import score_table
from .stages import SongStage

PICTURES = "brian_tm.paradigms.songs.pictures"
STRIPS = Picture("songs", f"{PICTURES}:plot_strips", ("generated",), 9, 4.2)
RUNS = Picture("runs", f"{PICTURES}:plot_runs", ("generated",))
INTERVALS = Picture("intervals", f"{PICTURES}:plot_intervals", ("generated",))
DIAGRAM = Picture("transitions", f"{PICTURES}:plot_diagram", ("transitions",), 10, 6.5)
PROBABILITIES = Picture(
    "probabilities", f"{PICTURES}:plot_probabilities", ("transitions", "generated"), 4.8, 4.6
)
FIRST_SONG = Picture("raster", f"{PICTURES}:plot_song", ("raster",), 9, 5, in_time=True)
MATRIX = Picture(
    "network", f"{PICTURES}:plot_matrix", ("weights",), height=6, saved_with=("weight_history",)
)
# With more outcomes than this, their frequencies are not printed.
# The outcomes are printed if they make a small table: a few songs that fit on a line.
MAX_PRINTED_OUTCOMES, LONGEST_PRINTED_OUTCOME = 21, 80

# Of several jobs, only these are printed.
SCORES_OF_A_SWEEP = {"7-gram distance": "7-gram", "song-length distance": "song length"}


class SongResults(Results):
    """Every stage gives the transitions between contexts, and replay gives songs and scores."""

    tables = (
        ResultTable("generated", "replay", (STRIPS, RUNS, INTERVALS)),
        ResultTable("transitions", "last", (DIAGRAM, PROBABILITIES), csv=True),
        ResultTable("contexts", "last", csv=True),
        ResultTable("scores", "replay", csv=True, always_labelled=False),
        ResultTable("raster", "replay", (FIRST_SONG,)),
        ResultTable("weights", "last", (MATRIX,)),
        replace(TRIALS, lines=("generated.txt", "song")),
        replace(FREQUENCIES, pictures=(replace(FREQUENCY_PICTURE, saved_with=None),)),
    )
    page = SongPage()
    has_timeline = True

    def trimmed(self, stage: Stage, output: SimulationOutput) -> SimulationOutput:
        return singing.until_silent(cast(SongStage, stage), output)

    def job_tables(
        self, item: BatchItem, output: SimulationOutput, network: Network
    ) -> dict[str, pd.DataFrame]:
        stage, task = cast(SongStage, item.stage), SongParadigm(self.experiment).task
        if not stage.kind.cued:
            return singing.context_tables(stage, task, network, [])
        songs = singing.read_songs(stage, output.events)
        generated = singing.generated_table(stage, songs)
        trials = singing.song_table(stage, songs, generated)
        return singing.context_tables(stage, task, network, songs) | {
            "generated": generated,
            "trials": trials,
            "scores": score_table(
                stage, task, trials.assign(**perturbed_columns(stage, output)), generated
            ),
            "raster": singing.raster_table(stage, songs, output.events["spikes"]),
        }

    def summary(self, run: SavedRun) -> Iterator[str | Printed]:
        transitions = run.once_for_each_network("transitions", "source", "target")
        learned = transitions.query("heard > 0")["learned"]
        yield f"Learned {learned.sum()} of {len(learned)} transitions between contexts."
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
        if not SongParadigm(self.experiment).rhythm:
            return None
        generated = run.table("generated")
        own = sung_intervals(generated).groupby("song")["interval_ms"].agg(rounded)
        return [own.get(song + 1, ()) for song in range(generated["position"].eq(0).sum())]

    def timeline(self, run: SavedRun) -> pd.DataFrame:
        sung = singing.with_sound(run.table("generated"))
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
        is_timed = SongParadigm(self.experiment).rhythm is not None
        return [
            name for name in super().saved_pictures(tables) if is_timed or name != INTERVALS.name
        ]

    def unlearned(self, run: SavedRun) -> str | None:
        table = run.table("transitions")
        if table["learned"].all():
            return None
        rows = table[~table["learned"]]
        return (
            "listening has not stored how often these came: "
            f"{listed(rows['source'] + ' -> ' + rows['target'], 6)}. Check the settings of "
            "[model] and [training] that you have changed"
        )

    def predictions(self, network: Network, words: Elements, simulator: Simulator) -> pd.DataFrame:
        experiment, songs = self.experiment, SongParadigm(self.experiment).task
        path, size = songs.path_to(words), experiment.model.subpopulation_size
        table = present(SongStage, network, experiment, path, Noise(kind="none"), simulator)
        shares = singing.learned_shares(network, len(songs.elements), size)
        return by_element(table.tail(len(words)).reset_index(drop=True), songs, shares)

    def choices(self, words: Elements, trials: int, replay: Replayer) -> pd.DataFrame:
        return sung_choices(self.experiment, words, trials, replay)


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
