"""Measurements behind the causes that figures/claims.md gives for claims that fall short."""

import numpy as np
import pandas as pd
from common import looks, measures
from common.command import main
from common.study import NO_NOISE, UNCORRELATED, Script, Settings, Study, Tables, stack, with_p
from matplotlib.figure import Figure
from s3_plastic_replay import PLASTIC

# This value is fitted to the paper's Figure 4G, and contradicts its table.
WEAKER_INHIBITION = {"replay.j_ei": dict.fromkeys("ABCDEF", "-4520 pA")}
HEBBIAN_ALONE = {"model.lambda_h": 0, "model.lambda_minus": 0}
# The frequency in Hz and the amplitude in pA of two panels of Figure 9.
CONFLICTING_OSCILLATIONS = ((10, 10), (70, 20))


def volleys(study: Study) -> pd.DataFrame:
    """Count the neurons of F that fire in a trial, with and without uncorrelated noise."""
    noises: dict[str, Settings] = {"no noise": NO_NOISE, "σ = 26 pA, c = 0": UNCORRELATED}
    trials = stack({name: study.run(noise).trials for name, noise in noises.items()}, "noise")
    return trials.groupby(["noise", "realization"], sort=False)["active_F"].mean().reset_index()


def assemblies(study: Study) -> pd.DataFrame:
    """Set the outcomes of Figures 3 and 6 beside the size of F's assembly, in 15 networks."""
    sweep = {"sweep.replay.noise.sigma": ["26 pA", "52 pA"], "realizations": 15}
    result = study.run(UNCORRELATED, sweep)
    sizes = result.transitions.query("element == 'F'").groupby("realization")["active"].first()
    trials = result.trials.rename(columns={"replay.noise.sigma": "sigma"})
    table = measures.shares(trials, ["sigma"])
    return table.assign(neurons_of_F=table["realization"].map(sizes))


def hebbian_gain(study: Study) -> float:
    """Give the most that the Hebbian term alone adds to a synapse in plastic replay, in pA."""
    weights = study.replay(study.network(), PLASTIC, HEBBIAN_ALONE, record="w").recorded("w")
    return float(weights.groupby(["pre", "post"])["w_pA"].agg(np.ptp).max())


def swing(study: Study, hertz: int, pA: int) -> float:
    """Give the amplitude in mV that an oscillation drives in a neuron that is not stimulated."""
    noise = {"kind": "oscillation", "frequency": f"{hertz} Hz", "amplitude": f"{pA} pA"}
    settings = {"replay.noise": noise, "replay.trials": 3, "model.j_ex": "0 pA"}
    voltage = study.replay(study.network(), settings, record="voltage").voltage
    return float(voltage.query("time_ms > 100")["v_mV"].max())


def shortest_interval(study: Study) -> float:
    """Give the fastest replay without noise, over all p and networks, in ms an element."""
    return float(measures.element_interval(study.over_p(NO_NOISE).trials).min())


def simulate(study: Study) -> Tables:
    reading = {"frequencies": with_p(study.over_p(WEAKER_INHIBITION).frequencies)}
    if not study.is_drawn:
        return reading
    numbers = {
        "shortest interval (ms)": shortest_interval(study),
        "largest Hebbian gain (pA)": hebbian_gain(study),
    }
    for hertz, pA in CONFLICTING_OSCILLATIONS:
        numbers[f"swing at {hertz} Hz and {pA} pA (mV)"] = swing(study, hertz, pA)
    return {
        "numbers": pd.DataFrame({"quantity": list(numbers), "value": list(numbers.values())}),
        **reading,
        "volleys": volleys(study),
        "assemblies": assemblies(study),
    }


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("ABC", width=3)
    looks.outcome_panel(axes["A"], tables["frequencies"], "c = 1, $J_{EI}$ = −4520 pA")
    panels = (("B", "26 pA", "Figure 3"), ("C", "52 pA", "Figure 6"))
    for letter, sigma, source in panels:
        rows = tables["assemblies"][tables["assemblies"]["sigma"] == sigma]
        for outcome, colour in looks.OUTCOMES.items():
            axes[letter].scatter(rows["neurons_of_F"], rows[outcome], 12, colour)
        axes[letter].set(
            xlabel="neurons in F's assembly",
            ylabel="replay frequency",
            ylim=(-0.04, 1.04),
            title=f"c = 0, σ = {sigma} ({source})",
        )
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("causes", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
