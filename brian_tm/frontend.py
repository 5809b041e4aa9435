"""What the command line and the page need beyond the public functions."""

import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from .experiment import Experiment, layers, presets
from .experiment.experiment import preset_settings
from .experiment.loading import reading_of
from .experiment.paradigm import stage_kind, stages_for
from .experiment.settings import perturbations_in
from .experiment.template import template
from .formats.observed import observe
from .formats.settings import Reading
from .formats.trials import ReadingOfTrials
from .formats.writing import free_path, writer_for
from .model.equation_files import OWN_PRESET, copy_shipped
from .model.equations import EquationFiles
from .model.listing import listing
from .model.network import Network, source_file
from .model.stage import stage_of
from .noise.kinds import NOISE_KINDS
from .paradigms.page import PageView
from .paradigms.results import Printed, results_of
from .result import Result, check_timeline, opened_run
from .store.folder import LISTS, NETWORK_AFTER
from .study.agreement import Agreement as Agreement
from .study.agreement import agreements as agreements
from .study.arguments import Options, RunOptions, files_read, observed_files
from .study.execution import run_into_folder
from .study.request import make_plan
from .study.summary import describe
from .support.errors import InputError, suggestion
from .support.overlap import Output, check_files


def run_command(
    name: str,
    experiment: Experiment,
    start: Network | None,
    announce: Callable[[str], None],
    show: Callable[[Result], None],
    extras: Sequence[Output] = (),
    **options: Unpack[RunOptions],
) -> Path:
    """Run a command into a folder, and give that. Unlike `tm.train`, it takes a whole sweep.

    `show` gets the tables as soon as they are there. The caller is going to write `extras`.
    """
    chosen = Options(**options)
    # Without a network, a command that needs one trains it first.
    plan = make_plan((name,) if start else ("train", name), experiment, start, chosen)
    # The name follows from the settings, so that the same command finds its folder again.
    folder = Path(chosen.out or Path("results", f"{name}-{plan.identity[:8]}"))
    for line in describe(plan):
        announce(line)
    run_into_folder(plan, chosen, folder, pictures=True, show=show, extras=extras)
    return folder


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
    return results.page.players(opened_run(result), results.timeline)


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
    tables = tomllib.loads(experiment.to_toml())
    if (saved := network.experiment) is None:
        return layers.write_toml(tables)
    own = layers.flatten(experiment.model_dump(mode="json"))
    unset: dict[str, Any] = {
        k: None for k in layers.flatten(saved.to_dict()) if own.get(k, 0) is None
    }
    lacking = saved.perturbations.keys() - experiment.perturbations.keys()
    removed = {f"perturbations.{name}": False for name in sorted(lacking)}
    return layers.write_toml(layers.merge(layers.nest(unset | removed), tables))


def unusual_settings(network: Network, experiment: Experiment) -> dict[str, str]:
    """Give the settings that set this replay apart from the preset's replay of the network."""
    usual = Experiment(**preset_settings(experiment))
    trained = (network.experiment or usual).to_dict()
    expected = {"seed": trained["seed"], "model": trained["model"]}
    expected = layers.flatten(expected | {"replay": usual.model_dump(mode="json")["replay"]})
    tables = experiment.to_dict()
    given = {key: tables[key] for key in ("seed", "model", "replay")}
    changed = {
        key: str(value).lower() if isinstance(value, bool) else str(value)
        for key, value in layers.flatten(given).items()
        if value != expected.get(key)
    }
    acting = perturbations_in(experiment, "replay")
    return changed | {f"perturbations.{name}": one.described for name, one in acting.items()}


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
    reading = reading_of(tables)
    # Unless its rewards are named, a table is shown as training reads it.
    observed = observe(source, ReadingOfTrials.of(reading) if reading.reward_column else reading)
    omissions = [f"Left out: {observed.omissions()}"] if observed.omissions() else []
    columns = ["\n  ".join(["Columns:", *observed.uses])] if observed.uses else []
    return "\n".join([observed.summary(), *omissions, *columns])


def experiment_template(preset: str | None) -> str:
    """Write the experiment file that `init` prints."""
    return template(Experiment(preset=_shipped(preset) or presets.DEFAULT))


def copy_equations(folder: Path, preset: str | None) -> Path | None:
    """Copy the equation files into a folder, and give the path of any preset's copy."""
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


def model_listing(experiment: Experiment, stage: str | None, equations: Path | None) -> str:
    """Write out the model of one stage. By default it is the last that `run` has."""
    name = stage or stages_for(experiment, ["run"])[-1]
    stage_kind(experiment, name).check(experiment)
    return listing(stage_of(name, experiment, 0), EquationFiles.load(equations, experiment))
