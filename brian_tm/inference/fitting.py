"""Find the value of a replay setting under which each subject's choices are likeliest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from ..analysis.choices import ChoiceCurve
from ..analysis.likelihood import estimate
from ..experiment import Experiment
from ..experiment.paradigm import paradigm_of
from ..formats.event_table import reading_from
from ..formats.settings import Reading
from ..paradigms.rewards.settings import has_blocks
from ..study.arguments import ExperimentLike, NetworkLike, Options, RunOptions
from ..support.errors import InputError, WrongType, log
from .counting import ChoiceCounter
from .estimates import CurveRange, FitTables
from .learning import fit_learning, fits_trials
from .observations import Reader, Series, readable_twice, trial_table, warn_of_lookalikes
from .parameter import Parameter
from .replays import Replays

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_SUBJECTS = 10_000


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
        A table with the columns `choice` and `reward` is fitted by playing the experiment's
        `reinforcement.blocks`, as docs/rewards.md explains.
    experiment : Experiment or path of a TOML file, optional
        The other settings of replay; by default those saved in the network.
    parameter : str
        Any setting of replay, of its perturbations or of `[reinforcement]` that is a number.
    bounds : two values, optional
        The range of the curve, such as ("0 pA", "100 pA").
    trials : int, optional
        The trials for each cue at each of the curve's 24 values: by default 1,000, or 100 songs.
        With rewards they are rounded to whole runs of the blocks, of which the default is 20.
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
    observed = readable_twice(observed)
    replays = Replays.of(network, experiment, Options.of(options))
    replays.check_frequencies_are_stored("fitted")
    reading = _reading_for_choices(replays) | (reading or {})
    replays = replays.with_noise() if parameter.startswith("replay.noise.") else replays
    base, varied = replays.base, Parameter.of(replays.base, parameter, bounds)
    copies = dict(base.task).get("copies", "count")  # Without that setting, every copy counts.
    reader = Reader(reading_from(reading), labels=base.task.labels, copies=copies)
    subjects, rewarded = _subjects(reader, observed, base, parameter)
    if len(subjects) > MAX_SUBJECTS:
        raise InputError(f"over {MAX_SUBJECTS:,} subjects, the limit; fit them in parts")
    warn_of_lookalikes(subjects)
    if rewarded is None:
        tables = _fit_frequencies(replays, varied, subjects, trials)
    else:
        tables = fit_learning(replays, varied, rewarded, trials)
    return Fit(*tables, varied.key, varied.unit, varied.knee)


def _subjects(
    reader: Reader, observed: Any, base: Experiment, parameter: str
) -> tuple[dict[str, Series], pd.DataFrame | None]:
    """Read the subjects, and their trials with rewards if those are what is to be fitted."""
    subjects = reader.with_trials().subjects(observed)
    rewarded, needs_rewards = trial_table(subjects), parameter.startswith("reinforcement.")
    if needs_rewards and rewarded is None:
        raise InputError(
            f"{parameter} is fitted to a table with a trial in each row; call its columns subject, "
            "trial, choice and reward, or set reading.column and reading.reward_column"
        )
    if rewarded is None or needs_rewards or has_blocks(base):
        return subjects, rewarded
    cure = "to fit how they were learned, give the experiment's reinforcement.blocks"
    if set(rewarded["choice"]) <= set(base.task.labels) and fits_trials(base):
        raise InputError(f"these are single choices with rewards; {cure}")
    log.warning(f"the rewards are ignored, and only the choices' frequencies are fitted; {cure}")
    return reader.subjects(observed), None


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


def _fit_frequencies(
    replays: Replays, varied: Parameter, subjects: Mapping[str, Series], trials: int | None
) -> FitTables:
    (counter := ChoiceCounter(replays.base)).check(subjects)
    trials = trials or paradigm_of(replays.base).trials_for_a_curve
    simulated = replays.trials_along(varied.key, varied.settings, trials, replays.seed_of_a_curve)
    replayed, table = counter.replayed(simulated), counter.table()
    undecided_at = pd.Series([not one for one in replayed]).groupby(simulated["point"]).mean()
    where = CurveRange.of(varied, undecided_at.to_numpy())
    batches = table.by_batch(simulated, replayed)
    curve = ChoiceCurve.through(
        varied.on_axis(varied.values), batches, table.situations, *where.smoothing
    )
    rows, counts = [], []
    for name, series in subjects.items():
        amounts, subject = counter.amounts(series), table.subject(series)
        rows.append(
            where.row(name, estimate(curve, subject) if amounts.sequences else None, amounts)
        )
        counts += [(name, *c, int(n)) for c, n in zip(table.names, subject.counts, strict=True)]
    where_met = (
        np.where(curve.trials > 0, own, np.nan) for own in (curve.probabilities, curve.errors)
    )
    return FitTables.of(rows, where.table(table.names, *where_met), counts)
