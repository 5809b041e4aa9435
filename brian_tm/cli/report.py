"""What the commands print: tables on stdout, everything else on stderr."""

import sys
from collections.abc import Collection
from pathlib import Path

import pandas as pd
from rich.cells import cell_len

from brian_tm import Calibration, Experiment, Result

MAX_ROWS, MAX_SONGS = 200, 21
ROUNDED = ("frequency", "low", "high", "trained", "target")
MAIN_SCORES = (
    "7-gram distance",
    "mean song length",
    "context entropy",
    "songs that died",
    "endless songs",
)


def note(text: str) -> None:
    print(text, file=sys.stderr)


def print_table(table: pd.DataFrame, rounded: Collection[str] = ROUNDED) -> None:
    columns = []
    for name in table.columns:
        numeric = pd.api.types.is_numeric_dtype(table[name])
        cells = [
            name,
            *(f"{cell:.3f}" if name in rounded else str(cell) for cell in table[name][:MAX_ROWS]),
        ]
        gaps = [" " * (max(map(cell_len, cells)) - cell_len(cell)) for cell in cells]
        columns.append([g + c if numeric else c + g for g, c in zip(gaps, cells, strict=True)])
    for row in zip(*columns, strict=True):
        print("  ".join(row).rstrip())
    if len(table) > MAX_ROWS:
        note(f"... and {len(table) - MAX_ROWS} more rows")
    sys.stdout.flush()


def print_result(result: Result) -> None:
    (_print_songs if "contexts.parquet" in result.manifest["files"] else _print_sequences)(result)


def _of_each_network(result: Result, *transition: str) -> pd.DataFrame:
    """Give each network's transitions once, however many points of a sweep have replayed it."""
    trains = "training" in result.manifest["stages"]
    trained_by = [key for key in result.experiment.sweep if trains and not key.startswith("replay")]
    return result.transitions.drop_duplicates([*trained_by, "realization", *transition])


def _print_songs(result: Result) -> None:
    learned = _of_each_network(result, "source", "target").query("heard > 0")["learned"]
    note(f"Learned {learned.sum()} of {len(learned)} transitions between contexts.")
    if "scores.parquet" not in result.manifest["files"]:
        return
    endings = result.trials["ending"].value_counts()
    note(
        f"Sang {endings.sum():,} songs: "
        + ", ".join(f"{n:,} {e}" for e, n in endings.items())
        + "."
    )
    if result.frequencies["outcome"].nunique() <= MAX_SONGS:
        print_frequencies(result.frequencies)
        print()
    scores = result.scores.dropna(subset="network").dropna(axis=1, how="all")
    if labels := list(scores.columns[: list(scores.columns).index("measure")]):
        # Of several jobs, a row each, with the network's main scores.
        wide = scores.pivot_table("network", labels, "measure", sort=False)
        scores = wide[[name for name in MAIN_SCORES if name in wide]].reset_index()
    print_table(scores, rounded=set(scores.columns) - {*labels, "measure"})


def _print_sequences(result: Result) -> None:
    if "transitions.parquet" in result.manifest["files"]:
        learned = _of_each_network(result, "history", "element")["learned"]
        note(f"Learned {learned.sum()} of {len(learned)} transitions.")
    if "frequencies.parquet" in result.manifest["files"]:
        print_frequencies(result.frequencies)
        _explain_joint_replay(result)
    elif "network.npz" in result.manifest["files"]:
        table = result.transitions.drop(columns=["realization", "wrong"])
        print_table(table.assign(learned=table["learned"].map({True: "yes", False: "no"})))


def _explain_joint_replay(result: Result) -> None:
    competing = result.frequencies["trained"].between(0, 1, inclusive="neither").any()
    if competing and not result.experiment.definition.learns.frequencies:
        note(
            f"Preset {result.experiment.preset} stores no frequencies, and is expected to replay "
            "all sequences of a cue together. To choose between them, use --preset 2023."
        )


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

    def chances(row: pd.Series, prefix: str) -> str:
        shares = (
            row.filter(regex=f"^{prefix}").rename(lambda key: key.removeprefix(prefix)).dropna()
        )
        names = dict.fromkeys([*_by_onset(row), *shares.index[shares > 0]] if len(shares) else [])
        return ", ".join(f"{name} {shares[name]:.2f}" for name in names) or "-"

    columns = {
        "element": table["element"],
        "active": table["active"],
        "response": table["mismatch"].map({True: "mismatch", False: "expected"}),
        "predicts (neurons on a plateau), earliest first": table.apply(expected, axis=1),
    }
    for title, prefix in (("learned probability", "probability_"), ("replay chooses", "chosen_")):
        if table.columns.str.startswith(prefix).any():
            columns[title] = table.apply(chances, axis=1, args=(prefix,))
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
    print(
        f"Distance from the target, on trials that the search never saw: {found.distance:.3f} "
        f"(sampling error {found.error:.3f})"
    )
    if found.distance - found.error > tolerance:
        print(
            f"The target is out of reach: the best setting found misses it by more than "
            f"{tolerance:g}. Try longer training, another seed, or another kind of noise."
        )
    elif not found.reached:
        print(f"That is within sampling error of the tolerance, {tolerance:g}; try more --trials.")
    note(f"Wrote {path}; pass it to `brian-tm replay` after the network.")
