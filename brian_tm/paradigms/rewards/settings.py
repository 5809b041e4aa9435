"""The `[reinforcement]` table, and the kind of stage that reads it."""

from abc import abstractmethod
from collections import defaultdict
from typing import Annotated, Any, ClassVar, Literal, Self, cast

from pydantic import Field, model_validator

from ...experiment.settings import Settings, is_swept
from ...experiment.stage_kinds import StageKind
from ...support.errors import InputError
from ...support.section import Section, parameter, setting
from ...support.spelling import inline_toml
from ...support.units import Count, Number
from ..kinds import Replay

MAX_BLOCKS, MAX_OPTIONS, MAX_TRIALS = 1000, 100, 1_000_000
KEY = "reinforcement.blocks.rewards"
EXAMPLE = [{"trials": 100, "rewards": {"A F B D": 0.8, "A F C E": 0.2}}]


class Block(Section):
    _key_prefix: ClassVar[str] = "reinforcement.blocks."

    trials: Count = parameter("how many trials it has", ge=1)
    rewards: dict[str, Annotated[Number, Field(ge=0, le=1)]] = setting(
        {}, "the probability of a reward for each sequence or stretch"
    )
    amount: Number = setting(1.0, "the size of a reward; a punishment is negative", ge=-100, le=100)


class Reinforcement(Section):
    schedule: Literal["independent", "baited", "exclusive"] = setting(
        "independent", 'or "baited": a reward waits until taken; "exclusive": just one option wins'
    )
    learning_rate: Number = setting(0.6, "how much a reward changes the gains", ge=0, le=100)
    forgetting: Number = setting(0.005, "the part of a gain that fades with each use", ge=0, le=1)
    blocks: tuple[Block, ...] = setting(
        (),
        "the blocks of trials, which `run` then plays in place of replay",
        max_length=MAX_BLOCKS,
        examples=[EXAMPLE],
    )

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if sum(block.trials for block in self.blocks) > MAX_TRIALS:
            raise ValueError(f"its blocks have over {MAX_TRIALS:,} trials, the limit; use fewer")
        if len({key for block in self.blocks for key in block.rewards}) > MAX_OPTIONS:
            raise ValueError(f"its blocks reward over {MAX_OPTIONS} options, the limit; use fewer")
        return self


def reinforcement_of(settings: Settings) -> Reinforcement:
    """Give the table of an experiment whose paradigm has this stage."""
    return cast(Reinforcement, cast(Any, settings).reinforcement)


def has_blocks(settings: Settings) -> bool:
    """Tell whether the user has given blocks, at any point of the sweep."""
    return bool(reinforcement_of(settings).blocks) or is_swept(settings, "reinforcement.blocks")


class ReinforcementKind(StageKind):
    """The network chooses as in replay, is rewarded by the schedule, and learns from that."""

    name = "reinforcement"
    commands = ("run", "reinforce")
    length_key = "reinforcement.blocks"
    stream = Replay.stream  # so that without learning it has the spikes of replay
    gives_network = gives_trials = True
    # If so, its trials can be fitted to a subject's.
    has_one_choice_a_trial: ClassVar[bool] = False

    @property
    def perturbed_as(self) -> tuple[str, ...]:
        return Replay.name, self.name

    def is_wanted(self, settings: Settings) -> bool:
        return has_blocks(settings)

    def trials(self, settings: Settings) -> int:
        return sum(block.trials for block in self.blocks(settings))

    def blocks(self, settings: Settings) -> tuple[Block, ...]:
        """Give the blocks as they are played."""
        return reinforcement_of(settings).blocks

    @abstractmethod
    def option_of(self, settings: Settings, key: str) -> str:
        """Name the option that a key of `rewards` means. Raise ValueError if there is none."""

    def situation_of(self, settings: Settings, option: str) -> str:
        """Name the situation in which an option competes with others."""
        return ""

    def probabilities(self, settings: Settings) -> list[dict[str, float]]:
        """Give each block's probabilities of a reward, by option."""
        found = []
        for block in self.blocks(settings):
            own = {self.option_of(settings, key): p for key, p in block.rewards.items()}
            if len(own) < len(block.rewards):
                raise ValueError(f"{KEY}: two keys of a block mean the same; remove one")
            found.append(own)
        return found

    def check(self, settings: Settings) -> None:
        if not settings.definition.learns.frequencies:
            raise InputError(
                f"preset {settings.preset} replays all sequences of a cue together, and so makes "
                "no choice that could be rewarded; use --preset 2023 or syntax"
            )
        if settings.replay.plasticity:
            raise InputError(
                "replay.plasticity: only rewards teach in reinforcement; set it to false"
            )
        if not self.blocks(settings):
            example = inline_toml([{"trials": 100, "rewards": {settings.task.labels[0]: 1}}])
            raise InputError(f"reinforcement.blocks: say what is rewarded, as in {example}")
        try:
            probabilities = self.probabilities(settings)
        except ValueError as error:
            raise InputError(str(error)) from None
        if reinforcement_of(settings).schedule == "exclusive":
            self._check_one_wins(settings, probabilities)

    def _check_one_wins(self, settings: Settings, probabilities: list[dict[str, float]]) -> None:
        for number, block in enumerate(probabilities, 1):
            totals: dict[str, float] = defaultdict(float)
            for option, probability in block.items():
                totals[self.situation_of(settings, option)] += probability
            if wrong := [total for total in totals.values() if abs(total - 1) > 1e-6]:
                raise InputError(
                    f'{KEY}: with the schedule "exclusive" one option wins, but in block {number} '
                    f"the probabilities add up to {wrong[0]:g}; make that 1"
                )
