"""The commands. Each imports what it needs only when it runs, so that `--help` answers at once."""

import gc
import importlib.util
import os
import sys
import threading
import webbrowser
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

import brian_tm as tm

from . import arguments as arg
from . import outputs
from .outputs import kept_jobs

app = typer.Typer(
    help="The spiking temporal memory of Bouhadjar et al. (2023): learn sequences, and replay "
    "them under noise. Start with `brian-tm run`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"brian-tm {tm.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


def _simulate(
    command: str,
    experiment: arg.ExperimentFile = None,
    settings: arg.Settings = None,
    sequences: arg.Sequences = None,
    preset: arg.Preset = None,
    out: arg.Out = None,
    overwrite: arg.Overwrite = False,
    record: arg.Record = "",
    equations: arg.Equations = None,
    start: arg.Start = None,
    device: arg.Device = "cpp",
    jobs: arg.Jobs = None,
    batch: arg.Batch = None,
    scheduler: arg.Scheduler = None,
    annotations: arg.Annotations = None,
    wav: arg.Wav = None,
) -> None:
    """Run one of the commands that write a result folder. This has the options of them all."""
    if command == "reinforce" and start and start.suffix == ".toml" and not experiment:
        start, experiment = None, start
    loaded, network = _load(experiment, settings, sequences, preset, start)
    from ..frontend import check_outputs, run_command
    from .report import note, print_result

    extras = check_outputs(loaded, annotations, wav, overwrite)
    options = _run_options(locals(), "out overwrite record")
    _collect_garbage_again()
    folder = run_command(command, loaded, network, note, print_result, extras, **options)
    note(f"Results are in {folder}")
    if annotations:
        note(f"Wrote {tm.Result.load(folder).to_annotations(annotations, overwrite=overwrite)}")
    if wav:
        note(f"Wrote {tm.Result.load(folder).to_wav(wav, overwrite=overwrite)}")


def _add_simulation(name: str, description: str, *first: Parameter, without: str = "") -> None:
    """Offer `_simulate` as a command. Any `first` argument takes the place of its option."""

    def command(**options: Any) -> None:
        _simulate(name, **options)

    left_out = ["command", *without.split(), *(parameter.name for parameter in first)]
    shared = (p for p in signature(_simulate).parameters.values() if p.name not in left_out)
    command.__dict__["__signature__"] = Signature([*first, *shared])
    command.__annotations__ = {}
    app.command(name, help=description)(command)


NETWORK = Parameter("start", Parameter.POSITIONAL_OR_KEYWORD, annotation=arg.NetworkFile)
_add_simulation("run", "Train a network, replay it, and print how often each outcome came.")
_add_simulation(
    "train", "Train a new network, or go on training a saved one.", without="annotations wav"
)
_add_simulation(
    "replay",
    "Replay a saved network. The settings that it was saved with are the defaults.",
    NETWORK,
)
_add_simulation(
    "reinforce",
    "Let a network choose, reward it, and have it learn. Without a network, train one first.",
    NETWORK.replace(default=None),
)


@app.command()
def predict(
    network: arg.NetworkFile,
    elements: Annotated[
        list[str], typer.Argument(metavar="ELEMENT...", help="The elements, such as A F.")
    ],
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Also replay this often from each context.")
    ] = None,
    settings: arg.Settings = None,
    sequences: arg.Sequences = None,
    preset: arg.Preset = None,
    equations: arg.Equations = None,
    device: arg.Device = "cpp",
) -> None:
    """Present elements, and print what the network expects after each."""
    experiment, loaded = _load(None, settings, sequences, preset, network)
    assert loaded is not None
    from .report import print_predictions

    table = tm.predict(
        loaded, elements, experiment, equations=equations, device=device, trials=trials
    )
    print_predictions(table)


@app.command()
def calibrate(
    network: arg.NetworkFile,
    experiment: arg.ExperimentFile = None,
    strategy: Annotated[
        str, typer.Option(metavar="NAME", help="The target: max, matching or explore.")
    ] = "matching",
    trials: Annotated[
        int, typer.Option(metavar="N", help="The trials for each cue in the final test.")
    ] = 2000,
    tolerance: Annotated[
        float,
        typer.Option(metavar="D", help="The distance from the target that counts as reached."),
    ] = 0.05,
    settings: arg.Settings = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write; by default the network's folder."),
    ] = None,
    overwrite: arg.Overwrite = False,
    equations: arg.Equations = None,
    device: arg.Device = "cpp",
    jobs: arg.Jobs = None,
    scheduler: arg.Scheduler = None,
) -> None:
    """Find the noise for a strategy, and write it to calibrated.toml."""
    given, loaded = _load(experiment, settings, None, None, network)
    assert loaded is not None
    from ..frontend import check_writes
    from .report import print_calibration

    path = (out or (network if network.is_dir() else network.parent)) / "calibrated.toml"
    check_writes([path], (), given, loaded, equations)
    outputs.check_calibration(path, overwrite)
    _collect_garbage_again()
    with kept_jobs(path.parent, "calibrate", network, strategy) as store:
        options = _run_options(locals())
        found = tm.calibrate(loaded, strategy, given, trials=trials, tolerance=tolerance, **options)
        outputs.check_calibration(path, overwrite)
        outputs.write_calibration(path, found, loaded, strategy, trials)
    print_calibration(found, given, tolerance, path)


