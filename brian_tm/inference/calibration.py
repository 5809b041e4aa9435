"""Find the noise under which a network replays with a wanted strategy.

Only replay settings are searched, the same for every sequence. Which sequence wins a trial is
left to the network.
"""

import itertools
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ..analysis.frequencies import distance_from, sampling_error
from ..analysis.statistics import smooth_frequencies, total_variation
from ..experiment import Experiment
from ..experiment.settings import perturbations_in
from ..noise.kinds import NOISE_KINDS
from ..paradigms.results import results_of
from ..study.arguments import ExperimentLike, NetworkLike, Options, RunOptions
from ..support.errors import InputError, WrongType, suggestion
from .replays import Replays

STRATEGIES = ("max", "matching", "explore")
# For each kind of noise that can be calibrated, the setting that gives its strength.
STRENGTH = {name: kind.strength for name, kind in NOISE_KINDS.items() if kind.strength}
COARSE_PA = (0, 4, 7, 12, 20, 34, 58, 100)
FINE_FACTORS = (0.73, 0.9, 1.11, 1.37)
# Weaker inhibition leaves more of a latency to the dAP's onset, which holds the frequency.
INHIBITION_FACTORS = (1.0, 0.3)
# The smooth curve through the search's points: its width in ln(pA), and how finely it is read.
SMOOTHING, CURVE_POINTS = 0.3, 200
# The search's trials and the test's must be unlike each other's and the experiment's own.
TEST_SEED, COARSE_SEED, FINE_SEED = 1_000_003, 2_000_000, 3_000_000

# A strength of noise in pA, and a factor on inhibition.
Candidate = tuple[float, float]


@dataclass(frozen=True)
class Calibration:
    """The noise that `calibrate` has found, and how well it meets the target.

    Attributes
    ----------
    experiment : Experiment
        The settings with that noise, ready for `replay`.
    distance : float
        The distance of the replay frequencies from the target, in trials that the search never saw.
    error : float
        The 95% sampling error of that distance.
    reached : bool
        Whether the distance is within the tolerance.
    frequencies : DataFrame
        The outcomes of those trials, beside their targets.
    search : DataFrame
        A row for each point that was tried.
    """

    experiment: Experiment
    distance: float
    reached: bool
    frequencies: pd.DataFrame
    search: pd.DataFrame
    error: float = 0.0


