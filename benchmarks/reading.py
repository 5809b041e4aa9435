"""How the time to read a table with an element a row grows with its length."""

import tempfile
import time
from pathlib import Path

import brian_tm as tm

SONGS = ("AFBD", "AFCE", "AFCE")


def seconds(path: Path, rows: int) -> float:
    """The least of three."""
    lines = (
        f"{row // 4},{SONGS[row // 4 % 3][row % 4]},{2 * (row // 4) + row % 4 / 10:.1f}\n"
        for row in range(rows)
    )
    path.write_text("bout,syllable,onset\n" + "".join(lines))
    times = []
    for _ in range(3):
        started = time.perf_counter()
        tm.Experiment.load(sequences=path)
        times.append(time.perf_counter() - started)
    return min(times)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        short, long = (seconds(Path(folder, "long.csv"), rows) for rows in (100_000, 1_000_000))
    print(f"100,000 rows: {short:.2f} s; a million: {long:.2f} s, {long / short:.1f} times as long")