@app.command()
def fit(
    network: arg.NetworkFile,
    observed: Annotated[
        Path, typer.Argument(metavar="FILE", help="The sequences or trials of one subject or many.")
    ],
    experiment: arg.ExperimentFile = None,
    parameter: Annotated[
        str,
        typer.Option(metavar="KEY", help="The setting to fit: any number that acts on the trials."),
    ] = "replay.noise.sigma",
    bounds: Annotated[
        tuple[str, str] | None,
        typer.Option("--range", metavar="LOW HIGH", help="The range to search, such as 0pA 100pA."),
    ] = None,
    trials: Annotated[
        int | None,
        typer.Option(metavar="N", help="The trials at each value; by default 1000, or 100 songs."),
    ] = None,
    settings: arg.Settings = None,
    out: arg.Out = None,
    overwrite: arg.Overwrite = False,
    equations: arg.Equations = None,
    device: arg.Device = "cpp",
    jobs: arg.Jobs = None,
    batch: arg.Batch = None,
    scheduler: arg.Scheduler = None,
) -> None:
    """Find the noise under which observed choices are likeliest."""
    reading, others = arg.reading_apart(settings or ())
    given, loaded = _load(experiment, others, None, None, network)
    assert loaded is not None
    from ..frontend import check_writes
    from .report import note, print_fit

    check_writes(outputs.planned(out, outputs.FIT_FILES), [observed], given, loaded, equations)
    outputs.check_free(out, outputs.FIT_FILES, overwrite)
    _collect_garbage_again()
    with kept_jobs(out or Path("results"), "fit", network, observed, parameter, others) as store:
        options = _run_options(locals(), "parameter bounds trials reading")
        found = tm.fit(loaded, observed, given, **options)
        print_fit(found)
        outputs.check_free(out, outputs.FIT_FILES, overwrite)
        tables = [found.table, found.curve, found.observed]
        folder = outputs.write(found, tables, outputs.FIT_FILES, out)
    note(f"Results are in {folder}")


@app.command()
def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="A file of songs, or a result folder.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="The one to compare it with.")],
    settings: arg.Settings = None,
    out: arg.Out = None,
    overwrite: arg.Overwrite = False,
) -> None:
    """Test whether two sets of songs, or of trials, differ. It takes task.copies and [reading]."""
    reading, others = arg.reading_apart(settings or ())
    copies = (rest := arg.parse_assignments(others)).pop("task.copies", "once")
    if rest:
        raise tm.InputError(
            f"--set {[*rest][0]}: only task.copies and the keys of [reading] matter here"
        )
    from ..frontend import check_writes
    from .report import note, print_comparison

    check_writes(outputs.planned(out, outputs.COMPARISON_FILES), [a, b])
    outputs.check_free(out, outputs.COMPARISON_FILES, overwrite)
    found = tm.compare(a, b, reading=reading, copies=copies)
    tables = [found.table, found.transitions, found.elements]
    folder = outputs.write(found, tables, outputs.COMPARISON_FILES, out)
    print_comparison(found)
    note(f"Results are in {folder}")


@app.command()
def explore(
    network: arg.NetworkFile,
    experiment: arg.ExperimentFile = None,
    settings: arg.Settings = None,
    equations: arg.Equations = None,
    port: Annotated[
        int,
        typer.Option(
            metavar="N", min=0, max=65535, help="The port on this machine; 0 takes a free one."
        ),
    ] = 5006,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
) -> None:
    """Play with the noise in a browser."""
    given, loaded = _load(experiment, settings, None, None, network)
    assert loaded is not None
    if not importlib.util.find_spec("bokeh"):
        raise tm.BrianTMError('explore needs Bokeh; in the clone: pip install ".[explore]"')
    from ..explore.server import serve

    def announce(address: str) -> None:
        print(f"The page is at {address} (Ctrl-C ends it)", flush=True)
        # Without a screen, Python would start a text browser in this terminal.
        if browser and (sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & {*os.environ}):
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    _collect_garbage_again()
    serve(loaded, given, equations, port, announce)


