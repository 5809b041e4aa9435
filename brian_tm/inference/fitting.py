"""Find the value of a replay setting under which each subject's choices are likeliest."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from ..analysis.choices import ChoiceCurve, Situations
from ..analysis.likelihood import LEVEL, Estimate, estimate
from ..experiment.paradigm import paradigm_of
from ..formats.event_table import reading_from
from ..formats.settings import Reading
from ..study.arguments import ExperimentLike, NetworkLike, Options, RunOptions
from ..support.errors import InputError, WrongType
from ..support.seeds import Stream, generator
from .counting import Amounts, Choice, ChoiceCounter
from .observations import Reader, Series, warn_of_lookalikes
from .parameter import Parameter
from .replays import Replays

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The curve is smoothed over about so many steps between tried values; a whole number's, over none.
SMOOTHING, NO_SMOOTHING = 1.75, 0.3
# The curve ends where the network decides fewer trials than this share.
LEAST_DECIDED = 0.05
MAX_SUBJECTS = 10_000
# A subject gets a note if at least so many of its choices are worth one independent choice.
NOTED_DEPENDENCE = 2
COLUMNS = ["subject", "estimate", "low", "high", "p_value", "sequences", "undecided", "note"]
COLUMNS += ["choices", "sequences_left_out", "choices_left_out", "dependence"]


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
        Give each subject's sequences in their order, so that the interval can allow for it.
    experiment : Experiment or path of a TOML file, optional
        The other settings of replay; by default those saved in the network.
    parameter : str
        Any setting of replay, or of a perturbation of replay, that is a number.
    bounds : two values, optional
        The range of the curve, such as ("0 pA", "100 pA").
    trials : int, optional
        The trials for each cue at each of the curve's 24 values: by default 1,000, or 100 songs.
    reading : dict, optional
        The settings of `[reading]` for `observed`, beside any new ones of `experiment`.
    **options
        As for `replay`, except for `out`.

    Returns
    -------
    Fit
        Its `table` has `subject`, `estimate`, the 95% interval from `low` to `high` (infinite
        where it is open), the `p_value` of the test of the fit, the number of `sequences`, the
        share of the network's trials that are `undecided` at the estimate, and a `note`.
        docs/fit.md explains these and the other columns.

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
    reading = _reading_for_choices(replays) | (reading or {})
    replays = replays.with_noise() if parameter.startswith("replay.noise.") else replays
    base, varied = replays.base, Parameter.of(replays.base, parameter, bounds)
    copies = dict(base.task).get("copies", "count")  # Without that setting, every copy counts.
    reader = Reader(reading_from(reading), labels=base.task.labels, copies=copies)
    if len(subjects := reader.subjects(observed)) > MAX_SUBJECTS:
        raise InputError(f"over {MAX_SUBJECTS:,} subjects, the limit; fit them in parts")
    warn_of_lookalikes(subjects)
    (counter := ChoiceCounter(base)).check(subjects)
    settings = list(map(varied.as_setting, varied.values))
    # The points take consecutive seeds, which must be far from those of the next experiment.
    seed = int(generator(base.seed, 0, Stream.CURVE).integers(2**62))
    trials = trials or paradigm_of(base).trials_for_a_curve
    return _fitted(
        varied, counter, subjects, replays.trials_along(parameter, settings, trials, seed)
    )


def _reading_for_choices(replays: Replays) -> dict[str, Any]:
    """Give the experiment's settings of `[reading]`, except those for the network's own task."""
    trained = replays.network.experiment
    saved = trained.reading if trained and trained is not replays.base else Reading()
    given, known = (reading.model_dump(mode="json") for reading in (replays.base.reading, saved))
    return {key: value for key, value in given.items() if value != known[key]}


def _check_arguments(trials: object, parameter: object, options: RunOptions) -> None:
    if options.get("out") is not None:
        raise InputError("out: fit writes nothing; save its `table`")
    if trials is not None and not (isinstance(trials, Integral) and 10 <= int(trials) <= 100_000):
        raise InputError("give --trials from 10 to 100,000")
    if not isinstance(parameter, str):
        raise WrongType('parameter: give the key of a setting, such as "replay.noise.sigma"')


def _fitted(
    varied: Parameter, counter: ChoiceCounter, subjects: Mapping[str, Series], trials: pd.DataFrame
) -> Fit:
    replayed, table = counter.replayed(trials), counter.table()
    undecided_at = pd.Series([not one for one in replayed]).groupby(trials["point"]).mean()
    values, undecided = _where_decided(varied, undecided_at.to_numpy())
    curve = _curve(varied, values, table.by_batch(trials, replayed), table.situations)
    rows, counts = [], []
    for name, series in subjects.items():
        amounts, subject = counter.amounts(series), table.subject(series)
        found = estimate(curve, subject) if amounts.sequences else None
        numbers = _numbers(found, values, undecided) if found else {}
        note = "; ".join(_notes(found, values.size, amounts))
        rows.append({"subject": name, "note": note} | amounts._asdict() | numbers)
        counts += [(name, *c, int(n)) for c, n in zip(table.names, subject.counts, strict=True)]
    return Fit(
        pd.DataFrame(rows, columns=COLUMNS),
        _curve_table(curve, values, undecided, table.names),
        pd.DataFrame(counts, columns=["subject", "situation", "choice", "count"]),
        varied.key,
        varied.unit,
        varied.knee,
    )


def _where_decided(varied: Parameter, undecided_at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the values at which the network decides often enough, and the share that it does not."""
    values = varied.fine_values
    undecided = np.interp(varied.on_axis(values), varied.on_axis(varied.values), undecided_at)
    if not (enough := undecided <= 1 - LEAST_DECIDED).any():
        raise InputError(
            f"at no value of {varied.key} does the network replay one sequence in "
            f"{LEAST_DECIDED:.0%} of its trials; give another --range, or train it for longer"
        )
    return values[enough], undecided[enough]


