"""What the commands print: tables on stdout, everything else on stderr."""

import sys
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from rich.cells import cell_len

from brian_tm import Calibration, Experiment, Result

from ..analysis.frequencies import FREQUENCY_COLUMNS, worth_printing
from ..frontend import Agreement, summary_of
from ..support.errors import listed

if TYPE_CHECKING:
    from brian_tm import Comparison, Fit

MAX_ROWS = 200


def note(text: str) -> None:
    print(text, file=sys.stderr)


def print_table(table: pd.DataFrame, rounded: Collection[str] = ()) -> None:
    columns = []
    for name in table.columns:
        numeric = pd.api.types.is_numeric_dtype(table[name])
        cells = [
            name,
            *(
                _rounded(name, cell) if name in rounded else str(cell)
                for cell in table[name][:MAX_ROWS]
            ),
        ]
        gaps = [" " * (max(map(cell_len, cells)) - cell_len(cell)) for cell in cells]
        columns.append([g + c if numeric else c + g for g, c in zip(gaps, cells, strict=True)])
    for row in zip(*columns, strict=True):
        print("  ".join(row).rstrip())
    if len(table) > MAX_ROWS:
        note(f"... and {len(table) - MAX_ROWS} more rows")
    sys.stdout.flush()


def _rounded(column: str, value: float) -> str:
    if pd.isna(value):
        return "-"
    return "<0.001" if column.startswith("p_value") and value < 0.001 else f"{value:.3f}"


def print_result(result: Result) -> None:
    """Print the paradigm's summary, with an empty line between two tables."""
    has_printed_a_table = False
    for part in summary_of(result):
        if isinstance(part, str):
            note(part)
            continue
        if has_printed_a_table:
            print()
        print_table(part.table, part.rounded)
        has_printed_a_table = True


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
    print_table(worth_printing(found.frequencies), FREQUENCY_COLUMNS)
    replay = found.experiment.replay
    noise = ", ".join(f"{key} {value}" for key, value in replay.noise.effective().items())
    weaker = "" if replay.j_ei == given.replay.j_ei else "; inhibition weakened (replay.j_ei)"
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


def print_fit(found: "Fit") -> None:
    unit = f", in {found.unit}" if found.unit else ""
    note(f"Fitted {found.parameter}{unit}, with its 95% interval from low to high.")
    numbers = ["estimate", "low", "high", "p_value"]
    columns = ["subject", *numbers, "sequences", "undecided"] + ["note"] * any(found.table["note"])
    print_table(found.table[columns], [*numbers, "undecided"])


def print_comparison(found: "Comparison") -> None:
    print(
        f"The unit of evidence is {found.unit}: {found.units[0]:,} in A, {found.units[1]:,} in B."
    )
    if "subjects" not in found.unit:
        print(
            "So the tests speak of these two recordings, and cannot tell a treatment from a drift."
        )
    numbers = ["a", "b", "value", "chance", "p_value", "drift_a", "drift_b"]
    numbers += ["p_value_of_songs"] * ("subjects" in found.unit)
    numbers = [name for name in numbers if name in found.table]
    table = found.table.dropna(subset="value")[["measure", *numbers]].dropna(axis=1, how="all")
    print()
    print_table(table, numbers)
    lists = {
        "transitions": found.transitions.rename(columns={"context": "after"}),
        "elements": found.elements,
    }
    for name, rows in lists.items():
        print(f"\n{len(rows) or 'No'} {name} differ, corrected for their number.")
        if len(rows):
            print_table(rows, ("a", "b", "p_value"))


def print_agreements(agreements: Iterable[Agreement], device: str) -> bool:
    """Print each comparison of two devices as it ends, and tell whether all agreed."""
    line, agreed = "{:<17}{:>6}{:>8}{:>9}{:>11}{:>11}  {}", True
    for row, one in enumerate(agreements):
        if not row:
            print(line.format("stage", "batch", "steps", "spikes", "cpp (s)", f"{device} (s)", ""))
        seconds = (f"{time:.3f}" for time in (one.seconds_on_cpp, one.seconds_on_device))
        verdict = f"differ in {listed(one.differing, 4)}" if one.differing else "agree"
        print(line.format(*one[:4], *seconds, verdict), flush=True)
        agreed = agreed and not one.differing
    print(f"The devices {'agree' if agreed else 'do not agree'}.")
    return agreed
