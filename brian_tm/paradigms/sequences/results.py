"""The tables, pictures and summaries of a task of sequences."""

from collections.abc import Iterator
from typing import cast

import numpy as np
import pandas as pd

from ...analysis.frequencies import worth_printing
from ...backends.simulator import Simulator
from ...experiment.noise import Noise
from ...formats.notation import Elements
from ...model.arrays import Arrays, BatchItem
from ...model.blueprint import is_shipped_model
from ...model.network import Network
from ...model.outputs import SimulationOutput
from ...model.stage import Stage
from ...plots.catalogue import HEIGHT, Picture
from ...store.folder import NETWORK
from ...store.saved_run import SavedRun
from ...support.errors import listed
from ..prediction import present
from ..results import Printed, Replayer, Results
from ..tables import FREQUENCIES, TRIALS, ResultTable
from .learnable import advice
from .learning import learning_curve, transition_table
from .paradigm import SequenceParadigm
from .prediction import replayed_choices
from .stages import SequenceStage
from .trials import trial_table
from .weights import compound_weights, weight_history

PICTURES = "brian_tm.paradigms.sequences.pictures"
LEARNING_CURVES = Picture("learning", f"{PICTURES}:plot_learning", ("learning",), of_all_jobs=True)
TREE = Picture(
    "network",
    f"{PICTURES}:plot_network",
    ("weights",),
    height=lambda weights: 6 if len(weights) > 20 else HEIGHT,
    saved_with=("weight_history",),  # to keep other runs short
)
REMEMBERED = (
    "If an earlier training has taught these, the network keeps them: list those sequences with a "
    "frequency of 0, or train a new network. If not: "
)


class SequenceResults(Results):
    """Training gives learning curves, and replay the outcome of each cue."""

    tables = (
        FREQUENCIES,
        TRIALS,
        ResultTable("learning", "training", (LEARNING_CURVES,)),
        ResultTable("transitions", "training"),
        ResultTable("weights", "last", (TREE,)),
    )

    def job_tables(
        self, item: BatchItem, output: SimulationOutput, network: Network
    ) -> dict[str, pd.DataFrame]:
        stage = cast(SequenceStage, item.stage)
        tables = {"weights": compound_weights(item, output.weight_pA)}
        if stage.kind.cued:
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
        if "frequencies" in run.table_names:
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
        experiment, noise = self.experiment, Noise(kind="none")
        if experiment.replay.noise.kind != "none" and is_shipped_model(
            experiment, simulator.equations
        ):
            # The usual noise at no strength lets replay's program serve.
            noise = Noise.model_validate({"sigma": "0 pA"})
        presented = SequenceParadigm(experiment).task.with_opening(words)
        table = present(SequenceStage, network, experiment, presented, noise, simulator)
        return table.tail(len(words)).reset_index(drop=True)

    def choices(self, words: Elements, trials: int, replay: Replayer) -> pd.DataFrame:
        return replayed_choices(self.experiment, words, trials, replay)

    def _summary_of_replay(self, frequencies: pd.DataFrame) -> Iterator[str | Printed]:
        yield Printed(worth_printing(frequencies))
        competing = frequencies["trained"].between(0, 1, inclusive="neither").any()
        if competing and not self.experiment.definition.learns.frequencies:
            yield (
                f"Preset {self.experiment.preset} stores no frequencies, and is expected to replay "
                "all sequences of a cue together. To choose between them, use --preset 2023."
            )
