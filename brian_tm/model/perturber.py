"""The parts that perturbations add to any preset's circuit. What they do stands in `equations/`."""

from collections.abc import Mapping

import numpy as np

from ..experiment.perturbations import EFFECTS, Perturbation
from .additions import STRETCH, Addition, Link, all_to_all
from .variables import Monitor

# The group with a unit for each perturbation, and its projections in and out.
PERTURBER, INPUT, OUTPUT = "perturber", "perturber_input", "perturber_output"
TRIGGER = "perturber_trigger"
PICKS, SWITCHES = "perturbed_trials", "perturbed_windows"
PERTURBER_MONITORS = {
    PICKS: Monitor(PERTURBER, "trial", ("i", "t", "picked", "is_open")),
    SWITCHES: Monitor(PERTURBER, "spike", ("i", "t", "is_open")),
}
# What the names of the variables begin with that tell which windows are open.
PERTURBED_STATE = (f"{PERTURBER}.", "excitatory.perturbation_")


def perturber(
    perturbations: Mapping[str, Perturbation], neurons: int, trial_source: str, triggers: np.ndarray
) -> Addition:
    """Make the perturber. `triggers` are the detector's units for those that have `after`."""
    units, waits = len(perturbations), np.array([bool(p.after) for p in perturbations.values()])
    files = ["perturbation", *sorted({EFFECTS[one.effect] for one in perturbations.values()})]
    links = {
        INPUT: Link(trial_source, PERTURBER, all_to_all(1, units)),
        OUTPUT: Link(PERTURBER, "excitatory", all_to_all(units, neurons)),
    }
    if waits.any():
        files.append("perturbation_after")
        links[TRIGGER] = Link(STRETCH, PERTURBER, (triggers, np.flatnonzero(waits)))
    return Addition(files, {PERTURBER: units}, links, {f"{PERTURBER}.waits": waits})
