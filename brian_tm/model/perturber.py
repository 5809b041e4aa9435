"""The parts that perturbations add to any preset's circuit. What they do stands in `equations/`."""

from collections.abc import Mapping

from ..experiment.perturbations import EFFECTS, Perturbation
from ..experiment.preset import Group, Preset, Projection
from .monitors import Monitor

# A clock for each perturbation; the start of each trial -> the clocks; the clocks -> the neurons.
PERTURBER, INPUT, OUTPUT = "perturber", "perturber_input", "perturber_output"
# The stimulus's signal of the start of each trial.
TRIALS = "trials"
PICKS = "perturbed_trials"
MONITOR = {PICKS: Monitor(PERTURBER, "trial", ("i", "t", "picked"))}
# What the names of the variables begin with that tell which windows are open.
PERTURBED_STATE = (f"{PERTURBER}.", "excitatory.perturbation_")


def with_perturber(
    preset: Preset,
    perturbations: Mapping[str, Perturbation],
    announcer: str,
    files: tuple[str, ...],
) -> Preset:
    """Add the parts and files of the perturbations. `announcer` is the group that starts trials."""
    effects = sorted({EFFECTS[one.effect] for one in perturbations.values()})
    signal = {"signal": TRIALS} if announcer == "stimulus" else {}
    projections = {
        INPUT: {"source": announcer, "target": PERTURBER, **signal},
        OUTPUT: {"source": PERTURBER, "target": "excitatory"},
    }
    transient = (*preset.saved.transient, *projections)
    changes = {
        "instruments": preset.instruments
        | dict.fromkeys(["perturbation", *files, *effects], "always"),
        "groups": preset.groups | {PERTURBER: Group(size=len(perturbations))},
        "projections": preset.projections
        | {
            n: Projection.model_validate(ends | {"wiring": "all_to_all"})
            for n, ends in projections.items()
        },
        "saved": preset.saved.model_copy(update={"transient": transient}),
    }
    return preset.model_copy(update=changes)
