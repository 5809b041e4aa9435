"""Arguments and options that several commands share."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..support.errors import InputError
from ..support.spelling import parse_value

ExperimentFile = Annotated[
    Path | None, Argument(metavar="EXPERIMENT", help="A file of settings; see `brian-tm init`.")
]
NetworkFile = Annotated[
    Path, Argument(metavar="NETWORK", help="A network.npz, or the result folder that holds it.")
]
Start = Annotated[Path | None, Option(metavar="NETWORK", help="Go on training this network.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a setting, such as replay.noise.sigma=52pA."),
]
Preset = Annotated[
    str | None,
    Option(metavar="NAME", help="The model: 2023, 2022, 2025, syntax, online, or your own file."),
]
Sequences = Annotated[
    Path | None, Option(metavar="FILE", help="The sequences to learn; see `brian-tm inspect`.")
]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="The result folder; by default a new one in results/.")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace other results in --out.")]
Record = Annotated[
    str,
    Option(
        metavar="LIST",
        help="What to record, with commas: spikes, daps, voltage, weights, or variables like i_d.",
        show_default=False,
    ),
]
Annotations = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="Also write the songs for Audacity (.txt), Raven (.selections.txt), Praat (.TextGrid) "
        "or crowsetta (.csv).",
    ),
]
Wav = Annotated[Path | None, Option(metavar="FILE", help="Also write the songs as sound.")]
Equations = Annotated[Path | None, Option(metavar="DIR", help="Use these edited equation files.")]
Device = Annotated[str, Option(metavar="cpp|cuda", help="What to compile for.")]
Jobs = Annotated[
    int | None,
    Option(metavar="N", help="Run this many jobs at a time; by default one for each core."),
]
Batch = Annotated[
    int | None, Option(metavar="N", help="Put this many jobs side by side in one Brian2 network.")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Parse each `KEY=VALUE`, where the value is TOML or else bare text such as 26pA."""
    settings = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise InputError(f"--set {assignment}: expected KEY=VALUE, such as replay.trials=50")
        settings[key] = parse_value(key, text)
    return settings


def reading_apart(assignments: Sequence[str]) -> tuple[dict[str, Any], list[str]]:
    """Give the settings of `[reading]` by their own names, and the other assignments."""
    of_reading = [one for one in assignments if one.strip().startswith("reading.")]
    reading: dict[str, Any] = {}
    for key, value in parse_assignments(of_reading).items():
        name, _, column = key.removeprefix("reading.").partition(".")
        kept = reading[name] if isinstance(reading.get(name), dict) else {}
        reading[name] = kept | {column.strip("\"'"): value} if column else value
    return reading, [one for one in assignments if one not in of_reading]
