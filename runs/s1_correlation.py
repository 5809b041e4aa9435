"""Figure S1: strategies by the level of correlation, with weak inhibition of F."""

import seaborn as sns
from common import looks, measures
from common.command import main
from common.study import Script, Study, Tables, with_p
from matplotlib.figure import Figure

SETTINGS = {"replay.noise.sigma": "15 pA", "replay.j_ei.F": "-430.51 pA"}
# The claims need only the correlations that the paper draws as curves.
DRAWN, JUDGED = [0, 0.5, 0.8, 0.9, 1], [0, 0.8, 1]


def simulate(study: Study) -> Tables:
    sweep = {"sweep.replay.noise.correlation": DRAWN if study.is_drawn else JUDGED}
    table = with_p(study.over_p(SETTINGS, sweep).frequencies)
    return {"frequencies": table.rename(columns={"replay.noise.correlation": "c"})}


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("AB;CD", 3.3, 2.5)
    for (lines, grid), outcome in (("AB", measures.FIRST), ("CD", measures.SECOND)):
        rows = tables["frequencies"][tables["frequencies"]["outcome"] == outcome]
        colours = sns.light_palette(looks.OUTCOMES[outcome], as_cmap=True)
        for c, shade in ((0, 0.35), (0.8, 0.65), (1, 1.0)):
            looks.curve(
                axes[lines], rows[rows["c"] == c], "p", "frequency", colours(shade), f"c = {c}"
            )
        axes[lines].set(xlabel=looks.P_LABEL, ylabel=f"replay frequency of {outcome}")
        axes[lines].legend()
        matrix = rows.pivot(index="c", columns="p", values="frequency")[::-1]
        sns.heatmap(
            matrix,
            vmin=0,
            vmax=1,
            cmap=colours,
            cbar_kws={"label": "replay frequency"},
            ax=axes[grid],
        )
        axes[grid].set(xlabel=looks.P_LABEL, ylabel="correlation c")
        axes[grid].tick_params("y", labelrotation=0)
    return figure


SCRIPT = Script("s1_correlation", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
