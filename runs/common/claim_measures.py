"""The numbers on which the claims are judged, computed from the saved tables."""

from collections.abc import Callable

import pandas as pd

from brian_tm.analysis import distance

from .measures import BOTH, FIRST, NONE, OUTCOMES, SECOND
from .study import THREE_NOISES

Read = Callable[[str], pd.DataFrame]

QUIET, PRIVATE, SHARED = THREE_NOISES
UNEQUAL = "p != 0.5"
CLEARLY_UNEQUAL = "p <= 0.3 or p >= 0.7"
RARER_OF_SINGLE = "rarer / (rarer + commoner)"


def select(table: pd.DataFrame, **values: object) -> pd.DataFrame:
    return table[(table[list(values)] == pd.Series(values)).all(axis=1)] if values else table


def outcomes(read: Read, script: str, **values: object) -> pd.DataFrame:
    """A row for each p, with the outcomes under short names and what follows from them.

    At p = 0 and 1 nothing competes, so that no claim about choosing could miss there.
    """
    table = select(read(f"{script}.frequencies"), **values).query("0 < p < 1")
    wide = table.pivot(index="p", columns="outcome", values="frequency").reset_index()
    p, first, second = wide["p"], wide[FIRST], wide[SECOND]
    return wide.assign(
        both=wide[BOTH],
        undecided=wide[BOTH] + wide[NONE],
        rarer=first.where(p < 0.5, second),
        commoner=second.where(p < 0.5, first),
        p_rarer=p.where(p < 0.5, 1 - p),
        distance=distances(wide, p),
    )


def distances(wide: pd.DataFrame, first: pd.Series | float) -> pd.Series:
    """Of each row, from replaying the first sequence that often, and otherwise the second."""
    targets = pd.DataFrame({FIRST: first, SECOND: 1 - first}, wide.index)
    return wide[list(OUTCOMES)].apply(lambda row: distance(row, targets.loc[row.name]), axis=1)


def fig3(read: Read, noise: str, outcome: str) -> pd.Series:
    return select(read("fig3_rasters.frequencies"), noise=noise, outcome=outcome)["frequency"]


def fig4(read: Read, noise: str) -> pd.DataFrame:
    return outcomes(read, "fig4_noise_averaging", noise=noise)


def branches(table: pd.DataFrame, column: str = "mean") -> pd.DataFrame:
    """B and C side by side, where both were trained."""
    return table.query("0 < p < 1").pivot(index="p", columns="element", values=column).reset_index()


def lead(table: pd.DataFrame) -> pd.Series:
    """The commoner branch's value less the rarer's."""
    wide = branches(table).query(UNEQUAL)
    return (wide["B"] - wide["C"]).where(wide["p"] > 0.5, wide["C"] - wide["B"])


def trend(table: pd.DataFrame, method: str) -> list[float]:
    """The correlation of each branch's value with its own training frequency."""
    wide = branches(table)
    return [wide["B"].corr(wide["p"], method), wide["C"].corr(1 - wide["p"], method)]


def latencies(read: Read, noise: str) -> pd.DataFrame:
    return select(read("fig4_noise_averaging.latencies"), noise=noise)


def spread(read: Read, noise: str) -> pd.Series:
    return branches(latencies(read, noise), "sd").set_index("p").stack()


def five_sequences(read: Read, z_star: float) -> pd.Series:
    rows = select(read("fig5_five_sequences.frequencies"), z_star=z_star).query("trained > 0")
    return (rows["frequency"] - rows["trained"]).abs()


def undecided_gain(read: Read) -> pd.Series:
    strong, weak = outcomes(read, "fig6_strong_noise"), fig4(read, PRIVATE)
    return (strong[[BOTH, NONE]] - weak[[BOTH, NONE]]).mean()


def exploration_gain(read: Read) -> pd.Series:
    noises = ("σ = 104 pA, c = 1", SHARED)
    strong, usual = (
        outcomes(read, "fig7_strategies", noise=n).query(CLEARLY_UNEQUAL) for n in noises
    )
    return strong.eval(RARER_OF_SINGLE) - usual.eval(RARER_OF_SINGLE).clip(lower=usual["p_rarer"])


def oscillation(read: Read, hertz: int, pA: int) -> pd.DataFrame:
    return outcomes(read, "fig9_oscillations", frequency_Hz=hertz, amplitude_pA=pA)


def rarer_gain(more: pd.DataFrame, less: pd.DataFrame) -> float:
    return float(more.query(UNEQUAL)["rarer"].mean() - less.query(UNEQUAL)["rarer"].mean())


def correlated(read: Read, c: float) -> pd.DataFrame:
    return outcomes(read, "s1_correlation", c=c)


def weight_contrast(read: Read) -> pd.Series:
    wide = branches(read("s3_plastic_replay.weights")).query(UNEQUAL)
    return 2 * (wide["B"] - wide["C"]).abs() / (wide["B"] + wide["C"])


def shuffling_effect(read: Read) -> pd.Series:
    changes = (outcomes(read, "s4_shuffled", noise=n) - fig4(read, n) for n in THREE_NOISES)
    return pd.concat([change[[FIRST, SECOND]].abs().max(axis=1) for change in changes])


def plateaus_before_the_branch(read: Read) -> list[int]:
    """Neurons of B and of C with a dAP before the first spike of either, in each stage."""
    counts = []
    for stage in ("training", "replay"):
        spikes, daps = (select(read(f"s6_voltages.{n}"), stage=stage) for n in ("spikes", "daps"))
        decided = spikes.loc[spikes["neuron"].between(150, 449), "time_ms"].min()
        early = daps.loc[daps["time_ms"] < decided, "neuron"].drop_duplicates() // 150
        counts += [int((early == subpopulation).sum()) for subpopulation in (1, 2)]
    return counts


def variance_ratio(read: Read, numerator: str, denominator: str) -> pd.Series:
    means = read("eq2_variance.variances").groupby("c").mean()
    return means[numerator] / means[denominator]
