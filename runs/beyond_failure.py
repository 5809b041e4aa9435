"""Does independent synaptic failure average out, and shared failure not?"""

from common import looks, measures
from common.command import main
from common.study import Script, Study, Tables
from matplotlib.figure import Figure

KEYS = {"replay.noise.correlation": "c", "replay.noise.probability": "probability"}
SWEEP = {
    "replay.noise.kind": "failure",
    "sweep.replay.noise.correlation": [0, 1],
    "sweep.replay.noise.probability": [0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5],
}


def simulate(study: Study) -> Tables:
    trials = study.run(SWEEP).trials.rename(columns=KEYS)
    free = study.run(SWEEP, {"replay.inhibition": False}).trials.rename(columns=KEYS)
    responded = free[free["active_C"] > 10].groupby([*KEYS.values(), "realization"])
    return {
        "frequencies": measures.frequencies(trials, list(KEYS.values())),
        "spread": responded["latency_C_ms"].std().rename("sd_ms").reset_index(),
    }


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("ABC")
    for letter, (c, rows) in zip("AB", tables["frequencies"].groupby("c"), strict=True):
        looks.outcome_panel(
            axes[letter], rows, "shared, c = 1" if c else "independent, c = 0", x="probability"
        )
    looks.series_panel(axes["C"], tables["spread"], "probability", "sd_ms", "c", "c = {}")
    axes["C"].set(ylabel="latency s.d. (ms)", title="inhibition off")
    axes["C"].legend()
    for ax in axes.values():
        ax.set_xlabel("failure probability")
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("beyond_failure", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
