"""Figure 7: three strategies by the amplitude of correlated noise."""

from common import looks
from common.command import main
from common.study import NO_NOISE, Script, Study, Tables, stack, with_p

NOISES = {
    "σ = 0 pA": NO_NOISE,
    "σ = 26 pA, c = 1": {},
    "σ = 104 pA, c = 1": {"replay.noise.sigma": "104 pA"},
}


def simulate(study: Study) -> Tables:
    tables = {name: with_p(study.over_p(noise).frequencies) for name, noise in NOISES.items()}
    return {"frequencies": stack(tables, "noise")}


SCRIPT = Script("fig7_strategies", simulate, looks.three_noises)

if __name__ == "__main__":
    main(SCRIPT)
