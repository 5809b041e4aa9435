"""How the time to read a table with an element a row grows with its length."""

import statistics
import tempfile
import time
from pathlib import Path

import brian_tm as tm

SONGS = ("AFBD", "AFCE", "AFCE")


def table(path: Path, rows: int) -> Path:
    lines = (
        f"{row // 4},{SONGS[row // 4 % 3][row % 4]},{2 * (row // 4) + row % 4 / 10:.1f}\n"
        for row in range(rows)
    )
    path.write_text("bout,syllable,onset\n" + "".join(lines))
    return path


def seconds(path: Path, times: int) -> float:
    """Give the mean time of reading the file."""
    started = time.perf_counter()
    for _ in range(times):
        tm.Experiment.load(sequences=path)
    return (time.perf_counter() - started) / times


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        small, large = (table(Path(folder, f"{n}.csv"), n) for n in (100_000, 1_000_000))
        seconds(small, 1)  # imports what reading needs
        # They take turns of equal length, so that a machine's slow spells fall on both alike.
        turns = [(seconds(small, 10), seconds(large, 1)) for _ in range(5)]
    short, long = map(statistics.median, zip(*turns, strict=True))
    print(f"100,000 rows: {short:.2f} s; a million: {long:.2f} s, {long / short:.1f} times as long")
