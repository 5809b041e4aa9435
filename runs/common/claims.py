"""What the paper's text asserts of its results, each with a numeric criterion.

The bounds come from the paper's words alone: "only" is 0.99 without noise and 0.9 with it,
"matches" is a distance of 0.1, and "almost perfect" one of 0.05. Do not fit them to results.
Every case must be able to miss: none is at p = 0 or 1, and no count is filtered by its own bound.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from . import claim_measures as m
from .claim_measures import CLEARLY_UNEQUAL, PRIVATE, QUIET, RARER_OF_SINGLE, SHARED, UNEQUAL
from .measures import FIRST, SECOND

POSITIVE = 1e-9


@dataclass(frozen=True)
class Claim:
    figure: str
    claim: str
    quantity: str
    measure: Callable[[m.Read], Any]
    low: float = -math.inf
    high: float = math.inf

    @property
    def criterion(self) -> str:
        if self.low == POSITIVE:
            return f"{self.quantity} > 0"
        if math.isfinite(self.low) and math.isfinite(self.high):
            return f"{self.quantity} from {self.low:.3g} to {self.high:.3g}"
        bound = f"≥ {self.low:.3g}" if math.isfinite(self.low) else f"≤ {self.high:.3g}"
        return f"{self.quantity} {bound}"


# fmt: off
CLAIMS = [
    Claim("3", "Without noise only the commoner sequence is replayed", "commoner at p = 0.3",
          lambda t: m.fig3(t, QUIET, SECOND), low=0.99),
    Claim("3", "With uncorrelated noise only the commoner is replayed", "commoner at p = 0.3",
          lambda t: m.fig3(t, PRIVATE, SECOND), low=0.9),
    Claim("3", "Correlated noise lets the rarer through occasionally", "rarer at p = 0.3",
          lambda t: m.fig3(t, SHARED, FIRST), low=0.1, high=0.5),
    Claim("4", "The commoner branch has the stronger weights", "its lead in pA, each p but 0.5",
          lambda t: m.lead(t("fig4_noise_averaging.weights")), low=POSITIVE),
    Claim("4", "Weights map frequencies about linearly", "Pearson's r, for B and for C",
          lambda t: m.trend(t("fig4_noise_averaging.weights"), "pearson"), low=0.95),
    Claim("4", "The commoner branch responds earlier", "its lead in ms, each noise and p but 0.5",
          lambda t: [-x for n in (QUIET, PRIVATE, SHARED) for x in m.lead(m.latencies(t, n))],
          low=POSITIVE),
    Claim("4", "Latencies fall with the training frequency", "Spearman's r, for B and for C",
          lambda t: m.trend(m.latencies(t, QUIET), "spearman"), high=-0.9),
    Claim("4", "Without noise latencies are narrowly distributed", "deviation in ms, each p",
          lambda t: m.spread(t, QUIET), high=0.5),
    Claim("4", "Uncorrelated noise largely averages out", "deviation at c = 0 over c = 1, each p",
          lambda t: m.spread(t, PRIVATE) / m.spread(t, SHARED), high=1 / 3),
    Claim("4", "Without noise the strategy is max-prob", "commoner, each p outside 0.4 to 0.6",
          lambda t: m.fig4(t, QUIET).query(CLEARLY_UNEQUAL)["commoner"], low=0.99),
    Claim("4", "From p = 0.4 to 0.6 some networks replay both", "both, each of those p",
          lambda t: m.fig4(t, QUIET).query("0.4 <= p <= 0.6")["both"], low=POSITIVE),
    Claim("4", "Uncorrelated noise does not explore", "rarer, each p but 0.5",
          lambda t: m.fig4(t, PRIVATE).query(UNEQUAL)["rarer"], high=0.05),
    Claim("4", "Near p = 0.5 it occasionally gives both or none", "both and none at p = 0.5",
          lambda t: m.fig4(t, PRIVATE).query("p == 0.5")["undecided"], low=0.02, high=0.5),
    Claim("4", "Correlated noise gives an almost perfect match", "distance, each p",
          lambda t: m.fig4(t, SHARED)["distance"], high=0.05),
    Claim("4", "Correlation reduces joint and failed replays", "their mean at c = 0 less c = 1",
          lambda t: (m.fig4(t, PRIVATE) - m.fig4(t, SHARED))["undecided"].mean(), low=POSITIVE),
    Claim("Discussion", "Elements are replayed about 30 ms apart", "interval in ms",
          lambda t: t("fig4_noise_averaging.speed")["interval_ms"], low=25, high=35),
    Claim("5", "Five sequences are matched (z* = 21.35)", "error in frequency, each sequence",
          lambda t: m.five_sequences(t, 21.35), high=0.05),
    Claim("5", "Five sequences are matched (the caption's z* = 21)", "error, each sequence",
          lambda t: m.five_sequences(t, 21), high=0.05),
    Claim("6", "Both sequences run through in most trials", "both at p = 0.3",
          lambda t: m.outcomes(t, "fig6_strong_noise").query("p == 0.3")["both"], low=0.5),
    Claim("6", "Joint replays and failures increase", "mean gain over σ = 26 pA, for each",
          m.undecided_gain, low=POSITIVE),
    Claim("6", "Strong uncorrelated noise does not explore",
          "the rarer's part of single replays over its trained share, each p but 0.5",
          lambda t: m.outcomes(t, "fig6_strong_noise").query(UNEQUAL)
          .eval(f"{RARER_OF_SINGLE} / p_rarer"),
          high=0.5),
    Claim("7", "σ = 0 gives max-prob", "commoner, each p but 0.5",
          lambda t: m.outcomes(t, "fig7_strategies", noise="σ = 0 pA").query(UNEQUAL)["commoner"],
          low=0.99),
    Claim("7", "σ = 26 pA gives probability matching", "distance, each p",
          lambda t: m.outcomes(t, "fig7_strategies", noise=SHARED)["distance"], high=0.1),
    Claim("7", "σ = 104 pA explores more", "the rarer's part of single replays, less both its "
          "trained share and that at 26 pA, each p outside 0.4 to 0.6",
          m.exploration_gain, low=POSITIVE),
    Claim("9", "Low amplitudes give max-prob",
          "commoner at a = 10 pA, the paper's lowest above 0, each f and p outside 0.4 to 0.6",
          lambda t: [x for f in (10, 30, 70)
                     for x in m.oscillation(t, f, 10).query(CLEARLY_UNEQUAL)["commoner"]], low=0.9),
    Claim("9", "Larger amplitudes explore more", "gain in rarer from 10 to 20 pA, each f",
          lambda t: [m.rarer_gain(m.oscillation(t, f, 20), m.oscillation(t, f, 10))
                     for f in (10, 30, 70)], low=POSITIVE),
    Claim("9", "An amplitude gives matching in each band", "mean distance at the better a, each f",
          lambda t: [min(m.oscillation(t, f, a)["distance"].mean() for a in (10, 20))
                     for f in (10, 30, 70)], high=0.1),
    Claim("9", "Higher frequencies are less effective", "loss in rarer, each step of f and each a",
          lambda t: [m.rarer_gain(m.oscillation(t, slow, a), m.oscillation(t, fast, a))
                     for slow, fast in ((10, 30), (30, 70)) for a in (10, 20)], low=POSITIVE),
    Claim("S1", "Exploration grows with correlation", "gain in rarer from c = 0 to 0.8, and to 1",
          lambda t: [m.rarer_gain(m.correlated(t, high), m.correlated(t, low))
                     for low, high in ((0, 0.8), (0.8, 1))], low=POSITIVE),
    Claim("S1", "Correlation spans max-prob to matching",
          "mean of all but commoner at c = 0 (p not 0.5); mean distance at c = 1",
          lambda t: [1 - m.correlated(t, 0).query(UNEQUAL)["commoner"].mean(),
                     m.correlated(t, 1)["distance"].mean()], high=0.1),
    Claim("S2", "About ρ = 20 neurons are active",
          "active neurons after their branch has won, each p and last element",
          lambda t: t("s2_sparsity.active")["mean"], low=10, high=30),
    Claim("S3", "Plastic replay gives full exploration",
          "distance from equal frequencies, each p but 0.5",
          lambda t: m.distances(m.outcomes(t, "s3_plastic_replay").query(UNEQUAL), 0.5), high=0.1),
    Claim("S3", "The weights lose the frequencies", "their relative difference, each p but 0.5",
          m.weight_contrast, high=0.1),
    Claim("S3", "Without correlated noise it stays max-prob", "commoner at p = 0.3, each noise",
          lambda t: m.select(t("s3_plastic_replay.other_noises"), outcome=SECOND)["frequency"],
          low=0.9),
    Claim("S4", "Shuffling does not affect the results", "change in frequency, each noise and p",
          m.shuffling_effect, high=0.1),
    Claim("S5", "p = 0.2 is matched after about 20 episodes", "rarer, each length from 20 on",
          lambda t: m.select(t("s5_duration.frequencies"), outcome=FIRST)
          .query("episodes >= 20")["frequency"], low=0.15, high=0.25),
    Claim("S6", "B and C are both predicted", "neurons with a dAP, each branch and stage",
          m.plateaus_before_the_branch, low=11),
    Claim("S6", "Inhibition hyperpolarizes strongly", "lowest potential in mV, in replay",
          lambda t: m.select(t("s6_voltages.voltage"), stage="replay")["v_mV"].min(), high=-20),
    Claim("Eq. 2", "Single-neuron statistics give the variance", "measured over predicted, each c",
          lambda t: m.variance_ratio(t, "measured", "predicted"), low=0.75, high=4 / 3),
    Claim("Eq. 2", "At c = 1 it is that of a single neuron", "population over single neuron",
          lambda t: m.variance_ratio(t, "measured", "v_s")[1.0], low=0.75, high=4 / 3),
    Claim("Eq. 2", "At c = 0 it is small", "population over single neuron",
          lambda t: m.variance_ratio(t, "measured", "v_s")[0.0], high=0.2),
]
# fmt: on
