"""Singing with rewards, and the choices that its songs show."""

from dataclasses import replace
from functools import cached_property
from typing import Self, cast

import numpy as np
import pandas as pd

from ...formats.notation import END
from ...model.additions import Addition, Stretch, stretch_of
from ...model.outputs import SimulationOutput
from ...model.variables import Monitor
from ..repertoire.performance import ENDED
from ..rewards.settings import ReinforcementKind
from ..rewards.stage import MONITORS, RewardedStage
from .stages import SingingStage


class RewardedSinging(RewardedStage, SingingStage):
    """Rewards a stretch each time that it has just been sung."""

    def scheduled(self) -> Self:
        return replace(super().scheduled(), plastic=True)

    @cached_property
    def options(self) -> list[str]:
        blocks = cast(ReinforcementKind, self.kind).probabilities(self.experiment)
        return list(dict.fromkeys(option for block in blocks for option in block))

    @cached_property
    def stretches(self) -> list[Stretch]:
        return [stretch_of(self.experiment, option.split(" ")) for option in self.options]

    @cached_property
    def additions(self) -> list[Addition]:
        return [*super().additions, Addition(["song_reward"])]

    def needed_monitors(self) -> dict[str, Monitor]:
        """Record no single spikes, which would fill the memory in a long experiment."""
        return {n: m for n, m in super().needed_monitors().items() if n != "spikes"} | MONITORS

    def with_rewards(self, generated: pd.DataFrame, output: SimulationOutput) -> pd.DataFrame:
        """Give each sung element the reward that has followed it at once."""
        model, events = self.experiment.model, output.events["rewards"]
        given = pd.DataFrame({"time_ms": events["t"] * model.dt, "reward": events["given"] + 0.0})
        sung = generated["time_ms"].dropna().reset_index()
        # The reward comes a few steps after the element is read.
        delay = (output.delays["census"] + 10) * model.dt
        owned = pd.merge_asof(given, sung, on="time_ms", tolerance=delay).groupby("index")["reward"]
        return generated.assign(reward=owned.sum().reindex(generated.index, fill_value=0.0))

    def choice_table(self, trials: pd.DataFrame, generated: pd.DataFrame) -> pd.DataFrame:
        """Give a row for each time that an option was sung but for its last element."""
        ends = trials.loc[trials["ending"] == ENDED, ["trial"]].assign(element=END, reward=0.0)
        rows = pd.concat([generated[ends.columns], ends]).sort_values("trial", kind="stable")
        rows = rows.reset_index(drop=True)
        elements, tables = rows.groupby("trial")["element"], []
        for situation in dict.fromkeys(self.situations):
            matches = (elements.shift(k) == e for k, e in enumerate(situation.split()[::-1], 1))
            own = rows[np.logical_and.reduce([np.ones(len(rows), bool), *matches])]
            choice = (situation + " " + own["element"]).str.strip()
            tables.append(own.assign(situation=situation, choice=choice))
        table = pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
        return table.assign(block=self.block_of_each_trial[table["trial"]])
