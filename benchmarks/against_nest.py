"""Time NEST, plain Brian2 and brian-tm in turn, on one thread each. Run it on an idle machine."""

import argparse
import math
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Self

import nest_model
import pandas as pd
from timing import HERE, Timing, time_brian_tm, time_command

RESULTS = HERE.parent / "results" / "benchmark"
# Each of our timings beside NEST's lasts at least so long, or the ratios would not be steady.
STEADY_S = 5


@dataclass(frozen=True)
class Replay:
    """One noise, as NEST's arguments and as our settings."""

    on_nest: list[object]
    settings: list[str]
    # The part of the trials: NEST takes 10 to 100 times as long below c = 1.
    part: float = 1

    @classmethod
    def poisson(cls, c: float, part: float) -> Self:
        return cls(["--sigma", 26, "--c", c], [f"noise.correlation={c}"], part)


REPLAYS = {
    "replay, c = 1": Replay.poisson(1, 1),
    "replay, c = 0": Replay.poisson(0, 1 / 10),
    "replay, c = 0.8": Replay.poisson(0.8, 1 / 10),
    "replay, c = 0.1": Replay.poisson(0.1, 1 / 40),
    "replay, oscillation": Replay(
        ["--amplitude", 20], ["noise.kind=oscillation", "cue_interval_max=200ms"]
    ),
}
PRESETS: dict[str, list[object]] = {
    "2022, training": ["train", "--preset", "2022"],
    "2025, training": ["train", "--preset", "2025"],
    "syntax, run": [
        *("run", "--preset", "syntax", "--sequences", HERE.parent / "examples/songs/reber.txt"),
        *("--set", "training.practice=4000"),
    ],
}
IMPORTS = "import pandas, pyarrow.parquet"
BUILDS: dict[str, dict[str, str]] = {"plain Brian2": {}, "brian-tm": {}}
if "avx512f" in "".join(path.read_text() for path in Path("/proc").glob("cpuinfo")):
    BUILDS["brian-tm, no AVX-512"] = {"BRIAN_TM_CXXFLAGS": "-mno-avx512f"}
SIXTY = [" ".join(["a", "f", *(f"{branch}{k}" for k in range(29))]) for branch in "bc"]
SIZES = {
    "training": ["train"],
    "training, 10 x episodes": ["train", "--set", "training.episodes=1510"],
    "replay": ["replay", "NETWORK"],
    "replay, 10 x trials": ["replay", "NETWORK", "--set", "replay.trials=1510"],
    # 26 episodes of this task take as many steps as the default's 151.
    "training, 60 elements": [
        "train",
        "--set",
        f"task.sequences={SIXTY}",
        "--set",
        "training.episodes=26",
    ],
}

Row = tuple[str, str, Timing]


