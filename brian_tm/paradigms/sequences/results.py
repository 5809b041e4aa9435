"""The tables, pictures and summaries of a task of sequences."""

import itertools
from collections.abc import Iterator
from typing import cast

import numpy as np
import pandas as pd

from ...analysis.frequencies import JOIN, worth_printing
from ...backends.simulator import Simulator
from ...formats.notation import Elements
from ...model.arrays import Arrays, BatchItem
from ...model.network import Network
from ...model.outputs import SimulationOutput
from ...model.stage import Stage
from ...plots.catalogue import HEIGHT, Picture
from ...store.folder import NETWORK
from ...store.saved_run import SavedRun
from ...support.errors import listed
from ..results import FREQUENCIES, TRIALS, Printed, Replayer, Results, ResultTable
from ..rewards import results as rewards
from ..stages import present
from .learnable import advice
from .learning import compound_weights, learning_curve, transition_table, weight_history
from .outcomes import trial_table
from .paradigm import SequenceParadigm
from .rewarded import RewardedReplay
from .stages import SequenceStage

PICTURES = "brian_tm.paradigms.sequences.pictures"
LEARNING_CURVES = Picture("learning", f"{PICTURES}:plot_learning", ("learning",), of_all_jobs=True)
TREE = Picture(
    "network",
    f"{PICTURES}:plot_network",
    ("weights",),
    height=lambda weights: 6 if len(weights) > 20 else HEIGHT,
    saved_with=("weight_history",),  # to keep other runs short
)
# With more sequences than this, joint outcomes are listed only if they occurred.
FULL_POWER_SET = 5
REMEMBERED = (
    "If an earlier training has taught these, the network keeps them: list those sequences with a "
    "frequency of 0, or train a new network. If not: "
)


class SequenceResults(Results):
    """Training gives learning curves, and replay the outcome of each cue."""

    tables = (
        FREQUENCIES,
        *rewards.TABLES,
        TRIALS,
        ResultTable("learning", ("training",), (LEARNING_CURVES,)),
        ResultTable("transitions", ("training",)),
        ResultTable("weights", (), (TREE,)),
    )

    def job_tables(
        self, item: BatchItem, output: SimulationOutput, network: Network
    ) -> dict[str, pd.DataFrame]:
        stage = cast(SequenceStage, item.stage)
        tables = {"weights": compound_weights(item, output.weight_pA)}
        if isinstance(stage, RewardedReplay):
            trials = stage.trial_table(output)
            choices = trials.rename(columns={"cue": "situation", "outcome": "choice"})
            return tables | {"trials": trials} | rewards.job_tables(stage, choices)
        if stage.kind.gives_trials:
            return tables | {"trials": trial_table(stage, output.events["spikes"])}
        transitions = transition_table(stage, output.events["samples"])
        return tables | {"learning": network.learning, "transitions": transitions}

    def learning_curve(self, item: BatchItem, output: SimulationOutput) -> Arrays:
        stage = cast(SequenceStage, item.stage)
        return learning_curve(stage, output.events["samples"], item.network.episodes)

    def compound_weights(
        self, stage: Stage, pre: np.ndarray, post: np.ndarray, weights_pA: np.ndarray
    ) -> pd.DataFrame:
        return weight_history(stage, pre, post, weights_pA)

    def summary(self, run: SavedRun) -> Iterator[str | Printed]:
        if "transitions" in run.table_names:
            learned = run.once_for_each_network("transitions", "history", "element")["learned"]
            yield f"Learned {learned.sum()} of {len(learned)} transitions."
        if "blocks" in run.table_names:
            yield from rewards.summary(run)
        elif "frequencies" in run.table_names:
            yield from self._summary_of_replay(run.table("frequencies"))
        elif NETWORK in run.manifest["files"]:
            table = run.table("transitions").drop(columns=["realization", "wrong"])
            yield Printed(table.assign(learned=table["learned"].map({True: "yes", False: "no"})))

    def unlearned(self, run: SavedRun) -> str | None:
        """Word one warning, with advice for the first point of a sweep that fell short."""
        table = run.table("transitions")
        missed, wrong = table[~table["learned"]], table[table["wrong"] != ""]
        findings = [
            f"{finding}: {listed(rows['history'] + ' -> ' + rows[column], 6)}"
            for finding, rows, column in (
                ("not learned", missed, "element"),
                ("predicted, but not in the task", wrong, "wrong"),
            )
            if len(rows)
        ]
        if not findings:
            return None
        row = (missed if len(missed) else wrong).iloc[0]
        point = next(p for p in run.grid if all(row[k] == v for k, v in p.labels.items()))
        earlier = REMEMBERED if missed.empty and run.manifest["start"] else ""
        return f"{'; '.join(findings)}. {earlier}{advice(point.experiment)}"

    def predictions(self, network: Network, words: Elements, simulator: Simulator) -> pd.DataFrame:
        presented = SequenceParadigm(self.experiment).task.with_opening(words)
        table = present(network, self.experiment, presented, simulator)
        return table.tail(len(words)).reset_index(drop=True)

    def choices(self, words: Elements, trials: int, replay: Replayer) -> pd.DataFrame:
        """Give the share of the trials in which a replayed sequence goes on with each element.

        It is unknown after a beginning that no sequence has.
        """
        task = SequenceParadigm(self.experiment).task
        chosen = pd.DataFrame(np.nan, range(len(words)), [f"chosen_{e}" for e in task.elements])
        cues = [" ".join(words[: n + 1]) for n in chosen.index if task.continues(words[: n + 1])]
        if not cues:
            return chosen
        single = self.experiment.model_copy(update={"sweep": {}})
        swept = single.with_settings({"replay.trials": trials, "sweep.replay.cue": cues})
        table = replay(swept, "frequencies")
        presented = dict(zip(task.names, task.presented, strict=True))
        chosen.iloc[: len(cues)] = 0.0
        for cue, outcome, frequency in table[["cue", "outcome", "frequency"]].itertuples(
            index=False
        ):
            row = cues.index(cue)
            place = len(task.with_opening(words[: row + 1]))
            replayed = set(outcome.split(JOIN)) & set(task.beginning_with(cue))
            for element in {e for name in replayed for e in presented[name][place : place + 1]}:
                chosen.loc[row, f"chosen_{element}"] += frequency
        return chosen

    def outcomes(self, cue: str) -> list[str]:
        """List each sequence that begins with the cue, and each set of them if they are few."""
        names = super().outcomes(cue)
        sizes = range(1, len(names) + 1) if len(names) <= FULL_POWER_SET else [1]
        return [JOIN.join(some) for size in sizes for some in itertools.combinations(names, size)]

    def _summary_of_replay(self, frequencies: pd.DataFrame) -> Iterator[str | Printed]:
        yield Printed(worth_printing(frequencies))
        competing = frequencies["trained"].between(0, 1, inclusive="neither").any()
        if competing and not self.experiment.definition.learns.frequencies:
            yield (
                f"Preset {self.experiment.preset} stores no frequencies, and is expected to replay "
                "all sequences of a cue together. To choose between them, use --preset 2023."
            )
