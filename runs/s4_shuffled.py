"""Figure S4: training in a shuffled order."""

from common import looks
from common.command import main
from common.study import THREE_NOISES, Script, Study, Tables, stack, with_p


def simulate(study: Study) -> Tables:
    results = {
        name: study.over_p(noise, {"training.order": "shuffled"})
        for name, noise in THREE_NOISES.items()
    }
    return {"frequencies": stack({n: with_p(r.frequencies) for n, r in results.items()}, "noise")}


SCRIPT = Script("s4_shuffled", simulate, looks.three_noises)

if __name__ == "__main__":
    main(SCRIPT)
