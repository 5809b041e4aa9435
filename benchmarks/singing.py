"""Time the preset syntax on a made-up bird, against the default run. Run it on an idle machine."""

import json
import random
import runpy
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


def main(folder: Path) -> None:
    songs, more = (write_songs(folder / f"{n}.txt", n * SYLLABLES) for n in (1, 10))
    bird = ["--preset", "syntax", "--set", "task.held_out=0", "--sequences"]
    works = {
        "default run, empty cache": [],
        "default run": [],
        "songs, empty cache": [*bird, songs],
        "songs": [*bird, songs],
        "ten times the songs heard and sung": [*bird, more, "--set", "replay.trials=3000"],
    }
    # Each copy of the bird has labels of its own, and so states of its own.
    doubled = folder / "doubled.txt"
    lines = songs.read_text().splitlines()
    doubled.write_text("\n".join([*lines, *map(str.upper, lines)]))
    works["twice the states"] = [*bird, doubled]
    for place, (work, arguments) in enumerate(works.items()):
        command = [sys.executable, "-m", "brian_tm", "run", *arguments, "--out"]
        env = {"BRIAN_TM_CACHE": str(folder / "cache")}
        _, seconds, peak = timed([*command, folder / str(place)], env)
        stages = json.loads((folder / str(place) / "manifest.json").read_text())["timings"]
        simulated = ", ".join(f"{name} = {value:.2f}" for name, value in stages.items())
        print(f"{work}: {seconds:.1f} s, {peak:.0f} MB ({simulated})", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
