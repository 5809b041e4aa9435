"""The learned network, drawn from its weights, in place of the sketches of Figures 1, 2 and 8."""

import numpy as np
import pandas as pd
from common import looks
from common.command import main
from common.study import Script, Study, Tables
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle

CENTRES = {
    "A": (0, 0),
    "B": (6.4, 1.5),
    "C": (6.4, -1.5),
    "D": (9.6, 1.5),
    "E": (9.6, -1.5),
    "F": (3.2, 0),
}
WEAKEST_PA = 2


def simulate(study: Study) -> Tables:
    network = study.network()
    synapses = pd.DataFrame(
        {"pre": network.pre, "post": network.post, "weight_pA": network.weight_pA}
    )
    weights = study.run({"realizations": 1}).weights
    return {"synapses": synapses[synapses["weight_pA"] > WEAKEST_PA].round(2), "compound": weights}


def positions() -> np.ndarray:
    """Each subpopulation fills a disc, like the seeds of a sunflower."""
    k = np.arange(looks.SIZE)
    disc = np.sqrt((k + 0.5) / looks.SIZE) * np.array([np.cos(2.39996 * k), np.sin(2.39996 * k)])
    return np.concatenate([disc.T + centre for centre in CENTRES.values()])


def between_assemblies(synapses: pd.DataFrame, transitions: pd.DataFrame) -> pd.DataFrame:
    """From A onward, the synapses onto the neurons that the assembly before drives hardest."""
    assemblies, kept = {"A": pd.Index(range(looks.SIZE))}, []
    for source, target, neurons in transitions[["source", "target", "neurons"]].to_numpy():
        onto = synapses["post"] // looks.SIZE == list(CENTRES).index(target)
        sent = synapses[synapses["pre"].isin(assemblies[source]) & onto]
        assemblies[target] = sent.groupby("post")["weight_pA"].sum().nlargest(neurons).index
        kept.append(sent[sent["post"].isin(assemblies[target])])
    return pd.concat(kept)


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("A", 8, 4)
    ax, xy = axes["A"], positions()
    synapses = between_assemblies(tables["synapses"], tables["compound"])
    colours = np.repeat(
        [looks.GREY if e in "AF" else looks.ELEMENTS[e] for e in CENTRES], looks.SIZE
    )
    lines = list(xy[synapses[["pre", "post"]].to_numpy()])
    widths = synapses["weight_pA"] / 45
    ax.add_collection(
        LineCollection(lines, colors=colours[synapses["post"]], linewidths=widths, alpha=0.3)
    )
    used = np.isin(np.arange(len(xy)), synapses[["pre", "post"]])
    ax.scatter(xy[:, 0], xy[:, 1], 9, np.where(used, colours, "#e4e4e4"), linewidths=0, zorder=3)
    for element, (x, y) in CENTRES.items():
        ax.add_patch(Circle((x, y), 1.08, fill=False, color=looks.SILVER))
        ax.text(x, y + np.copysign(1.35, y), element, ha="center", va="center", fontsize=13)
    for source, target, weight in tables["compound"][["source", "target", "weight_pA"]].to_numpy():
        x, y = np.mean([CENTRES[source], CENTRES[target]], axis=0)
        ax.text(x, y + np.copysign(1.25, y), f"{weight:.0f} pA", ha="center", va="center")
    ax.set(aspect="equal", xlim=(-1.2, 10.8), ylim=(-3.1, 3.1))
    ax.set_title(
        "After training on A F B D (30%) and A F C E (70%): synapses between the active neurons,\n"
        "with widths by weight; labels give the compound weight onto one neuron"
    )
    ax.axis("off")
    return figure


SCRIPT = Script("learned_network", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
