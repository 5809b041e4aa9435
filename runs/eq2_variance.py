"""Equation 2: the variance of C's latency, against its prediction from single neurons.

On one set of spike times the equation is an identity. So it is predicted from half of the
neurons in the even trials, and measured on all of them in the odd trials.
"""

import numpy as np
import pandas as pd
from common import looks
from common.command import main
from common.intervals import interval
from common.study import Script, Study, Tables
from matplotlib.figure import Figure

import brian_tm as tm

SETTINGS = {"replay.inhibition": False, "replay.trials": 302}


def spike_times(result: tm.Result) -> np.ndarray:
    """First spikes after the cue, by trial (rows), of the neurons of C that nearly always fire."""
    spikes, cues = result.spikes.query("300 <= neuron < 450"), result.trials["cue_ms"].to_numpy()
    trial = np.searchsorted(cues, spikes["time_ms"]) - 1
    times = (spikes["time_ms"] - cues[trial]).groupby([trial, spikes["neuron"]]).min().unstack()
    return times.dropna(axis=1, thresh=int(0.98 * len(cues))).dropna().to_numpy()


def variances(times: np.ndarray) -> dict[str, float]:
    rho, covariance = times.shape[1], np.cov(times[::2, ::2].T)
    v_s = covariance.diagonal().mean()
    c_s = covariance[np.triu_indices_from(covariance, 1)].mean() / v_s
    predicted = v_s / rho + (rho - 1) / rho * c_s * v_s
    return {
        "rho": rho,
        "v_s": v_s,
        "c_s": c_s,
        "predicted": predicted,
        "measured": times[1::2].mean(axis=1).var(ddof=1),
    }


def simulate(study: Study) -> Tables:
    rows = []
    for file in study.run().networks["file"]:
        network = tm.Network.load(file)
        for c in (0, 0.5, 0.8, 0.9, 1):
            result = study.replay(
                network, SETTINGS, {"replay.noise.correlation": c}, record="spikes"
            )
            rows.append(
                {"c": c, "realization": network.realization, **variances(spike_times(result))}
            )
    return {"variances": pd.DataFrame(rows)}


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("AB", 3.4, 2.7)
    table = tables["variances"]
    for column, colour, label in (
        ("v_s", looks.SILVER, "single neuron, $v_s$"),
        ("predicted", looks.BROWN, "population, by Eq. 2"),
        ("measured", looks.BLUE, "population, measured"),
    ):
        looks.curve(axes["A"], interval(table, ["c"], column), "c", column, colour, label)
    axes["A"].set(xlabel="noise correlation c", ylabel="latency variance (ms²)")
    dots = axes["B"].scatter(table["predicted"], table["measured"], 14, table["c"], cmap="viridis")
    axes["B"].axline((1, 1), (10, 10), color="black", linewidth=0.5, linestyle=":")
    axes["B"].set(xscale="log", yscale="log", xlabel="predicted (ms²)", ylabel="measured (ms²)")
    figure.colorbar(dots, label="noise correlation c")
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("eq2_variance", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
