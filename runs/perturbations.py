"""When can a pulse turn the choice? How many neurons, and how many bits, does matching need?"""

from typing import Any

import pandas as pd
from common import looks, measures
from common.command import main
from common.study import Script, Settings, Study, Tables
from matplotlib.figure import Figure

# The noise at which these networks match, when nothing is done to them.
BASE = {"replay.trials": 300, "replay.noise.sigma": "20 pA"}
PULSE = {"elements": ["B"], "current": "40 pA", "duration": "10 ms"}
LOST = [0, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8]
# For each panel, its title and its axis.
PANELS = {
    "pulse": ("40 pA into B for 10 ms", "start after the cue (ms)"),
    "lost_after": ("lost after learning", "share of all neurons"),
    "lost_before": ("lost before learning", "share of all neurons"),
    "bits": ("weights rounded", "bits from 0 to 35 pA"),
    "spread": ("weights scattered", "relative standard deviation"),
}


def simulate(study: Study) -> Tables:
    def lesion(share: float, *stages: str) -> dict[str, Any]:
        return {stage: {"silence": True, "neurons": share, "stage": stage} for stage in stages}

    each: dict[str, dict[Any, Any]] = {
        "pulse": {start: {"pulse": PULSE | {"start": f"{start} ms"}} for start in range(0, 111, 5)},
        "lost_after": {share: lesion(share, "replay") for share in LOST},
        "lost_before": {share: lesion(share, "training", "replay") for share in LOST},
        "bits": {bits: {"chip": {"weight_bits": bits}} for bits in range(1, 9)},
        "spread": {x: {"chip": {"weight_spread": x}} for x in (0, 0.05, 0.1, 0.2, 0.3, 0.5, 0.8)},
    }
    return {name: _frequencies(study, perturbations) for name, perturbations in each.items()}


def _frequencies(study: Study, perturbations: dict[Any, Any]) -> pd.DataFrame:
    """Replay with each set of perturbations, and name it by its key, in the column `x`."""
    keys = list(perturbations)[:: 4 if study.quick else 1]
    sweep: Settings = {"sweep.perturbations": [perturbations[key] for key in keys]}
    trials = study.run(BASE, sweep).trials
    places = trials["perturbations"].factorize()[0]
    return measures.frequencies(trials.assign(x=[keys[place] for place in places]), ["x"])


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("AAB;CDE")
    for ax, (name, (title, label)) in zip(axes.values(), PANELS.items(), strict=True):
        looks.outcome_panel(ax, tables[name], title, x="x")
        ax.axhline(0.3, color="black", linewidth=0.5, linestyle=":", zorder=0)
        ax.set_xlabel(label)
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("perturbations", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
