"""A third paradigm, from outside the package: paired associates, such as `bell food`.

Training shows each cue with its associate. Replay shows the cues in turn, and counts the answers.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from brian_tm.experiment.paradigm import Paradigm
from brian_tm.experiment.task import Task
from brian_tm.model.stage import Stage, first_onset, subpopulation_numbers
from brian_tm.paradigms.results import Printed, Results
from brian_tm.paradigms.tables import FREQUENCIES, TRIALS, ResultTable
from brian_tm.plots.catalogue import Picture
from brian_tm.support.section import setting
from brian_tm.support.units import Time

PRESET = """
base = "2023"
description = "paired associates"
protocol.paradigm = "associates"

[defaults]
task = { sequences = ["bell food", "light shock"] }
model = { tau_h = "1400 ms", z_star = 5.35, lambda_h = 0.0016 }
"""


class Pairs(Task):
    pause: Time = setting("150 ms", "between the cues of a test", gt=0)


class Associates(Paradigm[Pairs]):
    task_class = Pairs
    stage_class = f"{__name__}:PairStage"
    results_class = f"{__name__}:PairResults"

    def check(self):
        if any(len(pair) != 2 for pair in self.task.presented):
            raise ValueError("task.sequences: give pairs, each a cue and its associate")

    def replay_ms(self):
        return self.settings.replay.trials * len(self.task.cues) * self.task.pause


@dataclass(frozen=True)
class PairStage(Stage):
    @classmethod
    def of(cls, kind, experiment, realization, clock, episodes):
        if kind.trains:
            return cls.training(experiment, realization, clock, episodes)
        cues = subpopulation_numbers(experiment, experiment.cues * experiment.replay.trials)
        pause = experiment.model.steps(experiment.task.pause)
        times = first_onset(experiment) + pause * np.arange(cues.size + 1)
        stimuli = {"times": times[:-1], "elements": cues, "firsts": np.arange(cues.size)}
        noise = experiment.replay.noise
        return cls(
            kind, experiment, realization, 0, times[-1], **stimuli, noise=noise, plastic=False
        )


def plot_recall(ax, panel):
    ax.bar(panel.table["cue"], panel.table["recall"])


class PairResults(Results):
    RECALL = Picture("recall", f"{__name__}:plot_recall", ("recall",))
    tables = (ResultTable("recall", "replay", (RECALL,), csv=True), TRIALS, FREQUENCIES)

    def job_tables(self, item, output, network):
        if item.stage.kind.trains:
            return {}
        task, spikes = self.experiment.task, output.events["spikes"]
        trial = item.stage.times.searchsorted(spikes["t"]) - 1
        fired = spikes["i"] // self.experiment.model.subpopulation_size
        rows = []
        for number, (cue, associate) in enumerate(task.presented * self.experiment.replay.trials):
            answers = ((trial == number) & (fired == task.numbers[associate])).sum()
            rows.append((cue, f"{cue} {associate}" if answers > 10 else "none"))
        trials = pd.DataFrame(rows, columns=["cue", "outcome"])
        recall = (trials["outcome"] != "none").groupby(trials["cue"]).mean()
        return {"trials": trials, "recall": recall.rename("recall").reset_index()}

    def summary(self, run):
        if "recall" in run.table_names:
            yield Printed(run.table("recall"), ["recall"])
