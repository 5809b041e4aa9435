"""Cued replay with rewards, and its table of trials."""

from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ...analysis.frequencies import JOIN, NONE
from ...analysis.recordings import in_ms
from ...model.additions import TRIAL_ENDS, Addition, Link, Stretch, all_to_all
from ...model.outputs import SimulationOutput
from ...model.stage import Signal
from ...model.variables import Monitor
from ..rewards.stage import MONITORS, RewardedStage
from .stages import SequenceReplay

# A trial is judged so many steps before the next begins, which leaves the reward time to arrive.
JUDGED_BEFORE = 5
REPORTS = {"responses": Monitor("volley", "report", ("i", "active", "summed_steps"))}


class RewardedReplay(RewardedStage, SequenceReplay):
    """Ends where its next trial would begin, so that another day can go on from there."""

    def scheduled(self) -> Self:
        stage = super().scheduled()
        return replace(stage, stop=stage.stop - 1, plastic=True)

    @cached_property
    def options(self) -> list[str]:
        experiment = self.experiment
        return [name for cue in experiment.cues for name in experiment.task.beginning_with(cue)]

    @cached_property
    def stretches(self) -> list[Stretch]:
        task = self.experiment.task
        presented = dict(zip(task.names, task.presented, strict=True))
        # As in the outcomes of replay, a rival's stray volley does not undo a sequence.
        numbers = ([[task.numbers[e]] for e in presented[option]] for option in self.options)
        return [Stretch(own, allows_gaps=True) for own in numbers]

    @cached_property
    def signals(self) -> dict[str, Signal]:
        lead = self.experiment.model.steps(self.experiment.model.lead)
        ends = np.append(self.times[self.firsts[1:]] - lead, self.stop) - JUDGED_BEFORE
        return super().signals | {TRIAL_ENDS: Signal(ends, np.zeros_like(ends), 1)}

    @cached_property
    def additions(self) -> list[Addition]:
        links = {
            "trial_end": Link("stimulus", "teacher", all_to_all(1, 1), TRIAL_ENDS),
            "trial_report": Link(
                "teacher", "volley", all_to_all(1, len(self.experiment.task.elements))
            ),
        }
        return [*super().additions, Addition(["reward_trials"], links=links)]

    def needed_monitors(self) -> dict[str, Monitor]:
        return MONITORS | REPORTS

    def trial_table(self, output: SimulationOutput) -> pd.DataFrame:
        """Give a row for each trial, as replay does. Its outcome is what the detector has found."""
        experiment, cued = self.experiment, self.times[self.firsts]
        elements, dt = experiment.task.elements, experiment.model.dt
        active, summed = (
            np.diff(output.events["responses"][name].reshape(cued.size, -1), axis=0, prepend=0)
            for name in ("active", "summed_steps")
        )
        latency = (summed - active * cued[:, None]) / np.where(active > 0, active, np.nan)
        trial = np.arange(cued.size)
        turn = (trial + self.past.trials.get(self.kind.name, 0)) % len(experiment.cues)
        return pd.DataFrame(
            {
                "trial": trial,
                "block": self.block_of_each_trial,
                "cue_ms": in_ms(cued - self.start, dt),
                "outcome": self._outcomes(output),
                "reward": output.events["rewards"]["given"] + 0.0,
                "cue": np.array(experiment.cues, object)[turn],
                **{f"latency_{e}_ms": latency[:, k] * dt for k, e in enumerate(elements)},
                **{f"active_{e}": active[:, k].astype(np.int64) for k, e in enumerate(elements)},
            }
        )

    def _outcomes(self, output: SimulationOutput) -> list[str]:
        choices, found = output.events["choices"], [set[int]() for _ in self.firsts]
        trials = output.events["rewards"]["t"].searchsorted(choices["t"], "right")
        for trial, option in zip(trials, choices["i"], strict=True):
            found[min(trial, len(found) - 1)].add(option)
        return [JOIN.join(self.options[k] for k in sorted(own)) or NONE for own in found]
