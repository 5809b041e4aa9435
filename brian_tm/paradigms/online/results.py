"""The tables of a network that has found its own contexts, and what it predicts."""

from collections import Counter
from collections.abc import Iterator
from typing import cast

import numpy as np
import pandas as pd

from ...backends.simulator import Simulator
from ...corpus.contexts import element_of
from ...experiment import Experiment
from ...formats.notation import END, Elements
from ...model.arrays import Arrays, BatchItem
from ...model.limits import check_duration
from ...model.network import Network
from ...model.outputs import SimulationOutput
from ...model.stage import Stage, stage_of
from ...plots.catalogue import Picture
from ...store.saved_run import SavedRun
from ...support.errors import InputError, listed
from ..kinds import Prediction
from ..repertoire.page import SongPage
from ..repertoire.performance import Song, with_ending
from ..repertoire.results import RepertoireResults, sung_tables
from ..results import Printed, ResultTable
from . import guesses
from .settings import PAUSE, pool_size, tutor_songs
from .stages import GuessingStage, SingingStage
from .tree import Tree, context_table, transition_table, vote_table

PICTURES = "brian_tm.paradigms.online.pictures"
LEARNING = Picture("learning", f"{PICTURES}:plot_learning", ("learning",), of_all_jobs=True)
TREE = Picture("contexts", f"{PICTURES}:plot_tree", ("contexts",), 9, 7)
VOTES = Picture("network", f"{PICTURES}:plot_votes", ("weights", "contexts"), 7, 7, saved_with=None)
# A prediction counts the guesses of so many presentations.
PRESENTATIONS = 200
# Full pools get a warning if this share of the guesses is wrong beyond the unavoidable, or in all.
MANY_AVOIDABLE, MANY_WRONG = 0.04, 0.5


class OnlinePage(SongPage):
    def introduction(self, experiment: Experiment) -> str:
        return (
            "Under the noise that it has listened with, the network makes each choice about as "
            "often as it has heard it. Without noise it always makes the commonest, and so may "
            "sing one endless song. More noise explores."
        )


class OnlineResults(RepertoireResults):
    """Adds the guesses of listening, the tree of contexts, and their votes."""

    tables = (
        *(table for table in RepertoireResults.tables if table.name != "contexts"),
        ResultTable("learning", ("training",), (LEARNING,)),
        ResultTable("contexts", (), (TREE,), csv=True),
        ResultTable("weights", (), (VOTES,)),
        ResultTable("guesses", ("training",)),
        ResultTable("pools", ("training",), csv=True),
    )
    page = OnlinePage()

    def job_tables(
        self, item: BatchItem, output: SimulationOutput, network: Network
    ) -> dict[str, pd.DataFrame]:
        stage, experiment = item.stage, item.stage.experiment
        tree = Tree.of(network, experiment)
        if isinstance(stage, SingingStage):
            songs = _read_songs(stage, output, tree)
            return _tree_tables(tree, network, experiment, songs) | sung_tables(
                stage, songs, output
            )
        return _tree_tables(tree, network, experiment, []) | {
            "learning": network.learning,
            "guesses": guesses.guess_table(stage, output),
            "pools": guesses.pool_table(stage, output, tree),
        }

    def learning_curve(self, item: BatchItem, output: SimulationOutput) -> Arrays:
        return guesses.learning_curve(item.stage, output, item.network.learning)

    def compound_weights(
        self, stage: Stage, pre: np.ndarray, post: np.ndarray, weights_pA: np.ndarray
    ) -> pd.DataFrame:
        """Give the votes of the roots, since the other cells change their contexts."""
        pool, place = np.divmod(pre, pool_size(stage.experiment))
        as_neurons = pool[place == 0] * stage.experiment.model.subpopulation_size
        table = super().compound_weights(
            stage, as_neurons, post[place == 0], weights_pA[:, place == 0]
        )
        return table.assign(target=table["target"].replace(PAUSE, END))

    def summary(self, run: SavedRun) -> Iterator[str | Printed]:
        if "pools" in run.table_names:
            pools = run.table("pools")
            bound, free, wrong, all_guesses = pools[["bound", "free", "wrong", "guesses"]].sum()
            yield (
                f"Bound {bound:,} of {bound + free:,} context cells. In the last episode, "
                f"{wrong / all_guesses:.1%} of the guesses were wrong; matching with estimated "
                f"contexts gives {pools['unavoidable'].sum() / all_guesses:.1%}."
            )
        yield from super().summary(run)

    def unlearned(self, run: SavedRun) -> str | None:
        if "pools" not in run.table_names:
            return None
        table = run.table("pools")
        jobs = list(table.columns[: list(table.columns).index("element")])
        return next(
            filter(None, (_lack_of_cells(own) for _, own in table.groupby(jobs, dropna=False))),
            None,
        )

    def check_calibration(self) -> None:
        raise InputError(
            f"preset {self.experiment.preset} needs no calibration: listening has matched it to "
            "training.noise; for other strategies, sweep replay.noise.sigma (docs/online.md)"
        )

    def predictions(self, network: Network, words: Elements, simulator: Simulator) -> pd.DataFrame:
        experiment, path = self.experiment, self.experiment.task.path_to(words)
        stage = cast(GuessingStage, stage_of(Prediction.name, experiment, 0))
        stage = stage.presenting(path, PRESENTATIONS)
        check_duration(experiment, Prediction.length_key, stage.stop * experiment.model.dt)
        (output,) = simulator.simulate([BatchItem(stage, network)])
        table = guesses.prediction_table(stage, output, Tree.of(network, experiment), path)
        return table.tail(len(words)).reset_index(drop=True)


