"""When can a pulse turn the choice? What does matching need of a chip, and what does it cost?"""

from typing import Any

import numpy as np
import pandas as pd
from common import looks, measures
from common.command import main
from common.study import Script, Settings, Study, Tables, stack
from matplotlib.figure import Figure

import brian_tm as tm

# The noise at which these networks match, when nothing is done to them.
BASE = {"replay.trials": 300, "replay.noise.sigma": "20 pA", "replay.criterion": "path"}
PULSE = {"elements": ["B"], "current": "40 pA", "duration": "10 ms"}
LOST = [0, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8]
NARROW_RANGE = "10 pA"
THRESHOLD_SPREADS_MV = [0, 0.035, 0.07, 0.14, 0.35, 0.7]
# A synapse that has learned nothing stays below this weight.
LEARNED_PA = 1.5
# For each panel, its title and its axis.
PANELS = {
    "pulse": ("40 pA into B for 10 ms", "start after the cue (ms)"),
    "lost_after": ("lost after learning", "share of all neurons"),
    "lost_before": ("lost before learning", "share of all neurons"),
    "bits": ("weights rounded", "bits from 0 to 35 pA"),
    "narrow_bits": ("rounded in a narrow range", f"bits from 0 to {NARROW_RANGE}"),
    "spread": ("weights scattered", "relative standard deviation"),
    "thresholds": ("thresholds scattered", "standard deviation (mV)"),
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
        "narrow_bits": {
            bits: {"chip": {"weight_bits": bits, "weight_range": NARROW_RANGE}}
            for bits in range(1, 9)
        },
        "thresholds": {x: {"chip": {"threshold_spread": f"{x} mV"}} for x in THRESHOLD_SPREADS_MV},
    }
    trials = {name: _trials(study, perturbations) for name, perturbations in each.items()}
    chips = {name: measures.shares(trials[name], ["x"]) for name in ("narrow_bits", "thresholds")}
    tables = {name: measures.frequencies(own, ["x"]) for name, own in trials.items()}
    return tables | {"networks": stack(chips, "panel"), "cost": _cost(study)}


def _trials(study: Study, perturbations: dict[Any, Any]) -> pd.DataFrame:
    """Replay with each set of perturbations, and name it by its key, in the column `x`."""
    keys = list(perturbations)[:: 4 if study.quick else 1]
    sweep: Settings = {"sweep.perturbations": [perturbations[key] for key in keys]}
    trials = study.run(BASE, sweep).trials
    places = trials["perturbations"].factorize()[0]
    return trials.assign(x=[keys[place] for place in places])


def _cost(study: Study) -> pd.DataFrame:
    """Count the spikes of one trial, and the synapses that they cross, in each network."""
    rows = []
    for file in study.run(BASE).networks["file"]:
        network = tm.Network.load(file)
        result = study.replay(network, BASE, record="spikes")
        neurons, trials = result.experiment.neurons, len(result.trials)
        fired = np.bincount(result.spikes["neuron"], minlength=neurons + 1) / trials
        learned = network.weight_pA > LEARNED_PA
        rows.append(
            {
                "realization": network.realization,
                "excitatory_spikes": fired[:neurons].sum(),
                "inhibitory_spikes": fired[neurons],
                "recurrent_events": fired[network.pre].sum(),
                "learned_recurrent_events": fired[network.pre[learned]].sum(),
                # Each excitatory neuron reaches the one inhibitory neuron, which reaches them all.
                "inhibition_events": fired[:neurons].sum() + fired[neurons] * neurons,
                "learned_weights_95_percent_pA": np.quantile(network.weight_pA[learned], 0.95),
            }
        )
    return pd.DataFrame(rows)


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("AABC;DEFG")
    for ax, (name, (title, label)) in zip(axes.values(), PANELS.items(), strict=True):
        looks.outcome_panel(ax, tables[name], title, x="x")
        ax.axhline(0.3, color="black", linewidth=0.5, linestyle=":", zorder=0)
        ax.set_xlabel(label)
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("perturbations", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
