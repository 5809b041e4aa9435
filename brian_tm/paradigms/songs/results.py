"""The tables of a network of contexts, and what it predicts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.recordings import perturbed_columns
from ...backends.simulator import Simulator
from ...corpus.contexts import element_of
from ...experiment import Experiment
from ...formats.notation import END, Elements
from ...model.arrays import BatchItem
from ...model.network import Network
from ...model.outputs import SimulationOutput
from ...model.stage import Stage
from ...plots.catalogue import Picture
from ...store.saved_run import SavedRun
from ...support.errors import InputError, listed
from ..repertoire.results import RepertoireResults
from ..repertoire.scores import ENDED, score_table
from ..results import Printed, Replayer, ResultTable
from ..rewards import results as rewards
from ..stages import present
from . import singing
from .rewarded import RewardedSinging
from .settings import Songs, of_songs
from .stages import SingingStage

PICTURES = "brian_tm.paradigms.songs.pictures"
FIRST_SONG = Picture("raster", f"{PICTURES}:plot_song", ("raster",), 9, 5, in_time=True)
MATRIX = Picture(
    "network", f"{PICTURES}:plot_matrix", ("weights",), height=6, saved_with=("weight_history",)
)


class SongResults(RepertoireResults):
    """Adds the weights between the contexts, and the spikes of the first song."""

    tables = (
        *rewards.TABLES,
        *RepertoireResults.tables,
        ResultTable("raster", ("replay",), (FIRST_SONG,)),
        ResultTable("weights", (), (MATRIX,)),
    )

    def trimmed(self, stage: Stage, output: SimulationOutput) -> SimulationOutput:
        return singing.until_silent(stage, output) if isinstance(stage, SingingStage) else output

    def job_tables(
        self, item: BatchItem, output: SimulationOutput, network: Network
    ) -> dict[str, pd.DataFrame]:
        stage, task = item.stage, of_songs(self.experiment).task
        if not (isinstance(stage, SingingStage) and stage.kind.gives_trials):
            return singing.context_tables(stage, task, network, [])
        songs = singing.read_songs(stage, output)
        generated = singing.generated_table(stage, songs)
        trials = singing.song_table(stage, songs, generated)
        tables = singing.context_tables(stage, task, network, songs)
        if isinstance(stage, RewardedSinging):
            return tables | _rewarded_tables(stage, trials, stage.with_rewards(generated, output))
        return tables | {
            "generated": generated,
            "trials": trials,
            "scores": score_table(
                stage, trials.assign(**perturbed_columns(stage, output)), generated
            ),
            "raster": singing.raster_table(stage, songs, output.events["spikes"]),
        }

    def summary(self, run: SavedRun) -> Iterator[str | Printed]:
        transitions = run.once_for_each_network("transitions", "source", "target")
        learned = transitions.query("heard > 0")["learned"]
        yield f"Learned {learned.sum()} of {len(learned)} transitions between contexts."
        yield from rewards.summary(run) if "blocks" in run.table_names else super().summary(run)

    def check_calibration(self) -> None:
        raise InputError(
            f"preset {self.experiment.preset} needs no calibration: practice has matched it to "
            "training.noise; for other strategies, sweep replay.noise.sigma (docs/songs.md)"
        )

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
        experiment, songs = self.experiment, of_songs(self.experiment).task
        path, size = songs.path_to(words), experiment.model.subpopulation_size
        table = present(network, experiment, path, simulator)
        shares = singing.learned_shares(network, len(songs.elements), size)
        return by_element(table.tail(len(words)).reset_index(drop=True), songs, shares)

    def choices(self, words: Elements, trials: int, replay: Replayer) -> pd.DataFrame:
        return sung_choices(self.experiment, words, trials, replay)


def _rewarded_tables(
    stage: RewardedSinging, trials: pd.DataFrame, generated: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    reward = generated.groupby("trial")["reward"].sum().reindex(trials["trial"], fill_value=0.0)
    trials = trials.assign(reward=reward.to_numpy())
    trials.insert(1, "block", stage.block_of_each_trial)
    choices = stage.choice_table(trials, generated)
    return {"trials": trials, "generated": generated} | rewards.job_tables(stage, choices)


def by_element(table: pd.DataFrame, task: Songs, shares: np.ndarray) -> pd.DataFrame:
    """Merge a table of states into one of elements, and add the learned probabilities."""
    rows = [task.numbers[state] for state in table["element"]]
    columns: dict[str, Any] = {
        "element": table["element"].map(element_of),
        "context": table["element"],
        "active": table["active"],
        "mismatch": table["mismatch"],
        "predicted": "",
    }
    states = {e: [s for s in task.elements if element_of(s) == e] for e in (*task.labels, END)}
    for element, own in states.items():
        columns[f"plateaus_{element}"] = table[[f"plateaus_{s}" for s in own]].max(axis=1)
        columns[f"onset_{element}_ms"] = table[[f"onset_{s}_ms" for s in own]].min(axis=1)
        columns[f"probability_{element}"] = shares[rows][:, [task.numbers[s] for s in own]].sum(1)
    columns["predicted"] = [
        " ".join(e for e in states if columns[f"plateaus_{e}"].iloc[row])
        for row in range(len(rows))
    ]
    return pd.DataFrame(columns)


def sung_choices(
    experiment: Experiment, words: Elements, trials: int, replay: Replayer
) -> pd.DataFrame:
    """Count what is sung after each cue, in songs that are cut off one element later.

    It is unknown after a transition that was never heard.
    """
    songs = of_songs(experiment).task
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
