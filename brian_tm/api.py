"""The functions that users call, and the few more that the command line needs."""

import inspect
import logging
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

import pandas as pd

from .experiment import Experiment, layers, presets
from .experiment.differences import toml_over, unusual_in_replay
from .experiment.loading import reading_of
from .experiment.template import template
from .formats.observed import observe
from .formats.settings import Reading
from .formats.writing import free_path, writer_for
from .inference import prediction
from .model.equations import OWN_PRESET, copy_shipped
from .model.network import Network, source_file, without_source_file
from .noise.kinds import NOISE_KINDS
from .paradigms.page import PageView
from .paradigms.results import Printed, results_of
from .result import Result, check_timeline, opened_run
from .store.folder import LISTS, NETWORK_AFTER
from .study.agreement import Agreement, agreements
from .study.arguments import ExperimentLike, NetworkLike, as_text
from .study.execution import run_into_folder, run_plan
from .study.inputs import files_read, observed_files
from .study.options import Options, PathLike, RunOptions
from .study.request import make_plan
from .study.summary import describe
from .support.errors import InputError, suggestion
from .support.overlap import Output, check_files

if TYPE_CHECKING:
    from .live import Circuit

log = logging.getLogger("brian_tm")

LIVE_STAGES = ("replay", "training", "practice")
STAGES = {"run": ("training", "replay"), "train": ("training",), "replay": ("replay",)}

OPTIONS = """out : path, optional
        The result folder. Without one, the result is temporary and has no picture files.
    overwrite : bool
        Replace another run's results in `out`.
    record : str or list of str
        What to record: any of "spikes", "daps", "voltage", "weights" (the compound weights after
        each episode), or variables of the equations, such as "i_d", "z" or "inhibitory.v". The
        experiment's table `[recording]` says of which neurons, and for how long.
    equations : path, optional
        A folder of edited equation files. `brian-tm init --equations DIR` writes one.
    device : "cpp" or "cuda"
        What to compile for.
    jobs : int, optional
        How many jobs run at a time. By default there is one for each core.
    batch : int, optional
        How many jobs lie side by side in one Brian2 network.
    executor : concurrent.futures.Executor, optional
        Runs the jobs, in place of this machine's cores.
    scheduler : str, optional
        The address of a Dask scheduler that runs the jobs.
    store : path, optional
        A folder in which several runs share their finished jobs.
    progress : bool or function
        True shows a bar, in a notebook too. A function is called, from any thread, with what is
        going on ("compiling", or a stage's name) and the fraction that is done. If it raises an
        exception, the run ends."""

Function = TypeVar("Function", bound=Callable[..., Any])


def _with_options(function: Function) -> Function:
    options = textwrap.dedent(f"    {OPTIONS}")
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", options)
    return function


