"""Figure 3: spikes after three ambiguous cues, under three kinds of noise."""

from common import looks, measures
from common.command import main
from common.study import THREE_NOISES, Script, Study, Tables, stack
from matplotlib.figure import Figure


def simulate(study: Study) -> Tables:
    network = study.network()
    results = {
        name: study.replay(network, noise, record="spikes") for name, noise in THREE_NOISES.items()
    }
    return {
        "spikes": stack({n: measures.first_spikes(r, 3) for n, r in results.items()}, "noise"),
        "frequencies": stack({n: r.frequencies for n, r in results.items()}, "noise"),
    }


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("A;B;C", 7, 1.9)
    for ax, (noise, spikes) in zip(
        axes.values(), tables["spikes"].groupby("noise", sort=False), strict=True
    ):
        looks.raster_panel(ax, spikes, [10, 210, 410], str(noise))
        ax.set_xlim(0, 610)
    return figure


SCRIPT = Script("fig3_rasters", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
