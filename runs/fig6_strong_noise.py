"""Figure 6: strong uncorrelated noise breaks the winner-take-all."""

from common import looks, measures
from common.command import main
from common.study import UNCORRELATED, Script, Study, Tables, with_p
from matplotlib.figure import Figure

NOISE = {**UNCORRELATED, "replay.noise.sigma": "52 pA"}


def simulate(study: Study) -> Tables:
    return {
        "spikes": measures.first_spikes(study.replay(study.network(), NOISE, record="spikes"), 3),
        "frequencies": with_p(study.over_p(NOISE).frequencies),
    }


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("AAB")
    looks.raster_panel(axes["A"], tables["spikes"], [10, 210, 410], "σ = 52 pA, c = 0, $p$ = 0.3")
    looks.outcome_panel(axes["B"], tables["frequencies"])
    return looks.with_legend(figure, axes["B"])


SCRIPT = Script("fig6_strong_noise", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
