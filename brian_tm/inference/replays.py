"""Replays of one network at many settings, from which curves of frequencies are drawn."""

from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from ..backends.simulator import Simulator
from ..experiment import Experiment
from ..experiment.presets import DEFAULT
from ..model.network import Network
from ..result import Result
from ..study.arguments import ExperimentLike, NetworkLike, Options, as_network
from ..study.execution import run_plan
from ..study.plan import Plan
from ..study.request import make_plan
from ..support.errors import InputError
from ..support.seeds import Stream, generator


@dataclass(frozen=True)
class Replays:
    """A network, and the settings from which each replay departs."""

    network: Network
    base: Experiment
    options: Options
    simulator: Simulator

    @classmethod
    def of(cls, network: NetworkLike, experiment: ExperimentLike | None, options: Options) -> Self:
        loaded = as_network(network)
        plan = make_plan(("replay",), experiment, loaded, options)
        base = plan.experiment.model_copy(update={"sweep": {}})
        # A bare network would otherwise get new phases with each seed.
        loaded = replace(loaded, experiment=loaded.experiment or base)
        return cls(loaded, base, options, plan.simulator)

    def check_frequencies_are_stored(self, purpose: str) -> None:
        if not self.base.definition.learns.frequencies:
            raise InputError(
                f"preset {self.base.preset} cannot be {purpose}: its weights do not store how "
                f"often a sequence came, so no noise can read that out; train with "
                f"--preset {DEFAULT}"
            )

    def with_noise(self) -> Self:
        """Switch the usual noise on, if there is none."""
        if self.base.replay.noise.kind != "none":
            return self
        return replace(self, base=self.base.with_settings({"replay.noise.kind": "poisson"}))

    @property
    def seed_of_a_curve(self) -> int:
        """Its points take consecutive seeds, which must be far from the next experiment's."""
        return int(generator(self.base.seed, 0, Stream.CURVE).integers(2**62))

    def along(self, key: str, values: list[Any], trials: int, seed: int) -> pd.DataFrame:
        """Give the frequencies at each value of a setting, whose place is the column `point`."""
        return _by_point(self.at(self._swept(key, values), trials, seed), key)

    def trials_along(self, key: str, values: list[Any], trials: int, seed: int) -> pd.DataFrame:
        """Give the single trials instead."""
        return _by_point(self._replayed(self._swept(key, values), trials, seed).trials, key)

    def choices_along(self, key: str, values: list[Any], runs: int, stage: str) -> pd.DataFrame:
        """Give the choices under rewards, in so many runs at each value. `run` counts them all."""
        # Each point gets a seed of its own, so these only number the runs.
        sweep = {key: values, "seed": list(range(runs))}
        seed = (self.base.seed + self.seed_of_a_curve) % 2**63
        experiment = self.base.model_copy(update={"sweep": sweep, "seed": seed})
        plan = Plan(experiment, (stage,), self.network, self.simulator, True, keeps_network=False)
        table = _by_point(run_plan(plan, self.options).table("choices"), key)
        return table.assign(run=table["point"] * runs + table["seed"])

    def at(self, experiment: Experiment, trials: int, seed: int) -> pd.DataFrame:
        """Give the frequencies under an experiment. `seed` is added to its own."""
        return self._replayed(experiment, trials, seed).frequencies

    def _swept(self, key: str, values: list[Any]) -> Experiment:
        return self.base.model_copy(update={"sweep": {key: values}})

    def _replayed(self, experiment: Experiment, trials: int, seed: int) -> Result:
        experiment = experiment.with_settings(
            {"replay.trials": trials, "seed": (self.base.seed + seed) % 2**63}
        )
        # Points that shared their noise would share their errors, which no curve averages out.
        plan = Plan(experiment, ("replay",), self.network, self.simulator, own_seeds=True)
        return run_plan(plan, self.options)


def _by_point(table: pd.DataFrame, key: str) -> pd.DataFrame:
    return table.assign(point=table[key].factorize()[0])
