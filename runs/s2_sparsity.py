"""Figure S2: how many neurons of a sequence's last element fire after its branch has won."""

from common import looks
from common.command import main
from common.intervals import interval
from common.study import Script, Study, Tables, stack, with_p
from matplotlib.figure import Figure


def simulate(study: Study) -> Tables:
    trials = with_p(study.over_p().trials)
    tables = {}
    for element, branch, rival in (("D", "B", "C"), ("E", "C", "B")):
        # Choosing the trials by the element's own count would keep that count from being low.
        won = trials[trials[f"active_{branch}"] > trials[f"active_{rival}"].clip(lower=10)]
        each = won.groupby(["p", "realization"])[f"active_{element}"].mean().rename("mean")
        tables[element] = interval(each.reset_index(), ["p"], "mean")
    return {"active": stack(tables, "element")}


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("A", 3.8, 2.5)
    axes["A"].axhline(20, color=looks.GREY, linestyle=":", label="target ρ")
    looks.branch_panel(axes["A"], tables["active"], "active neurons", "σ = 26 pA, c = 1")
    axes["A"].set_ylim(0, 45)
    return figure


SCRIPT = Script("s2_sparsity", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
