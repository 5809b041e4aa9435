"""Find the value of a replay setting under which each subject's choices are likeliest."""

import logging
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from ..analysis.frequencies import is_decided
from ..analysis.likelihood import ChoiceCurve, Estimate
from ..experiment import Experiment
from ..experiment.paradigm import paradigm_of
from ..formats.event_table import reading_from
from ..formats.notation import Repertoire
from ..study.arguments import ExperimentLike, NetworkLike
from ..study.options import Options, RunOptions
from ..support.errors import InputError, WrongType, listed
from .observations import repertoires_by_subject
from .parameter import Parameter
from .replays import Replays

if TYPE_CHECKING:
    from matplotlib.axes import Axes

log = logging.getLogger("brian_tm")

SEED = 4_000_000
# The curve is smoothed over about so many steps between tried values; a whole number's, over none.
SMOOTHING, NO_SMOOTHING = 1.75, 0.3
# The curve ends where the network decides fewer trials than this share.
LEAST_DECIDED = 0.05
LEVEL = 0.05
MAX_SUBJECTS = 10_000

# How often each choice was made in each situation.
Choices = Counter[tuple[str, str]]


@dataclass(frozen=True)
class Fit:
    """What `fit` has found.

    Attributes
    ----------
    table : DataFrame
        A row for each subject, with its estimate and interval.
    curve : DataFrame
        The network's probability of each choice, at each value of the parameter.
    observed : DataFrame
        Each subject's counts of those choices.
    parameter : str
        The key of the setting that was fitted.
    unit : str
        The unit of its values in these tables.
    """

    table: pd.DataFrame
    curve: pd.DataFrame
    observed: pd.DataFrame
    parameter: str
    unit: str
    _knee: float = field(default=1.0, repr=False)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the curve, with the subjects on it.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default there is a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import brian_tm as tm
        >>> network = tm.train(tm.Experiment(training={"episodes": 30}))
        >>> found = tm.fit(network, {"A F B D": 60, "A F C E": 140}, trials=20)
        >>> found.plot().figure.savefig("fit.png")
        """
        from ..plots.fit import SIZE, plot_fit
        from ..plots.style import drawn

        label = f"{self.parameter} ({self.unit})" if self.unit else self.parameter
        tables = {"fits": self.table, "curve": self.curve, "observed": self.observed}
        return drawn(ax, SIZE, partial(plot_fit, **tables, label=label, knee=self._knee))


def fit(
    network: NetworkLike,
    observed: Any,
    experiment: ExperimentLike | None = None,
    *,
    parameter: str = "replay.noise.sigma",
    bounds: Sequence[Any] | None = None,
    trials: int | None = None,
    reading: dict[str, Any] | None = None,
    **options: Unpack[RunOptions],
) -> Fit:
    """Find the value of a replay setting under which observed choices are likeliest.

    One curve of the network's choices against the parameter is simulated, and serves all subjects.

    Parameters
    ----------
    network : Network or path
        The trained network.
    observed : sequences in any form, a Result, or a dict of those by subject
        A table may name its subjects in a column such as `subject`. Weights must be counts.
    experiment : Experiment or path of a TOML file, optional
        The other settings of replay; by default those saved in the network.
    parameter : str
        Any setting of replay, or of a perturbation of replay, that is a number.
    bounds : two values, optional
        The range of the curve, such as ("0 pA", "100 pA").
    trials : int, optional
        The trials for each cue at each of the curve's 24 values: by default 1,000, or 100 songs.
    reading : dict, optional
        The settings of `[reading]` for `observed`.
    **options
        As for `replay`, except for `out`.

    Returns
    -------
    Fit
        Its `table` has `subject`, `estimate`, the 95% interval from `low` to `high` (infinite
        where it is open), the `p_value` of the test of the fit, the number of `sequences`, the
        share of the network's trials that are `undecided` at the estimate, and a `note`.

    Examples
    --------
    >>> import brian_tm as tm
    >>> network = tm.train(tm.Experiment(training={"episodes": 30}))
    >>> found = tm.fit(network, {"A F B D": 60, "A F C E": 140}, trials=20)
    >>> list(found.table["sequences"])
    [200]
    """
    _check_arguments(trials, parameter, options)
    replays = Replays.of(network, experiment, Options.of(options))
    replays.check_frequencies_are_stored("fitted")
    replays = replays.with_noise() if parameter.startswith("replay.noise.") else replays
    base, varied = replays.base, Parameter.of(replays.base, parameter, bounds)
    repertoires = repertoires_by_subject(observed, reading_from(reading or {}), base.task.labels)
    subjects = _observed_choices(base, repertoires)
    settings = list(map(varied.as_setting, varied.values))
    table = replays.along(parameter, settings, trials or paradigm_of(base).trials_for_a_curve, SEED)
    return _fitted(varied, subjects, *_simulated_choices(base, table))


def _check_arguments(trials: object, parameter: object, options: RunOptions) -> None:
    if options.get("out") is not None:
        raise InputError("out: fit writes nothing; save its `table`")
    if trials is not None and not (isinstance(trials, Integral) and 10 <= int(trials) <= 100_000):
        raise InputError("give --trials from 10 to 100,000")
    if not isinstance(parameter, str):
        raise WrongType('parameter: give the key of a setting, such as "replay.noise.sigma"')


def _choices(experiment: Experiment, sequences: Repertoire) -> tuple[Choices, Repertoire]:
    """Count the choices that the sequences show, and the sequences that show none."""
    paradigm, choices, foreign = paradigm_of(experiment), Choices(), Repertoire()
    for sequence, count in sequences.items():
        if not (shown := Counter(paradigm.choices_in(sequence))):
            foreign[sequence] = count
        choices.update({choice: times * count for choice, times in shown.items()})
    return choices, foreign


def _observed_choices(
    experiment: Experiment, repertoires: dict[str, Repertoire]
) -> dict[str, tuple[Choices, int]]:
    """Give each subject's choices, and the number of sequences that they come from."""
    if len(repertoires) > MAX_SUBJECTS:
        raise InputError(f"over {MAX_SUBJECTS:,} subjects, the limit; fit them in parts")
    subjects, left_out = {}, Repertoire()
    for name, sequences in repertoires.items():
        choices, foreign = _choices(experiment, sequences)
        subjects[name], left_out = (
            (choices, sequences.total() - foreign.total()),
            left_out + foreign,
        )
    named = listed((repr(" ".join(sequence)[:40]) for sequence in left_out), 3)
    if not any(count for _, count in subjects.values()):
        known = listed((repr(name[:40]) for name in experiment.task.names), 3)
        raise InputError(
            f"the network replays none of the observed sequences ({named}), but {known}; correct "
            "their elements, or train a network on them"
        )
    if left_out:
        log.warning(f"{left_out.total():,} sequences are left out, as no cue replays them: {named}")
    return subjects


