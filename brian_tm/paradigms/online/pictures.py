"""What listening has done, in pictures: the wrong guesses, the tree of contexts, and the votes."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm

from ...formats.notation import END
from ...plots.catalogue import Panel
from ...plots.style import SEQUENCE_COLOURS, short
from ..repertoire.pictures import colours_of
from .settings import PAUSE

# The tree shows the commonest contexts, as long as its leaves fit into so many rows.
MAX_ROWS, MAX_DEPTH = 44, 24


def plot_learning(ax: Axes, panel: Panel) -> None:
    """Draw the share of wrong guesses over the listening, for each point of a sweep."""
    table = panel.table
    swept = [
        key
        for key in table.columns[: list(table.columns).index("realization")]
        if table[key].nunique() > 1
    ]
    hue = table[swept].astype(str).agg(", ".join, axis=1).map(short) if swept else None
    sns.lineplot(
        table, x="elements_heard", y="wrong_guesses", hue=hue, errorbar=("pi", 100),
        color=None if swept else SEQUENCE_COLOURS[1], ax=ax,
    )  # fmt: skip
    if swept:
        sns.move_legend(ax, "upper left", bbox_to_anchor=(1, 1), title=", ".join(swept))
    ax.set(xlabel="elements heard", ylabel="share of wrong guesses", xscale="log", ylim=(0, None))
    ax.xaxis.set(major_formatter="{x:,.0f}", minor_formatter="")


def plot_tree(ax: Axes, panel: Panel) -> None:
    """Draw each root on the left, with its children to the right of it."""
    shown = _commonest(panel.table.drop_duplicates("context"))
    own = colours_of(panel.experiment) | {PAUSE: "0.5"}
    colours = {element: sns.set_hls_values(colour, l=0.78) for element, colour in own.items()}
    rows, most = _rows(shown), max(1, shown["heard"].max())
    for context, element, parent, depth, heard in zip(
        *(shown[name] for name in ("context", "element", "parent", "depth", "heard")), strict=True
    ):
        if parent:
            corner = (
                [depth - 1, depth - 0.55, depth - 0.45, depth],
                [rows[parent]] * 2 + [rows[context]] * 2,
            )
            ax.plot(*corner, color="0.6", linewidth=0.5 + 3 * np.sqrt(heard / most), zorder=1)
        box = {"boxstyle": "round,pad=0.15", "facecolor": colours[element], "linewidth": 0}
        ax.text(depth, rows[context], short(element, 7), ha="center", va="center", size=8, bbox=box)
    deepest = int(shown["depth"].max())
    ax.set(xlim=(0.3, deepest + 0.5), ylim=(max(rows.values()) + 1, -1), yticks=[])
    ax.set_xticks(range(1, deepest + 1))
    ax.set_xlabel("length of the context, which is read from its root")
    ax.spines["left"].set_visible(False)
    part = "all" if len(shown) == len(panel.table) else f"the {len(shown)} commonest of"
    ax.set_title(
        f"{part} {len(panel.table)} contexts; a thicker line is heard more often", loc="left"
    )


def _commonest(contexts: pd.DataFrame) -> pd.DataFrame:
    """Select the contexts that fit. A parent is heard at least as often as its child."""
    ranked = contexts[contexts["depth"] <= MAX_DEPTH].sort_values(
        ["heard", "depth"], ascending=[False, True]
    )
    # A context takes a further row unless it is the first child of its parent.
    rows = (ranked["parent"].eq("") | ranked["parent"].duplicated()).cumsum()
    return ranked[rows <= MAX_ROWS]


def _rows(shown: pd.DataFrame) -> dict[str, int]:
    """Give each context its row. The commonest child shares that of its parent."""
    children = shown.groupby("parent", sort=False)["context"].agg(list).to_dict()
    rows, waiting, row = {}, sorted(children[""], reverse=True), 0
    while waiting:
        rows[context := waiting.pop()] = row
        waiting += children.get(context, [])[::-1]
        row += context not in children
    return rows


def plot_votes(ax: Axes, panel: Panel) -> None:
    """Draw the votes of the commonest contexts for each element."""
    contexts = sorted(
        panel.tables["contexts"].nlargest(MAX_ROWS, "heard")["context"],
        key=lambda c: c.split(" ")[::-1],
    )
    targets = [*panel.experiment.task.labels, END]
    votes = panel.table.pivot_table("weight_pA", "source", "target").reindex(
        index=contexts, columns=targets
    )
    image = ax.imshow(
        votes.astype(float).fillna(0), cmap="RdBu_r", norm=CenteredNorm(), aspect="auto"
    )
    ax.figure.colorbar(image, ax=ax, label="vote (pA)")
    ax.set_xticks(range(len(targets)), [short(name, 12) for name in targets], rotation=90)
    ax.set_yticks(range(len(contexts)), [context[-24:] for context in contexts], size="x-small")
    ax.set(xlabel="for the element", ylabel="context")
