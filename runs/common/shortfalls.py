"""Why each claim that we do not reproduce falls short. docs/reproduction.md has the evidence."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from . import claim_measures as m
from .claim_measures import CLEARLY_UNEQUAL, UNEQUAL

IMPOSSIBLE = "impossible with the printed values"
NETWORK = "dependent on the network"
READING = "holds under a stated reading"
UNEXPLAINED = "unexplained"
CAUSES = (IMPOSSIBLE, NETWORK, READING, UNEXPLAINED)


@dataclass(frozen=True)
class Reading:
    """Another way to read the paper, and the claim's quantity under it. The criterion stays."""

    text: str
    measure: Callable[[m.Read], Any]


@dataclass(frozen=True)
class Shortfall:
    """The `cause` stands unless some set reproduces the claim, or the reading mends all sets."""

    cause: str = UNEXPLAINED
    note: str = ""
    reading: Reading | None = None


def _inferred(read: m.Read) -> m.Read:
    """Read Figure S3's tables from its second row."""
    return lambda name: read(name.replace(".", ".inferred_"))


INFERRED_TAU_H = "tau_h = 220 ms in replay, which is our inference about the authors' script"

SHORTFALLS = {
    "Near p = 0.5 it occasionally gives both or none": Shortfall(
        note="Under uncorrelated noise, inhibition halves F's volley, so that at p = 0.5 both "
        "branches mostly miss their dAP. We know no reading that mends this."
    ),
    "Correlated noise gives an almost perfect match": Shortfall(
        note="The rarer sequence comes slightly too often, and a few trials are joint.",
        reading=Reading(
            "J_EI = −4520 pA in replay, which is fitted and contradicts the paper's table",
            lambda t: m.outcomes(t, "causes")["distance"],
        ),
    ),
    "Elements are replayed about 30 ms apart": Shortfall(
        IMPOSSIBLE,
        "An inhibitory spike leaves 57 exp(−t/10 ms) mV, and a plateau clears the threshold by "
        "1 mV, so an element takes over 40.5 ms.",
    ),
    "Five sequences are matched (z* = 21.35)": Shortfall(
        note="One of the five misses the bound, by a few hundredths."
    ),
    "Five sequences are matched (the caption's z* = 21)": Shortfall(
        note="The dAP trace settles at 21.35, above the caption's target.",
        reading=Reading("z* = 21.35", lambda t: m.five_sequences(t, 21.35)),
    ),
    "Both sequences run through in most trials": Shortfall(
        NETWORK, "It holds in networks in which F has a small assembly."
    ),
    "Joint replays and failures increase": Shortfall(
        note="Joint replays do. Failures are already common at 26 pA, and stronger noise turns "
        "them into joint replays."
    ),
    "σ = 0 gives max-prob": Shortfall(
        NETWORK, "At p = 0.4 and 0.6 some networks replay both, as the paper says of Figure 4."
    ),
    "Low amplitudes give max-prob": Shortfall(
        note="10 pA at 10 Hz move the potential twice as far as 20 pA at 70 Hz, at which the "
        "paper claims matching, so the two claims conflict as we test them.",
        reading=Reading(
            '"low" means an amplitude of 0',
            lambda t: m.oscillation(t, 30, 0).query(CLEARLY_UNEQUAL)["commoner"],
        ),
    ),
    "Plastic replay gives full exploration": Shortfall(
        note="The Hebbian term is too small to do this; homeostasis can.",
        reading=Reading(
            INFERRED_TAU_H,
            lambda t: m.distances(
                m.outcomes(_inferred(t), "s3_plastic_replay").query(UNEQUAL), 0.5
            ),
        ),
    ),
    "The weights lose the frequencies": Shortfall(
        note="A branch that was rare in training stays the weaker after 200 trials.",
        reading=Reading(INFERRED_TAU_H, lambda t: m.weight_contrast(_inferred(t))),
    ),
    "Shuffling does not affect the results": Shortfall(
        NETWORK,
        "It matters only without noise at p = 0.4 and 0.6, where each network has one outcome.",
    ),
}