def _simulated_choices(
    experiment: Experiment, table: pd.DataFrame
) -> tuple[list[Choices], np.ndarray]:
    """Give the network's choices at each tried value, and the share of trials without one."""
    each, undecided = [], []
    for _, rows in table[table["count"] > 0].groupby("point"):
        decided = Repertoire()
        for cue, outcome, count in rows[["cue", "outcome", "count"]].itertuples(index=False):
            # One cue may replay another's sequence, which is no choice of its own.
            is_own = len(experiment.cues) == 1 or f"{outcome} ".startswith(f"{cue} ")
            if is_decided(outcome) and is_own:
                decided[tuple(outcome.split(" "))] += count
        choices, foreign = _choices(experiment, decided)
        each.append(choices)
        undecided.append(1 - (decided.total() - foreign.total()) / rows["count"].sum())
    return each, np.array(undecided)


def _fitted(
    varied: Parameter,
    subjects: dict[str, tuple[Choices, int]],
    simulated: list[Choices],
    undecided_at: np.ndarray,
) -> Fit:
    values = varied.fine_values
    undecided = np.interp(varied.on_axis(values), varied.on_axis(varied.values), undecided_at)
    values, undecided = (column[undecided <= 1 - LEAST_DECIDED] for column in (values, undecided))
    if not values.size:
        raise InputError(
            f"at no value of {varied.key} does the network replay one sequence in "
            f"{LEAST_DECIDED:.0%} of its trials; give another --range, or train it for longer"
        )
    names = sorted(set().union(*simulated, *(choices for choices, _ in subjects.values())))
    curve = _curve(varied, values, names, simulated)
    rows = []
    for subject, (choices, sequences) in subjects.items():
        estimate = curve.estimate(np.array([choices[name] for name in names], float))
        row = _row(estimate, values, undecided) if sequences else {"note": "no sequence to fit"}
        rows.append({"subject": subject, "sequences": sequences} | row)
    columns = ["subject", "estimate", "low", "high", "p_value", "sequences", "undecided", "note"]
    counts = [(s, *name, choices[name]) for s, (choices, _) in subjects.items() for name in names]
    observed = pd.DataFrame(counts, columns=["subject", "situation", "choice", "count"])
    curve_table = _curve_table(curve, values, undecided, names)
    return Fit(
        pd.DataFrame(rows, columns=columns),
        curve_table,
        observed,
        varied.key,
        varied.unit,
        varied.knee,
    )


def _curve(
    varied: Parameter, values: np.ndarray, names: list[tuple[str, str]], simulated: list[Choices]
) -> ChoiceCurve:
    counts = np.array([[choices[name] for name in names] for choices in simulated], float)
    situations = np.unique([situation for situation, _ in names], return_inverse=True)[1]
    measured_at = varied.on_axis(varied.values)
    steps = np.diff(measured_at)
    # The curve of a whole number may jump from one value to the next.
    all_are_tried = varied.is_whole and varied.fine_values.size == varied.values.size
    width = NO_SMOOTHING * steps.min() if all_are_tried else SMOOTHING * np.median(steps)
    return ChoiceCurve.through(measured_at, counts, situations, varied.on_axis(values), width)


def _row(estimate: Estimate, values: np.ndarray, undecided: np.ndarray) -> dict[str, Any]:
    """Give a subject's numbers. An interval that reaches an end of the curve is open there."""
    open_below, open_above = estimate.first == 0, estimate.last == values.size - 1
    notes = ["no value explains these choices"] if estimate.p_value < LEVEL else []
    if sides := [
        side for side, is_open in (("below", open_below), ("above", open_above)) if is_open
    ]:
        notes.append(f"the interval is open {' and '.join(sides)}")
    return {
        "estimate": values[estimate.best],
        "low": -math.inf if open_below and values[0] else values[estimate.first],
        "high": math.inf if open_above and values[-1] else values[estimate.last],
        "p_value": estimate.p_value,
        "undecided": undecided[estimate.best],
        "note": "; ".join(notes),
    }


def _curve_table(
    curve: ChoiceCurve, values: np.ndarray, undecided: np.ndarray, names: list[tuple[str, str]]
) -> pd.DataFrame:
    situations, choices = (np.tile(column, values.size) for column in zip(*names, strict=True))
    shares = curve.probabilities.ravel()
    return pd.DataFrame(
        {
            "value": values.repeat(len(names)),
            "situation": situations,
            "choice": choices,
            "probability": shares,
            "error": np.sqrt(shares * (1 - shares) / curve.trials.ravel().clip(1)),
            "undecided": undecided.repeat(len(names)),
        }
    )
