"""Figure 7: three strategies by the amplitude of correlated noise."""

import looks
from matplotlib.figure import Figure
from study import NO_NOISE, Script, Study, Tables, main, stack, with_p

NOISES = {
    "σ = 0 pA": NO_NOISE,
    "σ = 26 pA, c = 1": {},
    "σ = 104 pA, c = 1": {"replay.noise.sigma": "104 pA"},
}


def simulate(study: Study) -> Tables:
    tables = {name: with_p(study.over_p(noise).frequencies) for name, noise in NOISES.items()}
    return {"frequencies": stack(tables, "noise")}


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("ABC")
    looks.outcome_panels(axes.values(), tables["frequencies"], "noise")
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("fig7_strategies", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
