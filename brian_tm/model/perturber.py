"""The parts that perturbations add to any preset's circuit. What they do stands in `equations/`."""

from collections.abc import Mapping

from ..experiment.perturbations import EFFECTS, Perturbation
from ..experiment.presets import Group, Preset, Projection
from .variables import Monitor

# The group with a unit for each perturbation, and its projections in and out.
PERTURBER, INPUT, OUTPUT = "perturber", "perturber_input", "perturber_output"
# The stimulus's signal of the start of each trial.
TRIALS = "trials"
PICKS, SWITCHES = "perturbed_trials", "perturbed_windows"
PERTURBER_MONITORS = {
    PICKS: Monitor(PERTURBER, "trial", ("i", "t", "picked", "is_open")),
    SWITCHES: Monitor(PERTURBER, "spike", ("i", "t", "is_open")),
}
# What the names of the variables begin with that tell which windows are open.
PERTURBED_STATE = (f"{PERTURBER}.", "excitatory.perturbation_")


def with_perturber(
    preset: Preset,
    perturbations: Mapping[str, Perturbation],
    trial_source: str,
    files: tuple[str, ...],
) -> Preset:
    """Add the parts and files of the perturbations. The group `trial_source` starts the trials."""
    effects = sorted({EFFECTS[one.effect] for one in perturbations.values()})
    signal = {"signal": TRIALS} if trial_source == "stimulus" else {}
    projections = {
        INPUT: {"source": trial_source, "target": PERTURBER, **signal},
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