@_with_options
def run(
    experiment: ExperimentLike | None = None,
    *,
    start: NetworkLike | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Train a network and replay it, for every realization and every point of the sweep.

    Parameters
    ----------
    experiment : Experiment or path of a TOML file, optional
        The settings. By default they are the paper's, or those saved in `start`.
    start : Network or path, optional
        Go on training this network, in place of a new one.
    {options}

    Returns
    -------
    Result
        Its tables are DataFrames, such as `frequencies` and `trials`.

    Examples
    --------
    >>> import brian_tm as tm
    >>> experiment = tm.Experiment.load(settings={"training.episodes": 30, "replay.trials": 20})
    >>> result = tm.run(experiment)
    >>> list(result.frequencies["outcome"])
    ['A F B D', 'A F C E', 'A F B D + A F C E', 'none']
    """
    chosen = Options.of(options)
    return run_plan(make_plan(STAGES["run"], experiment, start, chosen), chosen)


@_with_options
def train(
    experiment: ExperimentLike | None = None,
    *,
    start: NetworkLike | None = None,
    **options: Unpack[RunOptions],
) -> Network:
    """Train one network: the experiment's first realization, or else `start`.

    Parameters
    ----------
    experiment : Experiment or path of a TOML file, optional
        The settings. By default they are the paper's, or those saved in `start`.
    start : Network or path, optional
        Go on training this network, in place of a new one.
    {options}

    Returns
    -------
    Network
        With `record`, its `recording` is the Result that has the recorded tables.

    Examples
    --------
    >>> import brian_tm as tm
    >>> network = tm.train(tm.Experiment(training={"episodes": 10}))
    >>> tm.train(start=network).episodes
    20
    """
    chosen = Options.of(options)
    plan = make_plan(STAGES["train"], experiment, start, chosen)
    if plan.experiment.sweep:
        raise InputError("sweep: `train` gives one network; use `run`, and its result's `networks`")
    single = plan.experiment.model_copy(update={"realizations": 1})
    result = run_plan(replace(plan, experiment=single), chosen)
    if not plan.simulator.record:
        return result.network
    if chosen.out is None:
        log.warning("record: read it from `network.recording`; to save it too, give `out`")
    return without_source_file(result.network, recording=result)


@_with_options
def replay(
    network: NetworkLike, experiment: ExperimentLike | None = None, **options: Unpack[RunOptions]
) -> Result:
    """Cue a trained network many times, and count what it replays.

    Parameters
    ----------
    network : Network or path
        A path names a `network.npz`, or the folder that holds it.
    experiment : Experiment or path of a TOML file, optional
        The settings, which may sweep those of replay. By default they are the ones saved in the
        network. A file is laid over those.
    {options}

    Returns
    -------
    Result
        Its `frequencies` have a row for each outcome, and its `trials` one for each cue given.

    Examples
    --------
    >>> import brian_tm as tm
    >>> network = tm.train(tm.Experiment(training={"episodes": 30}))
    >>> noisier = network.experiment.with_settings({"replay.noise.sigma": "104 pA"})
    >>> len(tm.replay(network, noisier).trials)
    151
    """
    chosen = Options.of(options)
    return run_plan(make_plan(STAGES["replay"], experiment, network, chosen), chosen)


def predict(
    network: NetworkLike,
    elements: str | Sequence[str],
    experiment: ExperimentLike | None = None,
    *,
    equations: PathLike | None = None,
    device: str = "cpp",
    trials: int | None = None,
) -> pd.DataFrame:
    """Present elements to a network, and tell what it expects after each.

    Parameters
    ----------
    network : Network or path
        The trained network.
    elements : str or list of str
        What to present, such as "A F".
    experiment, equations, device : optional
        As for `replay`.
    trials : int, optional
        Also replay this often from each context, and count which element comes next.

    Returns
    -------
    DataFrame
        It has a row for each `element`, with the number of its `active` neurons, whether it was a
        `mismatch`, and what is `predicted` after it, in the order of the subpopulations. For each
        element X, `plateaus_X` counts the neurons on a plateau and `onset_X_ms` says when those
        began. With `trials`, `chosen_X` is how often replay went on with X. A network that sings
        also gives the `context`, and the learned `probability_X`.

    Examples
    --------
    >>> import brian_tm as tm
    >>> network = tm.train(tm.Experiment(training={"episodes": 30}))
    >>> list(tm.predict(network, "A F")["predicted"])
    ['F', 'B C']
    """
    if trials is not None and not (isinstance(trials, Integral) and 1 <= trials <= 100_000):
        raise InputError("give --trials from 1 to 100,000")
    chosen = Options(equations=equations, device=device)
    stages = ("prediction", "replay") if trials else ("prediction",)
    plan = make_plan(stages, experiment, network, chosen)
    return prediction.predict(plan, as_text(elements), trials, chosen)


def to_brian2(
    network: NetworkLike | None = None,
    experiment: ExperimentLike | None = None,
    *,
    stage: str = "replay",
    stimuli: bool = True,
    equations: PathLike | None = None,
) -> "Circuit":
    """Build one stage as ordinary Brian2 objects, in this process and on Brian2's current device.

    Parameters
    ----------
    network : Network or path
        For training it may be None, which draws a new network.
    experiment, equations : optional
        As for `replay`.
    stage : "replay", "training" or "practice"
        Only a network that sings has practice.
    stimuli : bool
        False leaves out the stage's own cues and sequences, so that only what you `present` comes.

    Returns
    -------
    Circuit
        It has the `network` to run, and that network's `groups` and `synapses`.

    Examples
    --------
    >>> import brian2 as b2, brian_tm as tm
    >>> b2.prefs.codegen.target = "numpy"  # needs no compiling
    >>> circuit = tm.to_brian2(stage="training", stimuli=False)
    >>> spikes = b2.SpikeMonitor(circuit.groups["excitatory"])
    >>> circuit.network.add(spikes)
    >>> circuit.present("A")
    >>> circuit.network.run(10 * b2.ms)
    >>> int(spikes.num_spikes)
    150
    """
    from .live import Circuit

    if stage not in LIVE_STAGES:
        raise InputError(f"stage: unknown {stage!r}; {suggestion(str(stage), LIVE_STAGES)}")
    if stage == "practice" and network is None:
        raise InputError(
            "network: practice needs one that has listened; give what `tm.train` returns"
        )
    return Circuit(make_plan((stage,), experiment, network, Options(equations=equations)), stimuli)


def run_command(
    name: str,
    experiment: Experiment,
    start: Network | None,
    announce: Callable[[str], None],
    show: Callable[[Result], None],
    extras: Sequence[Output] = (),
    **options: Unpack[RunOptions],
) -> Path:
    """As the command line has it: always into a folder, and `train` with the whole sweep.

    `show` gets the tables as soon as they are there. The caller is going to write `extras`.
    """
    chosen = Options(**options)
    plan = make_plan(STAGES[name], experiment, start, chosen)
    # The name follows from the settings, so that the same command finds its folder again.
    folder = Path(chosen.out or Path("results", f"{name}-{plan.identity[:8]}"))
    for line in describe(plan):
        announce(line)
    run_into_folder(plan, chosen, folder, pictures=True, show=show, extras=extras)
    return folder


def compare_devices(experiment: Experiment, **options: Unpack[RunOptions]) -> Iterator[Agreement]:
    """Run the start of each stage on C++ and on another device, and tell whether they agree."""
    return agreements(experiment, Options(**options))


def check_outputs(
    experiment: Experiment, annotations: Path | None, wav: Path | None, overwrite: bool
) -> list[Output]:
    """Refuse before a run what `to_annotations` or `to_wav` would refuse, and list their files."""
    asked = {"--annotations": annotations, "--wav": wav}
    if annotations or wav:
        check_timeline(experiment)
    outputs = [Output(free_path(path, overwrite), flag) for flag, path in asked.items() if path]
    if annotations:
        writer_for(annotations, None)
    return outputs


def check_writes(
    paths: Iterable[Path],
    observed: Iterable[Path] = (),
    experiment: Experiment | None = None,
    network: Network | None = None,
    equations: Path | None = None,
) -> None:
    """Refuse the files of a command without a result folder, if they would replace its inputs."""
    reads = [path for source in observed for path in observed_files(source)]
    reads += files_read(experiment, source_file(network) if network else None, equations)
    check_files(reads, list(map(Output, paths)))


def player_of(result: Result) -> str:
    """Give the HTML of the players for a result's first songs, or "" if it has none."""
    results = results_of(result.experiment)
    if not results.has_timeline:
        return ""
    sung, cue = results.timeline(opened_run(result)), result.trials["cue"].iloc[0]
    return results.page.players(result.experiment, cue, sung)


def summary_of(result: Result) -> Iterator[str | Printed]:
    """Give the sentences and tables that a command prints of its result."""
    yield from results_of(result.experiment).summary(opened_run(result))
    for name in {NETWORK_AFTER, LISTS[NETWORK_AFTER]}.intersection(result.manifest["files"]):
        yield f"Replay has changed the weights. For the network as it is now, see {name}."


def page_view(experiment: Experiment) -> PageView:
    """Give what the page shows of this experiment's paradigm."""
    return results_of(experiment).page


def file_for(network: Network, experiment: Experiment) -> str:
    """Write the experiment file with which `replay` of this network has just these settings."""
    return toml_over(experiment, network.experiment)


def unusual_settings(network: Network, experiment: Experiment) -> dict[str, str]:
    """Give the settings that set this replay apart from the preset's replay of the network."""
    return unusual_in_replay(experiment, network.experiment)


def noise_settings() -> dict[str, list[str]]:
    """Give each kind of noise with the settings that it reads."""
    return {name: kind.settings() for name, kind in NOISE_KINDS.items()}


def describe_sequences(source: Path | list[Path], settings: Mapping[str, Any]) -> str:
    """Say how a source is read, whatever its size, and what each of its columns is used for."""
    tables = layers.nest(settings)
    if others := [key for key in settings if not key.startswith("reading")]:
        key = others[0].rpartition(".")[2]
        cure = suggestion(f"reading.{key}", (f"reading.{name}" for name in Reading.model_fields))
        raise InputError(f"{others[0]}: only the keys of [reading] matter here; {cure}")
    observed = observe(source, reading_of(tables))
    omissions = [f"Left out: {observed.omissions()}"] if observed.omissions() else []
    columns = ["\n  ".join(["Columns:", *observed.uses])] if observed.uses else []
    return "\n".join([observed.summary(), *omissions, *columns])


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


def save_plot(plot: Callable[[], Any], path: Path) -> None:
    """Save the picture of a `plot` method as a PNG file."""
    from .plots.style import style

    figure = plot().figure
    with style():
        figure.savefig(path, format="png", dpi=150)