def calibrate(
    network: NetworkLike,
    strategy: str = "matching",
    experiment: ExperimentLike | None = None,
    *,
    trials: int = 2000,
    tolerance: float = 0.05,
    **options: Unpack[RunOptions],
) -> Calibration:
    """Find the strength of noise under which a network follows a strategy.

    The best strength of the search is then tested on new trials.

    Parameters
    ----------
    network : Network or path
        A trained network of the preset `2023`.
    strategy : "max", "matching" or "explore"
        The target: always the commonest sequence, the training frequencies, or all equally often.
    experiment : Experiment or path of a TOML file, optional
        The kind of noise and the other settings. By default they are those saved in the network.
    trials : int
        The trials for each cue in the final test. The search uses fewer at each of its points.
    tolerance : float
        The distance from the target that counts as reached.
    **options
        As for `replay`, except for `out`.

    Returns
    -------
    Calibration

    Examples
    --------
    >>> import brian_tm as tm
    >>> network = tm.train(tm.Experiment(training={"episodes": 30}))
    >>> found = tm.calibrate(network, "max", trials=50)
    >>> found.reached
    True
    """
    if options.get("out") is not None:
        raise InputError("out: calibrate writes nothing; save its `experiment.to_toml()`")
    if not 10 <= trials <= 100_000 or not 0 <= tolerance <= 1:
        raise InputError("give --trials from 10 to 100,000, and --tolerance from 0 to 1")
    if not isinstance(strategy, str):
        raise WrongType("strategy: give its name; the experiment comes after it")
    replays = Replays.of(network, experiment, Options.of(options)).with_noise()
    base = replays.base
    results_of(base).check_calibration()
    replays.check_frequencies_are_stored("calibrated")
    _check_noise_and_perturbations(base)
    search = _Search(replays, target_of(base, strategy))

    coarse: list[Candidate] = list(itertools.product(COARSE_PA, INHIBITION_FACTORS))
    points = search.measure(coarse, trials // 10, COARSE_SEED)
    fine = search.measure(_around_the_best(points), 2 * trials // 5, FINE_SEED)
    points = pd.concat([points, fine], ignore_index=True)
    found = base.with_settings({"replay": _settings(base, _best_on_the_curves(points)[0])})
    table = search.with_target(replays.at(found, trials, TEST_SEED))
    missed_by = distance_from(table, "target")
    return Calibration(
        found, missed_by, missed_by <= tolerance, table, _summary(points), sampling_error(table)
    )


def target_of(experiment: Experiment, strategy: str) -> dict[tuple[str, str], float]:
    """Give the wanted frequency of each sequence after each cue."""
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


def _check_noise_and_perturbations(experiment: Experiment) -> None:
    if (kind := experiment.replay.noise.kind) not in STRENGTH:
        raise InputError(
            f"replay.noise.kind: cannot calibrate {kind!r}; {suggestion('', STRENGTH)}"
        )
    for name, perturbation in perturbations_in(experiment, "replay").items():
        if 0 < perturbation.trials < 1:
            raise InputError(
                f"perturbations.{name}.trials: a calibration is for one kind of trial; set it to "
                "1 or to 0"
            )


def _settings(base: Experiment, candidate: Candidate) -> dict[str, Any]:
    strength, factor = candidate
    settings: dict[str, Any] = {"noise": {STRENGTH[base.replay.noise.kind]: f"{strength:g} pA"}}
    if factor != 1:
        weights = {e: base.replay.j_ei.get(e, base.model.j_ei) for e in base.task.elements}
        settings["j_ei"] = {element: f"{factor * w:.0f} pA" for element, w in weights.items()}
    return settings


def _around_the_best(points: pd.DataFrame) -> list[Candidate]:
    candidates = (
        (round(strength * factor, 1), inhibition)
        for strength, inhibition in _best_on_the_curves(points)
        for factor in FINE_FACTORS
    )
    return list(dict.fromkeys(candidates))


def _best_on_the_curves(points: pd.DataFrame) -> list[Candidate]:
    """Give the best strength at each inhibition, the best of them first.

    The best single point would mostly be the luckiest. Ties go to less noise and full inhibition.
    """
    best = {}
    for inhibition, rows in points.groupby("inhibition", sort=False):
        distances = _smooth_distances(rows).round(6)
        best[round(float(distances.idxmin()), 1), inhibition] = distances.min()
    return sorted(best, key=best.__getitem__)


def _smooth_distances(points: pd.DataFrame) -> pd.Series:
    """Give the distance from the target by the strength of noise, as the mean over cues."""
    noisy = points[points["noise_pA"] > 0]
    strengths = np.geomspace(noisy["noise_pA"].min(), noisy["noise_pA"].max(), CURVE_POINTS)
    each_cue = []
    for _, rows in noisy.groupby("cue"):
        counts = rows.pivot_table("count", "noise_pA", "outcome", "sum", fill_value=0)
        target = rows.groupby("outcome")["target"].first()[counts.columns].to_numpy()
        measured_at = np.log(counts.index.to_numpy())
        curves = smooth_frequencies(measured_at, counts.to_numpy(), np.log(strengths), SMOOTHING)
        if target.any():
            each_cue.append(total_variation(curves, target))
    # Without noise every trial is the same, so that point has no error to smooth.
    quiet = _summary(points[points["noise_pA"] == 0])["distance"].min()
    return pd.Series([quiet, *np.mean(each_cue, axis=0)], [0.0, *strengths])


def _summary(points: pd.DataFrame) -> pd.DataFrame:
    """Give a row for each point that was measured, with its own distance from the target."""
    columns = ["noise_pA", "inhibition", "trials"]
    each = points.groupby(columns, sort=False)
    rows = [(*point, distance_from(outcomes, "target")) for point, outcomes in each]
    return pd.DataFrame(rows, columns=[*columns, "distance"])


@dataclass(frozen=True)
class _Search:
    replays: Replays
    target: dict[tuple[str, str], float]

    def measure(self, candidates: list[Candidate], trials: int, seed: int) -> pd.DataFrame:
        """Give the frequencies of the outcomes at each candidate."""
        settings = [_settings(self.replays.base, candidate) for candidate in candidates]
        table = self.with_target(self.replays.along("replay", settings, trials, seed))
        strength, inhibition = np.array(candidates)[table["point"]].T
        return table.assign(noise_pA=strength, inhibition=inhibition, trials=trials)

    def with_target(self, table: pd.DataFrame) -> pd.DataFrame:
        rows = zip(table["cue"], table["outcome"], strict=True)
        return table.assign(target=[self.target.get(row, 0.0) for row in rows])
