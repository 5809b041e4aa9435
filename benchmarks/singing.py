"""Time both singers on a made-up bird, against the default run. Run it on an idle machine."""

import json
import random
import runpy
import statistics
import sys
import tempfile
from pathlib import Path

from timing import HERE, timed

SYLLABLES = 20_000


def write_songs(path: Path, syllables: int) -> Path:
    song = runpy.run_path(str(HERE.parent / "examples" / "songs" / "made_up.py"))["song"]
    rng, lines = random.Random(1), []
    while syllables > 0:
        lines.append(" ".join(elements := song(rng)))
        syllables -= len(elements)
    path.write_text("\n".join(lines))
    return path


def time_into(out: Path, work: str, *arguments: object) -> dict[str, float]:
    """Run a command, print what it took, and give the seconds of each stage."""
    command = [sys.executable, "-m", "brian_tm", *arguments, "--out", out]
    _, seconds, peak = timed(command, {"BRIAN_TM_CACHE": str(out.parent / "cache")})
    stages = dict(json.loads((out / "manifest.json").read_text())["timings"])
    simulated = ", ".join(f"{name} = {value:.2f}" for name, value in stages.items())
    print(f"{work}: {seconds:.1f} s, {peak:.0f} MB ({simulated})", flush=True)
    return stages


def seconds_per_element(network: Path, turn: int) -> float:
    """Time the singing of so many songs that it lasts some seconds."""
    out = network.with_name(f"{network.name}, turn {turn}")
    stages = time_into(out, out.name, "replay", network, "--set", "replay.trials=1000")
    return stages["replay_s"] / len((out / "generated.txt").read_text().split())


def main(folder: Path) -> None:
    songs, more = (write_songs(folder / f"{n}.txt", n * SYLLABLES) for n in (1, 10))
    # Each copy of the bird has labels of its own, and so states of its own.
    doubled, lines = folder / "doubled.txt", songs.read_text().splitlines()
    doubled.write_text("\n".join([*lines, *map(str.upper, lines)]))
    bird = ["--preset", "syntax", "--set", "task.held_out=0", "--sequences"]
    online = ["--preset", "online", *bird[2:]]
    works = {
        "default run, empty cache": [],
        "default run": [],
        "songs, empty cache": [*bird, songs],
        "songs": [*bird, songs],
        "ten times the songs heard and sung": [*bird, more, "--set", "replay.trials=3000"],
        "twice the states": [*bird, doubled],
        "online, empty cache": [*online, songs],
        "online": [*online, songs],
        "online, ten times the songs": [*online, more, "--set", "replay.trials=3000"],
    }
    for work, arguments in works.items():
        time_into(folder / work, work, "run", *arguments)
    ratios = [
        seconds_per_element(folder / "twice the states", turn)
        / seconds_per_element(folder / "songs", turn)
        for turn in range(3)
    ]
    print(
        f"With twice the states, an element takes {statistics.median(ratios):.2f} times as long "
        f"to sing ({min(ratios):.2f} to {max(ratios):.2f})."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
