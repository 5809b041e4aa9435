"""What a stage with rewards adds to the circuit of replay: the schedule, and the rule."""

from abc import abstractmethod
from functools import cached_property
from typing import cast

import numpy as np

from ...model.additions import STRETCH, Addition, Link, all_to_all, last_units
from ...model.stage import Stage
from ...model.training_state import Arrays
from ...model.variables import Monitor
from ...support.units import SI
from .settings import Block, ReinforcementKind, reinforcement_of

MONITORS = {
    "choices": Monitor("option", "spike"),
    "rewards": Monitor("teacher", "spike", ("i", "t", "given")),
}
# What the rule of reward_gain.toml has learned, beside the weights.
LEARNED = (
    *(f"ee.{name}" for name in ("gain", "was_followed", "usually_followed")),
    *(f"excitatory.{name}" for name in ("earned", "is_judged", "usual_reward", "judged_spikes")),
)


class RewardedStage(Stage):
    """Rewards the choices of a paradigm's replay, whose class must follow this one as a base."""

    @property
    @abstractmethod
    def options(self) -> list[str]:
        """What can be chosen, in the order of the `stretches`."""

    @property
    def blocks(self) -> tuple[Block, ...]:
        return cast(ReinforcementKind, self.kind).blocks(self.experiment)

    @property
    def block_of_each_trial(self) -> np.ndarray:
        return np.arange(len(self.blocks)).repeat([block.trials for block in self.blocks])

    @cached_property
    def probabilities(self) -> np.ndarray:
        """The probability of a reward in each block (rows) for each option."""
        blocks = cast(ReinforcementKind, self.kind).probabilities(self.experiment)
        return np.array([[block.get(option, 0.0) for option in self.options] for block in blocks])

    @property
    def amounts(self) -> np.ndarray:
        """The size of a reward in each block, or 0 if it has none."""
        return np.array([block.amount for block in self.blocks]) * self.probabilities.any(axis=1)

    @cached_property
    def situations(self) -> list[str]:
        """For each option, the situation in which it competes."""
        kind = cast(ReinforcementKind, self.kind)
        return [kind.situation_of(self.experiment, option) for option in self.options]

    @cached_property
    def additions(self) -> list[Addition]:
        options, neurons = len(self.options), self.experiment.neurons
        each_block = np.tile(np.arange(options), len(self.blocks))
        links = {
            "trial_start": Link(self.sources.trials, "referee", all_to_all(1, 1)),
            "schedule": Link("referee", "option", (np.zeros_like(each_block), each_block)),
            "detection": Link(STRETCH, "option", (last_units(self.stretches), np.arange(options))),
            "tally": Link("option", "teacher", all_to_all(options, 1)),
            "payment": Link("teacher", "option", all_to_all(1, options)),
            "delivery": Link("teacher", "excitatory", all_to_all(1, neurons)),
        }
        sizes, files = (
            {"referee": 1, "option": options, "teacher": 1},
            ["reward_schedule", "reward_gain"],
        )
        rewards = Addition(files, sizes, links, self._schedule(), LEARNED, ["referee", "teacher"])
        return [*super().additions, rewards]

    def _schedule(self) -> Arrays:
        """Give the constants of the synapses from each block to each option."""
        lengths, options = np.array([block.trials for block in self.blocks]), len(self.options)
        # An exclusive option wins above the luck of those that come before it in its situation.
        before = np.triu(np.equal.outer(self.situations, self.situations), 1)
        return {
            "schedule.first_trial": (lengths.cumsum() - lengths + 1).repeat(options),
            "schedule.last_trial": lengths.cumsum().repeat(options),
            "schedule.block_amount": np.repeat([block.amount for block in self.blocks], options),
            "schedule.block_probability": self.probabilities.ravel(),
            "schedule.lowest_luck": (self.probabilities @ before).ravel(),
        }

    def conditions(self) -> dict[str, bool]:
        """Leave out the rules of training, although the stage changes weights."""
        return super().conditions() | dict.fromkeys(("plastic", "listening", "practising"), False)

    def scalar_values(self) -> dict[str, SI]:
        settings = reinforcement_of(self.experiment)
        flags = {f"is_{n}": (float(settings.schedule == n), "1") for n in ("baited", "exclusive")}
        return super().scalar_values() | settings.quantities() | flags
