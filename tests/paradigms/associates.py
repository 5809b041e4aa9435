"""A third paradigm, from outside the package: paired associates, such as `bell food`.

Training shows each cue with its associate. In a stage of its own, the drill, a coach gives the
cues at the network's pace while synapses learn. Replay shows the cues in turn. Its preset and its
equations are in `associates_model/`.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from brian_tm.experiment.paradigm import Paradigm
from brian_tm.experiment.stage_kinds import StageKind
from brian_tm.experiment.task import Task
from brian_tm.model.stage import Sources, Stage, first_onset, subpopulation_numbers
from brian_tm.model.variables import Monitor
from brian_tm.paradigms import kinds
from brian_tm.paradigms.results import FREQUENCIES, TRIALS, Printed, Results, ResultTable
from brian_tm.plots.catalogue import Picture
from brian_tm.support.section import Section, setting
from brian_tm.support.units import MS, Count, Number, Time


class Pairs(Task):
    history = ("known",)

    pause: Time = setting("150 ms", "between the cues of a test", gt=0)
    known: tuple[str, ...] | None = setting(None, "")

    @cached_property
    def elements(self):
        """New words come last, so that the network can grow."""
        words = sorted({word for pair in self.shares for word in pair})
        return tuple(dict.fromkeys([*(self.known or ()), *words]))

    def after(self, earlier, episodes):
        return Pairs(**self.model_dump() | {"known": earlier.elements}) if earlier else self


class DrillSettings(Section):
    _key_prefix = "drill."

    trials: Count = setting(10, "how many cues the coach gives", ge=1)
    pause: Time = setting("120 ms", "the quiet before each cue", gt=0)
    gain: Number = setting(0.125, "what a spike adds to its synapse's familiarity", ge=0)


class Drill(StageKind):
    name = "drill"
    commands = ("run",)
    tables = {"replay": kinds.Replay.tables["replay"], "drill": DrillSettings}
    length_key = "drill.trials"
    stream = 100
    conditions = ("drilling",)
    gives_network = gives_trials = True

    def trials(self, settings):
        return settings.drill.trials

    def duration_ms(self, settings):
        return (settings.drill.trials + 1) * (settings.drill.pause + 100)


class Test(kinds.Replay):
    def duration_ms(self, settings):
        return self.trials(settings) * settings.task.pause


class Associates(Paradigm[Pairs]):
    stage_kinds = (
        kinds.Training("brian_tm.paradigms.stages:TrainingStage"),
        Drill(f"{__name__}:DrillStage"),
        Test(f"{__name__}:TestStage"),
    )
    task_class = Pairs
    results_class = f"{__name__}:PairResults"

    def check(self):
        if any(len(pair) != 2 for pair in self.task.presented):
            raise ValueError("task.sequences: give pairs, each a cue and its associate")

    def check_continues(self, earlier):
        """Any pairs will do, as the network grows by their new words."""


class DrillStage(Stage):
    def scheduled(self):
        bound = self.experiment.model.steps(2 * self.kind.duration_ms(self.experiment))
        return replace(self, stop=bound, plastic=True, countdown="coach.left")

    @property
    def sources(self):
        return Sources(trials="coach")

    def conditions(self):
        return {"drilling": True}

    def needed_monitors(self):
        return super().needed_monitors() | {"prompts": Monitor("coach", "spike")}

    def scalar_values(self):
        drill, cues = self.experiment.drill, len(self.experiment.cues)
        numbers = {"wanted": drill.trials, "gain": drill.gain, "cues": cues}
        return {name: (n, "1") for name, n in numbers.items()} | {"pause": MS.si(drill.pause)}

    def subpopulation_values(self):
        cues, words = self.experiment.cues, self.experiment.task.elements
        return {"cue_number": np.array([cues.index(w) if w in cues else -1 for w in words])}


class TestStage(Stage):
    def scheduled(self):
        experiment = self.experiment
        cues = subpopulation_numbers(experiment, experiment.cues * experiment.replay.trials)
        pause = experiment.model.steps(experiment.task.pause)
        times = first_onset(experiment) + pause * np.arange(cues.size + 1)
        stimuli = {"times": times[:-1], "elements": cues, "firsts": np.arange(cues.size)}
        return replace(self, stop=times[-1], **stimuli)


def plot_recall(ax, panel):
    ax.bar(panel.table["cue"], panel.table["recall"])


class PairResults(Results):
    RECALL = Picture("recall", f"{__name__}:plot_recall", ("recall",))
    tables = (
        ResultTable("recall", ("replay",), (RECALL,), csv=True),
        ResultTable("drilled", ("drill",)),
        TRIALS,
        FREQUENCIES,
    )

    def job_tables(self, item, output, network):
        if item.stage.kind.trains:
            return {}
        task, spikes = self.experiment.task, output.events["spikes"]
        cued = output.events["prompts"]["t"] if item.stage.self_paced else item.stage.times
        trial = cued.searchsorted(spikes["t"]) - 1
        fired = spikes["i"] // self.experiment.model.subpopulation_size
        rows = []
        for number, step in enumerate(cued):
            cue, associate = task.presented[number % len(task.presented)]
            answers = ((trial == number) & (fired == task.numbers[associate])).sum()
            rows.append((cue, f"{cue} {associate}" if answers > 10 else "none", step))
        trials = pd.DataFrame(rows, columns=["cue", "outcome", "step"])
        recall = (trials["outcome"] != "none").groupby(trials["cue"]).mean().rename("recall")
        return {"trials": trials, "drilled": trials, "recall": recall.reset_index()}

    def summary(self, run):
        if "recall" in run.table_names:
            yield Printed(run.table("recall"), ["recall"])
