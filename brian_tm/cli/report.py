"""What the commands print: tables on stdout, everything else on stderr."""

import logging
import sys
from collections.abc import Collection
from pathlib import Path

import pandas as pd
from rich.cells import cell_len

from ..analysis.trials import JOIN
from ..calibration import Calibration
from ..experiment import Experiment
from ..result import Result
from ..sweep.plan import Plan

log = logging.getLogger("brian_tm")

MAX_ROWS, MAX_LISTED = 200, 12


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


def print_task(plan: Plan) -> None:
    """What was derived from the task."""
    experiment, task = plan.experiment, plan.experiment.task
    if experiment.sweep:
        points = plan.size // experiment.realizations
        note(f"Sweep:       {points} points of {', '.join(experiment.sweep)}")
        if any(key.startswith(("task", "model", "training")) for key in experiment.sweep):
            return
    note(f"Network:     {len(task.elements)} elements, {experiment.neurons:,} neurons")
    if "training" in plan.stages:
        shown = [f"{n} x {' '.join(s)}" for n, s in zip(task.counts, task.presented, strict=True)]
        note(f"Episode:     {_listed(shown)}; {experiment.training.episodes} episodes")
        rates = f"z_star {_span(experiment.z_star.values())}, lambda_h {experiment.lambda_h:.3g}"
        note(f"Homeostasis: tau_h {experiment.tau_h:g} ms, {rates}")
        markers = [element for element in task.elements if element.endswith(">")]
        note(f"Markers:     {_listed(markers) or 'none'}")
    note(
        f"Cues:        {_listed(list(experiment.cues))}, every {_span(experiment.cue_intervals)} ms"
    )


def _span(values: Collection[float]) -> str:
    return " to ".join(f"{value:g}" for value in sorted({min(values), max(values)}))


def print_result(result: Result, folder: Path) -> None:
    if "training" in result.manifest["stages"]:
        _print_transitions(result.transitions)
    if "replay" in result.manifest["stages"]:
        print_frequencies(result.frequencies)
    elif "network.npz" in result.manifest["files"]:
        table = result.transitions.drop(columns=["realization", "wrong"])
        print_table(table.assign(learned=table["learned"].map({True: "yes", False: "no"})))
    note(f"Results are in {folder}")


def print_frequencies(table: pd.DataFrame) -> None:
    joint = table["outcome"].str.contains(JOIN, regex=False)
    if table["outcome"][joint].nunique() > 1:
        table = table[~joint | (table["count"] > 0)]
    others = [name for name in table.columns if name != "cue"]
    if table["cue"].nunique() > 1:
        others.insert(others.index("outcome"), "cue")
    print_table(table[others])


def print_predictions(table: pd.DataFrame) -> None:
    def expected(row: pd.Series) -> str:
        names = row["predicted"].split()
        return ", ".join(f"{name} ({row[f'plateaus_{name}']})" for name in names) or "nothing"

    columns = {
        "element": table["element"],
        "active": table["active"],
        "response": table["mismatch"].map({True: "mismatch", False: "expected"}),
        "predicts (neurons on a plateau)": table.apply(expected, axis=1),
    }
    columns["response"][0] = "first"
    print_table(pd.DataFrame(columns))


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


def _print_transitions(table: pd.DataFrame) -> None:
    note(f"Learned {table['learned'].sum()} of {len(table)} transitions.")
    missed, wrong = table[~table["learned"]], table[table["wrong"] != ""]
    if len(missed):
        names = list(dict.fromkeys(missed["history"] + " -> " + missed["element"]))
        log.warning(f"not learned: {_listed(names)}; raise training.episodes")
    if len(wrong):
        names = list(dict.fromkeys(wrong["history"] + " -> " + wrong["wrong"]))
        log.warning(
            f"predicted, but not in the task: {_listed(names)}; "
            "raise training.episodes or model.subpopulation_size"
        )


def _listed(names: list[str]) -> str:
    more = [f"and {len(names) - MAX_LISTED} more"] if len(names) > MAX_LISTED else []
    return ", ".join(names[:MAX_LISTED] + more)