def _lack_of_cells(pools: pd.DataFrame) -> str | None:
    """Word a warning if one network's pools are full, and many of its guesses are still wrong."""
    full = pools.loc[pools["free"] == 0, "element"]
    wrong, unavoidable = pools[["wrong", "unavoidable"]].sum() / pools["guesses"].sum()
    if full.empty or wrong < min(unavoidable + MANY_AVOIDABLE, MANY_WRONG):
        return None
    return (
        f"the pools of {listed(full, 6)} are full, and {wrong:.0%} of the guesses are still wrong, "
        f"where matching with estimated contexts gives {unavoidable:.0%}; to come closer, raise "
        "model.pool_size and train a new network"
    )


def _tree_tables(
    tree: Tree, network: Network, experiment: Experiment, songs: list[Song]
) -> dict[str, pd.DataFrame]:
    exemplars = tutor_songs(experiment).exemplars(experiment.training.episodes)
    heard = tree.transitions({(PAUSE, *song, END): n for song, n in exemplars.items()})
    sung = tree.transitions(Counter(tuple(map(element_of, song.states)) for song in songs))
    transitions = transition_table(heard, sung)
    return {
        "transitions": transitions,
        "contexts": context_table(tree, transitions),
        "weights": vote_table(tree, network, experiment),
    }


def _read_songs(stage: SingingStage, output: SimulationOutput, tree: Tree) -> list[Song]:
    """Read each song from the calls of the conductor and the spikes of the element cells."""
    sung, names = output.events["elements_sung"], stage.experiment.task.elements
    # The races that end between two elements choose the second.
    joint = np.diff(output.events["finishes"]["t"].searchsorted(sung["t"]), prepend=0) > 1
    calls, songs = output.events["calls"]["t"].reshape(-1, 2), []
    for called, (first, last) in zip(
        calls[:, 0], sung["t"].searchsorted(calls, "right"), strict=True
    ):
        fired = [
            END if place and not k else names[k] for place, k in enumerate(sung["i"][first:last])
        ]
        elements, ending = with_ending(fired, stage.most_steps)
        own, contexts = slice(first, first + len(elements)), tuple(tree.longest_contexts(elements))
        steps, offsets = sung["t"][own], np.full(len(elements), np.nan)
        songs.append(Song(called, contexts, steps, joint[own], steps, offsets, ending))
    return songs