@app.command()
def build(
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the project.")],
    experiment: arg.ExperimentFile = None,
    settings: arg.Settings = None,
    sequences: arg.Sequences = None,
    preset: arg.Preset = None,
    record: arg.Record = "",
    equations: arg.Equations = None,
    device: arg.Device = "cpp",
    compute_capability: Annotated[
        str | None, typer.Option(metavar="X.Y", help="The GPU to build for; by default this one.")
    ] = None,
) -> None:
    """Export and compile a project that runs without Python."""
    loaded, _ = _load(experiment, settings, sequences, preset, None)
    from .report import note

    note("Compiling training and replay ...")
    options: dict[str, Any] = {"device": device, "record": record, "equations": equations}
    tm.build(loaded, out, compute_capability=compute_capability, **options)
    note(f"Run {out / 'run.sh'}, and read its output back with `brian-tm collect`.")


@app.command()
def check(
    experiment: arg.ExperimentFile = None,
    settings: arg.Settings = None,
    sequences: arg.Sequences = None,
    preset: arg.Preset = None,
    equations: arg.Equations = None,
    device: arg.Device = "cuda",
    batch: Annotated[
        int | None, typer.Option(metavar="N", help="The batch to try beside 1; by default 8.")
    ] = None,
) -> None:
    """Run a short version on C++ and on a GPU, and print whether they agree and their times."""
    loaded, _ = _load(experiment, settings, sequences, preset, None)
    from ..frontend import agreements
    from .report import print_agreements

    found = agreements(loaded, equations=equations, device=device, batch=batch)
    if not print_agreements(found, device):
        raise tm.SimulationError(
            f"{device} does not give the numbers of C++. Under noise, rounding alone can move a "
            "spike; if they differ without noise too, use --device cpp, and please report it"
        )


@app.command()
def collect(
    project: Annotated[Path, typer.Argument(help="A project from `build` that has been run.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The result folder; by default PROJECT/result."),
    ] = None,
    overwrite: arg.Overwrite = False,
) -> None:
    """Read a project's output back into a result folder."""
    from .report import note, print_result

    print_result(tm.collect(project, out, overwrite=overwrite))
    note(f"Results are in {out or project / 'result'}")


@app.command()
def inspect(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Files of sequences, a folder, or a glob."),
    ],
    settings: arg.Settings = None,
) -> None:
    """Print how a file of sequences is read. The settings are those of [reading]."""
    from ..frontend import describe_sequences

    print(
        describe_sequences(files if files[1:] else files[0], arg.parse_assignments(settings or ()))
    )


@app.command()
def show(
    experiment: arg.ExperimentFile = None,
    settings: arg.Settings = None,
    sequences: arg.Sequences = None,
    preset: arg.Preset = None,
    equations: arg.Equations = None,
    stage: Annotated[
        str | None, typer.Option(metavar="NAME", help="The stage to show; by default replay.")
    ] = None,
) -> None:
    """Print the model's equations as they are put together, and its parameters."""
    loaded, _ = _load(experiment, settings, sequences, preset, None)
    from ..frontend import model_listing

    print(model_listing(loaded, stage, equations))


@app.command()
def init(
    equations: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Copy the preset's equations here instead.")
    ] = None,
    preset: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The model: 2023, 2022, 2025, syntax or online."),
    ] = None,
) -> None:
    """Print a commented experiment file with every default."""
    from ..frontend import copy_equations, experiment_template

    if equations is None:
        print(experiment_template(preset), end="")
    else:
        copy = copy_equations(equations, preset)
        also = f", and {copy} as --preset" if copy else ""
        print(f"Edit the files in {equations}, and pass that folder as --equations{also}.")


def _load(
    path: Path | None,
    settings: list[str] | None,
    sequences: Path | None,
    preset: str | None,
    network: Path | None,
) -> "tuple[tm.Experiment, tm.Network | None]":
    start = tm.Network.load(network) if network else None
    changes, base = arg.parse_assignments(settings or ()), start.experiment if start else None
    if preset is not None:
        changes["preset"] = preset
    return tm.Experiment.load(path, changes, sequences=sequences, base=base), start


def _run_options(arguments: dict[str, Any], further: str = "") -> dict[str, Any]:
    """Select those of a command's arguments that say how to run, and any `further` ones."""
    names = ["equations", "device", "jobs", "batch", "scheduler", "store", *further.split()]
    return {name: arguments[name] for name in names if name in arguments} | {"progress": True}


def _collect_garbage_again() -> None:
    """Switch the garbage collector on again, for a command that may run for long."""
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
