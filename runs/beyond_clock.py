"""Does a clock set the speed of replay, and what is then left of matching?"""

from common import looks, measures
from common.command import main
from common.study import Script, Study, Tables
from matplotlib.figure import Figure

KEY = "replay.clock.frequency"
FREQUENCIES_HZ = (10, 12.5, 15, 17.5, 20, 25, 30, 35, 40, 50, 60, 80)


def simulate(study: Study) -> Tables:
    chosen = FREQUENCIES_HZ[:: 4 if study.quick else 1]
    trials = study.run({f"sweep.{KEY}": [f"{hertz} Hz" for hertz in chosen]}).trials
    trials["clock_Hz"] = trials[KEY].str.removesuffix(" Hz").astype(float)
    # The cue falls anywhere in a cycle, so the time counts from the first element that is replayed.
    ends = [trials[f"latency_{e}_ms"].where(trials[f"active_{e}"] > 10) for e in "DE"]
    trials["interval_ms"] = (ends[0].fillna(ends[1]) - trials["latency_F_ms"]) / 2
    intervals = trials.groupby(["clock_Hz", "realization"])["interval_ms"].median()
    return {
        "frequencies": measures.frequencies(trials, ["clock_Hz"]),
        "intervals": intervals.reset_index().assign(what="replay"),
    }


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("AB", 3.3)
    clocks = tables["intervals"]["clock_Hz"].drop_duplicates()
    for cycles, dash in ((1, "-"), (2, "--"), (3, ":")):
        label = f"{cycles} cycles" if cycles > 1 else "1 cycle"
        axes["A"].plot(clocks, 1000 * cycles / clocks, dash, color=looks.SILVER, label=label)
    looks.series_panel(axes["A"], tables["intervals"], "clock_Hz", "interval_ms", "what")
    axes["A"].set(ylabel="interval of replay (ms)", ylim=(0, 125))
    axes["A"].legend(loc="upper right")
    looks.outcome_panel(axes["B"], tables["frequencies"], x="clock_Hz")
    axes["B"].axhline(0.3, color="black", linewidth=0.5, linestyle=":", zorder=0)
    for ax in axes.values():
        ax.set_xlabel("frequency of the clock (Hz)")
    return looks.with_legend(figure, axes["B"])


SCRIPT = Script("beyond_clock", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
