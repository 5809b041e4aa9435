"""Find the noise under which a network replays with a wanted strategy.

Only replay settings are searched, the same for every sequence. Which sequence wins a trial is
left to the network.
"""

import itertools
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ..analysis.frequencies import distance_from
from ..backends.simulator import Simulator
from ..experiment import Experiment
from ..experiment.presets import DEFAULT
from ..model.network import Network
from ..support.errors import InputError, WrongType, suggestion
from .arguments import ExperimentLike, NetworkLike, as_network
from .execution import carry_out
from .options import Options, RunOptions
from .plan import Plan
from .request import make_plan

STRATEGIES = ("max", "matching", "explore")
# For each kind of noise, the setting that gives its strength.
STRENGTH = {"poisson": "sigma", "oscillation": "amplitude", "waves": "amplitude"}
COARSE_PA = (0, 4, 7, 12, 20, 34, 58, 100)
FINE_FACTORS = (0.73, 0.9, 1.11, 1.37)
# Weaker inhibition leaves more of a latency to the dAP's onset, which holds the frequency.
INHIBITION_FACTORS = (1.0, 0.3)
# The search's trials and the test's must be unlike each other's and the experiment's own.
COARSE_SEED, FINE_SEED, TEST_SEED = 1_000_001, 1_000_002, 1_000_003

# A strength of noise in pA, and a factor on inhibition.
Candidate = tuple[float, float]


@dataclass(frozen=True)
class Calibration:
    """`distance` and `frequencies` come from trials that the search never saw."""

    experiment: Experiment
    distance: float
    reached: bool
    frequencies: pd.DataFrame
    search: pd.DataFrame


def calibrate(
    network: NetworkLike,
    strategy: str = "matching",
    experiment: ExperimentLike | None = None,
    *,
    trials: int = 2000,
    tolerance: float = 0.05,
    **options: Unpack[RunOptions],
) -> Calibration:
    """Search the strength of the experiment's kind of noise, then test the best on new trials."""
    if options.get("out") is not None:
        raise InputError("out: calibrate writes nothing; save its `experiment.to_toml()`")
    if not 10 <= trials <= 100_000 or not 0 <= tolerance <= 1:
        raise InputError("give --trials from 10 to 100,000, and --tolerance from 0 to 1")
    if not isinstance(strategy, str):
        raise WrongType("strategy: give its name; the experiment comes after it")
    chosen, network = Options.of(options), as_network(network)
    plan = make_plan(("replay",), experiment, network, chosen)
    if plan.experiment.songs:
        raise InputError(
            f"preset {plan.experiment.preset} needs no calibration: practice has matched it to "
            "training.noise; for other strategies, sweep replay.noise.sigma (docs/songs.md)"
        )
    if not plan.experiment.definition.learns.frequencies:
        raise InputError(
            f"preset {plan.experiment.preset} cannot be calibrated: its weights do not store how "
            f"often a sequence came, so no noise can read that out; train with --preset {DEFAULT}"
        )
    base = _with_noise(plan.experiment)
    # A bare network would otherwise get new phases with each seed.
    network = replace(network, experiment=network.experiment or base)
    search = _Search(network, base, chosen, plan.simulator, target_of(base, strategy))

    coarse = search.measure(
        list(itertools.product(COARSE_PA, INHIBITION_FACTORS)), trials // 10, COARSE_SEED
    )
    fine = search.measure(_around_the_best(coarse), 2 * trials // 5, FINE_SEED)
    best = fine.loc[fine["distance"].idxmin()]
    found = base.with_settings({"replay": _settings(base, (best["noise_pA"], best["inhibition"]))})
    table = search.replay(found, trials, TEST_SEED)
    missed_by = distance_from(table, "target")
    return Calibration(
        found,
        missed_by,
        missed_by <= tolerance,
        table,
        pd.concat([coarse, fine], ignore_index=True),
    )


def target_of(experiment: Experiment, strategy: str) -> dict[tuple[str, str], float]:
    """The wanted frequency of each sequence after each cue."""
    if strategy not in STRATEGIES:
        raise InputError(f"--strategy: unknown {strategy!r}; {suggestion(strategy, STRATEGIES)}")
    target = {}
    for cue in experiment.cues:
        trained = {name: share for name, share in experiment.task.trained(cue).items() if share}
        if strategy == "max":
            trained = {
                name: share for name, share in trained.items() if share == max(trained.values())
            }
        for name, share in trained.items():
            target[cue, name] = share if strategy == "matching" else 1 / len(trained)
    if not target:
        raise InputError("replay.cue: no sequence of this cue was trained; choose another")
    return target


def _with_noise(experiment: Experiment) -> Experiment:
    kind = experiment.replay.noise.kind
    if kind not in (*STRENGTH, "none"):
        raise InputError(
            f"replay.noise.kind: cannot calibrate {kind!r}; {suggestion('', STRENGTH)}"
        )
    single = experiment.model_copy(update={"sweep": {}})
    return single.with_settings({"replay.noise.kind": "poisson"}) if kind == "none" else single


def _settings(base: Experiment, candidate: Candidate) -> dict[str, Any]:
    strength, factor = candidate
    settings: dict[str, Any] = {"noise": {STRENGTH[base.replay.noise.kind]: f"{strength:g} pA"}}
    if factor != 1:
        weights = {e: base.replay.j_ei.get(e, base.model.j_ei) for e in base.task.elements}
        settings["j_ei"] = {element: f"{factor * w:.0f} pA" for element, w in weights.items()}
    return settings


def _around_the_best(coarse: pd.DataFrame) -> list[Candidate]:
    best = coarse.loc[coarse.groupby("inhibition", sort=False)["distance"].idxmin()]
    candidates = (
        (round(strength * factor, 1), inhibition)
        for strength, inhibition in zip(best["noise_pA"], best["inhibition"], strict=True)
        for factor in FINE_FACTORS
    )
    return list(dict.fromkeys(candidates))


@dataclass(frozen=True)
class _Search:
    network: Network
    base: Experiment
    options: Options
    simulator: Simulator
    target: dict[tuple[str, str], float]

    def measure(self, candidates: list[Candidate], trials: int, seed: int) -> pd.DataFrame:
        sweep = {"replay": [_settings(self.base, candidate) for candidate in candidates]}
        table = self.replay(self.base.model_copy(update={"sweep": sweep}), trials, seed)
        distances = [
            distance_from(rows, "target") for _, rows in table.groupby("replay", sort=False)
        ]
        tried = pd.DataFrame(np.array(candidates), columns=["noise_pA", "inhibition"])
        return tried.assign(trials=trials, distance=distances)

    def replay(self, experiment: Experiment, trials: int, seed: int) -> pd.DataFrame:
        experiment = experiment.with_settings(
            {"replay.trials": trials, "seed": (self.base.seed + seed) % 2**63}
        )
        plan = Plan(experiment, ("replay",), self.network, self.simulator)
        table = carry_out(plan, self.options).frequencies
        rows = zip(table["cue"], table["outcome"], strict=True)
        return table.assign(target=[self.target.get(row, 0.0) for row in rows])
