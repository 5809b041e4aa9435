"""The tables of a network of contexts, and what it predicts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...backends.simulator import Simulator
from ...corpus.contexts import element_of
from ...formats.notation import END, Elements
from ...model.arrays import BatchItem
from ...model.network import Network
from ...model.outputs import SimulationOutput
from ...plots.catalogue import Picture
from ...store.saved_run import SavedRun
from ...support.errors import InputError, listed
from ..repertoire.performance import Song, generated_table, song_table
from ..repertoire.results import RepertoireResults, sung_tables
from ..results import Printed, ResultTable
from ..rewards import results as rewards
from ..stages import present
from . import singing
from .rewarded import RewardedSinging
from .settings import Songs, of_songs
from .stages import SingingStage

PICTURES = "brian_tm.paradigms.songs.pictures"
MATRIX = Picture(
    "network", f"{PICTURES}:plot_matrix", ("weights",), height=6, saved_with=("weight_history",)
)


class SongResults(RepertoireResults):
    """Adds the weights between the contexts, and the tables of rewards."""

    tables = (
        *rewards.TABLES,
        *RepertoireResults.tables,
        ResultTable("weights", (), (MATRIX,)),
    )

    def job_tables(
        self, item: BatchItem, output: SimulationOutput, network: Network
    ) -> dict[str, pd.DataFrame]:
        stage, task = item.stage, of_songs(self.experiment).task
        if not (isinstance(stage, SingingStage) and stage.kind.gives_trials):
            return singing.context_tables(stage, task, network, [])
        songs = singing.read_songs(stage, output)
        tables = singing.context_tables(stage, task, network, songs)
        if isinstance(stage, RewardedSinging):
            return tables | _rewarded_tables(stage, songs, output)
        return tables | sung_tables(stage, songs, output)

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


def _rewarded_tables(
    stage: RewardedSinging, songs: list[Song], output: SimulationOutput
) -> dict[str, pd.DataFrame]:
    generated = generated_table(stage, songs)
    trials, generated = song_table(stage, songs, generated), stage.with_rewards(generated, output)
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