def _curve(
    varied: Parameter, values: np.ndarray, counts: np.ndarray, situations: Situations
) -> ChoiceCurve:
    measured_at = varied.on_axis(varied.values)
    steps = np.diff(measured_at)
    # The curve of a whole number may jump from one value to the next.
    all_are_tried = varied.is_whole and varied.fine_values.size == varied.values.size
    width = NO_SMOOTHING * steps.min() if all_are_tried else SMOOTHING * np.median(steps)
    return ChoiceCurve.through(measured_at, counts, situations, varied.on_axis(values), width)


def _numbers(found: Estimate, values: np.ndarray, undecided: np.ndarray) -> dict[str, float]:
    """Give a subject's numbers. An interval that reaches an end of the curve is open there."""
    return {
        "estimate": values[found.best],
        "low": -math.inf if found.first == 0 and values[0] else values[found.first],
        "high": math.inf if found.last == values.size - 1 and values[-1] else values[found.last],
        "p_value": found.p_value,
        "undecided": undecided[found.best],
        "dependence": found.dependence,
    }


def _notes(found: Estimate | None, places: int, amounts: Amounts) -> Iterator[str]:
    if found is None:
        yield "no sequence to fit"
        return
    if found.p_value < LEVEL:
        yield "no value explains these choices"
    ends = {"below": found.first == 0, "above": found.last == places - 1}
    if sides := [side for side, is_open in ends.items() if is_open]:
        yield f"the interval is open {' and '.join(sides)}"
    if found.dependence >= NOTED_DEPENDENCE:
        yield f"its choices repeat or drift, so that {found.dependence:.0f} count as one"
    if amounts.choices_left_out:
        total = amounts.choices + amounts.choices_left_out
        yield f"{amounts.choices_left_out:,} of {total:,} choices are left out"


def _curve_table(
    curve: ChoiceCurve, values: np.ndarray, undecided: np.ndarray, names: list[Choice]
) -> pd.DataFrame:
    situations, choices = (np.tile(column, values.size) for column in zip(*names, strict=True))
    is_met = curve.trials > 0
    return pd.DataFrame(
        {
            "value": values.repeat(len(names)),
            "situation": situations,
            "choice": choices,
            "probability": np.where(is_met, curve.probabilities, np.nan).ravel(),
            "error": np.where(is_met, curve.errors, np.nan).ravel(),
            "undecided": undecided.repeat(len(names)),
        }
    )
