"""Do transient waves match as well as steady oscillations, and without their fixed phases?"""

import pandas as pd
from common import looks, measures
from common.command import main
from common.study import Script, Study, Tables, stack, with_p
from matplotlib.figure import Figure

import brian_tm as tm

NOISES = {
    "steady oscillation": {"kind": "oscillation", "frequency": "30 Hz", "amplitude": "20 pA"},
    "waves of 100 ms": {"kind": "waves", "frequency": "30 Hz", "amplitude": "20 pA"},
}
PHASE_SETS = 12


def over_phases(study: Study, network: tm.Network, noise: dict[str, str]) -> pd.DataFrame:
    """Phases follow a network's seed, which for bare weights is the experiment's."""
    weights = tm.Network(network.pre, network.post, network.weight_pA)
    sweep = {"replay.noise": noise, "replay.trials": 400, "sweep.seed": list(range(PHASE_SETS))}
    table = study.replay(weights, sweep).frequencies
    return table.loc[table["outcome"] == measures.FIRST, ["seed", "frequency"]]


def simulate(study: Study) -> Tables:
    results = {
        name: study.over_p({"replay.noise": noise, "replay.trials": 181}, tenths=range(1, 6))
        for name, noise in NOISES.items()
    }
    trials = with_p(stack({name: result.trials for name, result in results.items()}, "noise"))
    distances = [
        measures.distances(rows, ["noise", "p"], {measures.FIRST: p, measures.SECOND: 1 - p})
        for p, rows in trials.groupby("p")
    ]
    network = study.network()
    return {
        "frequencies": measures.frequencies(trials, ["noise", "p"]),
        "distances": pd.concat(distances),
        "phases": stack(
            {name: over_phases(study, network, noise) for name, noise in NOISES.items()}, "noise"
        ),
    }


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("AB;CD", 3.4, 2.5)
    looks.outcome_panels([axes["A"], axes["B"]], tables["frequencies"], "noise")
    looks.series_panel(axes["C"], tables["distances"], "p", "distance", "noise")
    axes["C"].set(xlabel=looks.P_LABEL, ylabel="distance from training", ylim=(0, 0.55))
    axes["C"].legend(loc="upper left")
    for (noise, rows), colour in zip(tables["phases"].groupby("noise"), looks.SERIES, strict=False):
        axes["D"].scatter(
            [noise] * len(rows), rows["frequency"], 120, colour, marker="_", linewidths=0.8
        )
    axes["D"].set(
        xlim=(-0.6, 1.6),
        ylim=(-0.03, 1),
        ylabel="frequency of A F B D",
        title="one network, $p$ = 0.3; a dash a seed",
    )
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("beyond_waves", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