class Bench:
    def __init__(self, folder: Path, episodes: int, trials: int) -> None:
        self.folder, self.episodes, self.trials = folder, episodes, trials
        self.python = nest_model.install(RESULTS / "nest")
        self.network = folder / "network" / "network.npz"

    def nest(self, *arguments: object) -> Timing:
        return nest_model.time_nest(self.python, self.folder / "nest", arguments)

    def ours(self, build: str, *arguments: object, cache: Path | None = None) -> Timing:
        env = {"BRIAN_TM_CACHE": str(cache or self.folder / "cache"), **BUILDS[build]}
        return time_brian_tm(arguments, env, self.folder / "out", plain=build == "plain Brian2")

    def size(self, work: str) -> int:
        """Give the episodes or the trials that NEST simulates."""
        return max(1, round(REPLAYS[work].part * self.trials)) if work in REPLAYS else self.episodes

    def command(self, work: str, size: int) -> list[object]:
        if work not in REPLAYS:
            return ["train", "--set", f"training.episodes={size}"]
        settings = [f"trials={size}", *REPLAYS[work].settings]
        return ["replay", self.network, *(f"--set=replay.{setting}" for setting in settings)]

    def on_nest(self, work: str) -> Timing:
        network, size = self.folder / "nest.npz", self.size(work)
        if work not in REPLAYS:
            return self.nest("train", "--episodes", size, "--out", network)
        return self.nest("replay", "--network", network, "--trials", size, *REPLAYS[work].on_nest)

    def steadily(self, build: str, work: str) -> Timing:
        """Time NEST's amount of work as the mean of so much that it takes STEADY_S.

        Replay gets more trials. Training is repeated, since its later episodes are cheaper.
        """
        size = self.size(work)
        first = self.ours(build, *self.command(work, size))
        seconds, amounts = first.simulation_s, 1
        while seconds < STEADY_S:
            more = math.ceil(1.2 * STEADY_S * amounts / seconds) if work in REPLAYS else 1
            seconds += self.ours(build, *self.command(work, more * size)).simulation_s
            amounts += more
        return replace(first, simulation_s=seconds / amounts)

    def prepare(self) -> Iterator[Row]:
        """Build NEST's module, train the network to replay, and fill our cache."""
        yield "build", "NEST", self.nest("build")
        self.ours("brian-tm", *self.command("training", self.episodes))
        (self.folder / "out").rename(self.network.parent)
        for build in BUILDS:
            for work in ("training", *REPLAYS):
                self.ours(build, *self.command(work, 1))

    def round(self) -> Iterator[Row]:
        for work in ("training", *REPLAYS):
            yield work, "NEST", self.on_nest(work)
            for build in reversed(BUILDS):
                yield work, build, self.steadily(build, work)
        # Only their simulation counts, so the first round may compile.
        for work, preset in PRESETS.items():
            for build in ("brian-tm", "plain Brian2"):
                yield work, build, self.ours(build, *preset)
        yield from self.waiting()

    def waiting(self) -> Iterator[Row]:
        """Commands as users give them, on all cores, beside the imports that they cannot avoid."""
        env, out = {"BRIAN_TM_CACHE": str(self.folder / "cache")}, self.folder / "out"
        commands: dict[str, list[object]] = {"run": ["run"], "replay": ["replay", self.network]}
        commands["predict"] = ["predict", self.network, "A", "F"]
        for _ in range(5):
            yield "imports", "Python", time_command(["-c", IMPORTS], {})
            for name, command in commands.items():
                own = None if name == "predict" else out
                timing = time_command(["-m", "brian_tm", *command], env, own)
                yield f"{name}, warm cache", "brian-tm", timing
        with tempfile.TemporaryDirectory(dir=self.folder) as empty:
            timing = time_command(["-m", "brian_tm", "run"], {"BRIAN_TM_CACHE": empty}, out)
            yield "run, empty cache", "brian-tm", timing

    def sizes(self) -> Iterator[Row]:
        self.ours("brian-tm", *SIZES["training, 60 elements"], "--set", "training.episodes=1")
        for work, command in SIZES.items():
            arguments = [self.network if word == "NETWORK" else word for word in command]
            yield f"size: {work}", "brian-tm", self.ours("brian-tm", *arguments)


def comparison(table: pd.DataFrame) -> pd.DataFrame:
    """Medians and ranges, and how many times faster than NEST each is."""
    groups = table.groupby(["work", "program"], sort=False)
    summary = groups.median()
    nest = summary.xs("NEST", level="program").copy()
    nest.loc["run, warm cache"] = nest.loc[["training", "replay, c = 1"]].sum()
    nest.loc["run, empty cache"] = nest.loc[["build", "training", "replay, c = 1"]].sum()
    baseline = nest.reindex(summary.index.get_level_values("work")).set_axis(summary.index)
    columns: dict[str, pd.Series] = {}
    for name in ("simulation", "command"):
        column = f"{name}_s"
        spread = groups[column].agg(lambda s: f"{s.median():.3g} ({s.min():.3g} to {s.max():.3g})")
        ratios = (baseline[column] / summary[column]).map("{:.1f}x".format)
        columns |= {f"{name}, s": spread, f"{name} ratio": ratios.replace("nanx", "")}
    return pd.DataFrame({**columns, "peak MB": summary["peak_MB"].round()}).reset_index()


def waiting(table: pd.DataFrame) -> pd.Series:
    """The median time beyond simulation, in units of the imports'."""
    beyond = (table["command_s"] - table["simulation_s"]).groupby(table["work"]).median()
    return (beyond.filter(like="warm cache") / beyond["imports"]).round(2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="about ten minutes each")
    parser.add_argument("--episodes", type=int, default=151)
    parser.add_argument("--trials", type=int, default=151)
    parser.add_argument("--no-sizes", action="store_true", help="skip the larger and longer runs")
    options = parser.parse_args()
    RESULTS.mkdir(parents=True, exist_ok=True)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.episodes, options.trials)
        parts = [bench.prepare(), *(bench.round() for _ in range(options.rounds))]
        for part in parts if options.no_sizes else [*parts, bench.sizes()]:
            for work, program, timing in part:
                print(f"{work}, {program}: {timing}", file=sys.stderr, flush=True)
                rows.append({"work": work, "program": program, **asdict(timing)})
                pd.DataFrame(rows).to_csv(RESULTS / "timings.csv", index=False, float_format="%.4g")
    table = pd.DataFrame(rows)
    print(comparison(table).to_string(index=False, na_rep=""))
    print(f"\nBeyond simulation, over `{IMPORTS}`:\n{waiting(table).to_string(header=False)}")


if __name__ == "__main__":
    main()
