"""What the commands print: tables on stdout, everything else on stderr."""

import sys
from pathlib import Path

import pandas as pd
from rich.cells import cell_len

from brian_tm import Calibration, Experiment, Result

MAX_ROWS = 200


def note(text: str) -> None:
    print(text, file=sys.stderr)


def print_table(table: pd.DataFrame) -> None:
    columns = []
    for name in table.columns:
        numeric = pd.api.types.is_numeric_dtype(table[name])
        rounded = name in ("frequency", "low", "high", "trained", "target")
        cells = [
            name,
            *(f"{cell:.3f}" if rounded else str(cell) for cell in table[name][:MAX_ROWS]),
        ]
        gaps = [" " * (max(map(cell_len, cells)) - cell_len(cell)) for cell in cells]
        columns.append([g + c if numeric else c + g for g, c in zip(gaps, cells, strict=True)])
    for row in zip(*columns, strict=True):
        print("  ".join(row).rstrip())
    if len(table) > MAX_ROWS:
        note(f"... and {len(table) - MAX_ROWS} more rows")
    sys.stdout.flush()


def print_result(result: Result, folder: Path) -> None:
    if "transitions.parquet" in result.manifest["files"]:
        learned = result.transitions["learned"]
        note(f"Learned {learned.sum()} of {len(learned)} transitions.")
    if "frequencies.parquet" in result.manifest["files"]:
        print_frequencies(result.frequencies)
    elif "network.npz" in result.manifest["files"]:
        table = result.transitions.drop(columns=["realization", "wrong"])
        print_table(table.assign(learned=table["learned"].map({True: "yes", False: "no"})))
    note(f"Results are in {folder}")


def print_frequencies(table: pd.DataFrame) -> None:
    joint = table["outcome"].str.contains(" + ", regex=False)
    if table["outcome"][joint].nunique() > 1:
        table = table[~joint | (table["count"] > 0)]
    others = [name for name in table.columns if name != "cue"]
    if table["cue"].nunique() > 1:
        others.insert(others.index("outcome"), "cue")
    print_table(table[others])


def print_predictions(table: pd.DataFrame) -> None:
    def expected(row: pd.Series) -> str:
        found = (
            f"{n} ({row[f'plateaus_{n}']}) at {row[f'onset_{n}_ms']:.1f} ms" for n in _by_onset(row)
        )
        return ", ".join(found) or "nothing"

    def chosen(row: pd.Series) -> str:
        shares = (
            row.filter(regex="^chosen_").rename(lambda key: key.removeprefix("chosen_")).dropna()
        )
        names = dict.fromkeys([*_by_onset(row), *shares.index[shares > 0]] if len(shares) else [])
        return ", ".join(f"{name} {shares[name]:.2f}" for name in names) or "-"

    columns = {
        "element": table["element"],
        "active": table["active"],
        "response": table["mismatch"].map({True: "mismatch", False: "expected"}),
        "predicts (neurons on a plateau), earliest first": table.apply(expected, axis=1),
    }
    if table.columns.str.startswith("chosen_").any():
        columns["replay chooses"] = table.apply(chosen, axis=1)
    columns["response"][0] = "first"
    print_table(pd.DataFrame(columns))


def _by_onset(row: pd.Series) -> list[str]:
    return sorted(row["predicted"].split(), key=lambda name: row[f"onset_{name}_ms"])


def print_calibration(found: Calibration, given: Experiment, tolerance: float, path: Path) -> None:
    print_frequencies(found.frequencies)
    replay = found.experiment.replay
    noise = ", ".join(f"{key} {value}" for key, value in replay.noise.effective().items())
    weaker = "; inhibition weakened (replay.j_ei)" * (replay.j_ei != given.replay.j_ei)
    print(f"\nNoise: {noise}{weaker}")
    print(f"Distance from the target, on trials that the search never saw: {found.distance:.3f}")
    if not found.reached:
        print(
            f"The target is out of reach: the best setting found misses it by more than "
            f"{tolerance:g}. Try longer training, another seed, or another kind of noise."
        )
    note(f"Wrote {path}; pass it to `brian-tm replay` after the network.")
