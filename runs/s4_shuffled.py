"""Figure S4: training in a shuffled order."""

import looks
from matplotlib.figure import Figure
from study import THREE_NOISES, Script, Study, Tables, main, stack, with_p


def simulate(study: Study) -> Tables:
    results = {
        name: study.over_p(noise, {"training.order": "shuffled"})
        for name, noise in THREE_NOISES.items()
    }
    return {"frequencies": stack({n: with_p(r.frequencies) for n, r in results.items()}, "noise")}


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("ABC")
    looks.outcome_panels(axes.values(), tables["frequencies"], "noise")
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("s4_shuffled", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
