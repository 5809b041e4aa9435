"""Figure 4: compound weights, latencies with inhibition off, and replay frequencies."""

import pandas as pd
from common import looks, measures
from common.command import main
from common.study import THREE_NOISES, Script, Study, Tables, stack, with_p
from matplotlib.figure import Figure


def simulate(study: Study) -> Tables:
    replays = {name: study.over_p(noise) for name, noise in THREE_NOISES.items()}
    latencies = {
        name: measures.branch_latencies(
            with_p(study.over_p(noise, {"replay.inhibition": False}).trials)
        )
        for name, noise in THREE_NOISES.items()
    }
    quiet = replays["no noise"]
    return {
        "weights": measures.branch_weights(with_p(quiet.weights)),
        "latencies": stack(latencies, "noise"),
        "frequencies": stack({n: with_p(r.frequencies) for n, r in replays.items()}, "noise"),
        "speed": pd.DataFrame({"interval_ms": [measures.element_interval(quiet.trials).mean()]}),
    }


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels(".A.;BCD;EFG")
    looks.branch_panel(axes["A"], tables["weights"], "weight from F (pA)")
    for letter, (noise, rows) in zip(
        "BCD", tables["latencies"].groupby("noise", sort=False), strict=True
    ):
        looks.branch_panel(axes[letter], rows, "latency (ms)", str(noise))
        axes[letter].sharey(axes["D"])
    looks.outcome_panels([axes[letter] for letter in "EFG"], tables["frequencies"], "noise")
    return looks.with_legend(figure, axes["G"])


SCRIPT = Script("fig4_noise_averaging", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
