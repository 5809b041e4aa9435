"""Figure 9: oscillations of three frequencies and three amplitudes."""

import pandas as pd
from common import looks
from common.command import main
from common.study import Script, Study, Tables, with_p
from matplotlib.figure import Figure

# Without an amplitude, the frequency does not matter.
OSCILLATIONS = [(30, 0), *((hertz, pA) for hertz in (10, 30, 70) for pA in (10, 20))]


def simulate(study: Study) -> Tables:
    tables = []
    for hertz, pA in OSCILLATIONS:
        noise = {"kind": "oscillation", "frequency": f"{hertz} Hz", "amplitude": f"{pA} pA"}
        table = with_p(study.over_p({"replay.noise": noise, "replay.trials": 181}).frequencies)
        tables.append(table.assign(frequency_Hz=hertz, amplitude_pA=pA))
    return {"frequencies": pd.concat(tables)}


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels(".BC;ADE;.FG")
    table = tables["frequencies"]
    titles = (
        "$f$ = "
        + table["frequency_Hz"].astype(str)
        + " Hz, $a$ = "
        + table["amplitude_pA"].astype(str)
    )
    looks.outcome_panels(axes.values(), table.assign(title=titles + " pA"), "title")
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("fig9_oscillations", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
