"""Figure S6: spikes and potentials at the end of training, and in a replay of A F B D."""

from common import looks, measures
from common.command import main
from common.study import Script, Study, Tables
from matplotlib.figure import Figure

SETTINGS = {"task.frequencies": [0.4, 0.6], "training.episodes": 20}
RECORDED = ("spikes", "daps", "voltage")


def simulate(study: Study) -> Tables:
    network = study.network(SETTINGS)
    one_more = {
        "training.episodes": 1,
        "realizations": 1,
        "replay.trials": 20,
        "recording.duration": "4 s",
    }
    result = study.run(SETTINGS, one_more, start=network, record=RECORDED)
    shown = result.trials[result.trials["outcome"] == measures.FIRST]
    # An episode begins with A F B D. Of replay we show the first trial with that outcome, if any.
    onsets = {
        "training": 10 + network.episodes * 2200,
        "replay": (shown if len(shown) else result.trials)["cue_ms"].iloc[0],
    }
    tables = {}
    for name in RECORDED:
        table = getattr(result, name)
        table = table.assign(time_ms=table["time_ms"] - table["stage"].map(onsets))
        tables[name] = table[table["time_ms"].between(-10, 190)]
    voltage = tables["voltage"]
    return tables | {"voltage": voltage[(voltage["neuron"] // looks.SIZE).isin([1, 2])].round(2)}


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("AB;CD", 3.8, 2.2)
    for (top, bottom), stage, stimuli, theta in (
        ("AC", "training", [0, 40, 80, 120], 20),
        ("BD", "replay", [0], 7),
    ):
        spikes, voltage = (
            tables[name][tables[name]["stage"] == stage] for name in ("spikes", "voltage")
        )
        looks.raster_panel(axes[top], spikes, stimuli, stage)
        for element, (neuron, trace) in zip("BC", voltage.groupby("neuron"), strict=True):
            colour = looks.ELEMENTS[element]
            axes[bottom].plot(
                trace["time_ms"], trace["v_mV"], color=colour, label=f"a neuron of {element}"
            )
            axes[bottom].vlines(
                spikes.loc[spikes["neuron"] == neuron, "time_ms"], theta + 2, theta + 8, colour
            )
        axes[bottom].axhline(theta, color="black", linewidth=0.7, linestyle=":", label="threshold")
        axes[bottom].set(
            xlabel="time after A (ms)", ylabel="membrane potential (mV)", ylim=(-45, 30)
        )
        axes[top].set_xlabel("")
        for letter in (top, bottom):
            axes[letter].set_xlim(-10, 190)
    return looks.with_legend(figure, axes["D"])


SCRIPT = Script("s6_voltages", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
