"""The functions that users call, and the few more that the command line needs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from .experiment import Experiment, layers, presets
from .experiment.loading import reading_of
from .experiment.readers.observed import observe
from .experiment.readers.settings import Reading
from .experiment.template import template
from .model.equations import OWN_PRESET, copy_shipped
from .model.network import Network
from .result import Result
from .study import prediction
from .study.execution import carry_out, execute
from .study.options import Options, PathLike, RunOptions
from .study.request import make_plan
from .study.summary import describe
from .support.errors import InputError, suggestion

STAGES = {"run": ("training", "replay"), "train": ("training",), "replay": ("replay",)}


def run(
    experiment: Experiment | None = None,
    *,
    start: Network | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Train and replay every realization at every point of the sweep."""
    chosen = Options(**options)
    return carry_out(make_plan(STAGES["run"], experiment, start, chosen), chosen)


def train(
    experiment: Experiment | None = None,
    *,
    start: Network | None = None,
    **options: Unpack[RunOptions],
) -> Network:
    """Train one network: the experiment's first realization, or else `start`."""
    chosen = Options(**options)
    plan = make_plan(STAGES["train"], experiment, start, chosen)
    if plan.experiment.sweep:
        raise InputError("sweep: `train` gives one network; use `run`, and its result's `networks`")
    single = plan.experiment.model_copy(update={"realizations": 1})
    return carry_out(replace(plan, experiment=single), chosen).network


def replay(
    network: Network, experiment: Experiment | None = None, **options: Unpack[RunOptions]
) -> Result:
    """Cue a trained network, with the given settings or else those saved in it."""
    chosen = Options(**options)
    return carry_out(make_plan(STAGES["replay"], experiment, network, chosen), chosen)


def predict(
    network: Network,
    elements: str | Sequence[str],
    experiment: Experiment | None = None,
    *,
    equations: PathLike | None = None,
    device: str = "cpp",
    trials: int | None = None,
) -> pd.DataFrame:
    """Present the elements. A row for each: was it a mismatch, and what is predicted after it.

    With `trials`, also how often replay from there chooses each element.
    """
    if trials is not None and not 1 <= trials <= 100_000:
        raise InputError("give --trials from 1 to 100,000")
    chosen = Options(equations=equations, device=device)
    stages = ("prediction", "replay") if trials else ("prediction",)
    plan = make_plan(stages, experiment, network, chosen)
    text = elements if isinstance(elements, str) else " ".join(map(str, elements))
    return prediction.predict(plan, text, trials, chosen)


def run_command(
    name: str,
    experiment: Experiment,
    start: Network | None,
    announce: Callable[[str], None],
    show: Callable[[Result], None],
    **options: Unpack[RunOptions],
) -> Path:
    """As the command line has it: always into a folder, and `train` with the whole sweep.

    `show` gets the tables as soon as they are there.
    """
    chosen = Options(**options)
    plan = make_plan(STAGES[name], experiment, start, chosen)
    # The name follows from the settings, so that the same command finds its folder again.
    folder = Path(chosen.out or Path("results", f"{name}-{plan.identity[:8]}"))
    for line in describe(plan):
        announce(line)
    execute(plan, chosen, folder, pictures=True, show=show)
    return folder


def describe_sequences(source: Path | list[Path], settings: Mapping[str, Any]) -> str:
    """How it is read, whatever its size."""
    tables = layers.nest(settings)
    if others := [key for key in settings if not key.startswith("reading")]:
        key = others[0].rpartition(".")[2]
        cure = suggestion(f"reading.{key}", (f"reading.{name}" for name in Reading.model_fields))
        raise InputError(f"{others[0]}: only the keys of [reading] matter here; {cure}")
    observed = observe(source, reading_of(tables))
    omissions = observed.omissions()
    return observed.summary() + (f"\nLeft out: {omissions}" if omissions else "")


def experiment_template(preset: str | None) -> str:
    return template(Experiment(preset=_shipped(preset) or presets.DEFAULT))


def copy_equations(folder: Path, preset: str | None) -> Path | None:
    """Gives the path of the preset's copy."""
    copy_shipped(folder, _shipped(preset))
    return folder / OWN_PRESET if preset else None


def _shipped(preset: str | None) -> str | None:
    if preset is not None and preset not in presets.NAMES:
        raise InputError(f"--preset: unknown {preset!r}; choose from {', '.join(presets.NAMES)}")
    return preset
