"""Does the winner-take-all hold with conductance-based inhibition, and how fast is replay?"""

import pandas as pd
from common import looks, measures
from common.study import NO_NOISE, Script, Study, Tables, main, stack
from matplotlib.figure import Figure

import brian_tm as tm

MODELS = {
    "current": {},
    "conductance, −5 mV": {"model.inhibition": "conductance"},
    "conductance, 0 mV": {"model.inhibition": "conductance", "model.e_inh": "0 mV"},
}
SWEEP = {"sweep.replay.noise.sigma": [f"{sigma} pA" for sigma in (0, 13, 26, 52, 78)]}


def simulate(study: Study) -> Tables:
    """Each network is trained with the inhibition with which it replays."""
    results = {name: study.run(model, SWEEP) for name, model in MODELS.items()}
    trials = stack({name: result.trials for name, result in results.items()}, "model")
    trials["sigma_pA"] = trials["replay.noise.sigma"].str.removesuffix(" pA")
    trials["interval_ms"] = measures.element_interval(trials)
    by = ["model", "sigma_pA"]
    speed = trials.groupby([*by, "realization"])["interval_ms"].mean().reset_index()
    distances = measures.distances(trials, by, results["current"].experiment.task.trained("A"))
    return {
        "networks": measures.shares(trials, by).merge(speed).merge(distances),
        "steps": half_step(study),
    }


def half_step(study: Study) -> pd.DataFrame:
    """The same weights, replayed without noise at two step sizes."""
    model = MODELS["conductance, −5 mV"]
    network = study.network(model)
    weights = tm.Network(network.pre, network.post, network.weight_pA)
    sweep = {"replay.trials": 1, "sweep.model.dt": ["0.1 ms", "0.05 ms", "0.025 ms"]}
    trials = study.replay(weights, model, NO_NOISE, sweep).trials
    return trials[["model.dt", "outcome", "latency_F_ms", "latency_C_ms", "latency_E_ms"]]


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("AB;CD", 3.6, 2.4)
    labels = {
        measures.BOTH: "frequency of both",
        measures.FIRST: "frequency of A F B D",
        "distance": "distance from training",
        "interval_ms": "time between elements (ms)",
    }
    for ax, (column, label) in zip(axes.values(), labels.items(), strict=True):
        looks.series_panel(ax, tables["networks"], "sigma_pA", column, "model")
        ax.set(xlabel="σ in replay, c = 1 (pA)", ylabel=label)
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("beyond_conductance", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
