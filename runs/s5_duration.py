"""Figure S5: probability matching against the length of training."""

from common import looks
from common.command import main
from common.study import Script, Study, Tables
from matplotlib.figure import Figure

EPISODES = [2, 5, 10, 15, 20, 30, 50, 75, 100, 151]


def simulate(study: Study) -> Tables:
    settings = {
        "task.frequencies": [0.2, 0.8],
        "replay.noise.sigma": "20 pA",
        "sweep.training.episodes": EPISODES[:5] if study.quick else EPISODES,
    }
    return {
        "frequencies": study.run(settings).frequencies.rename(
            columns={"training.episodes": "episodes"}
        )
    }


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("A", 4.6, 2.7)
    looks.outcome_panel(
        axes["A"], tables["frequencies"], "$p$ = 0.2, σ = 20 pA, c = 1", x="episodes"
    )
    for p, colour in ((0.2, looks.BROWN), (0.8, looks.BLUE)):
        axes["A"].axhline(p, color=colour, linestyle=":")
    axes["A"].set_xlabel("training episodes")
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("s5_duration", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
