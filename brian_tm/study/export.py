"""An experiment as a project that compiles and runs without Python, and its output read back."""

import shlex
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from .. import runner
from ..backends import program
from ..backends.cuda import cuda_toolchain, local_gpu
from ..backends.simulator import Simulator
from ..backends.toolchain import Toolchain, cpp_toolchain, curand_files
from ..experiment.experiment import saved_experiment, with_frozen_task
from ..experiment.paradigm import stages_for
from ..model.arrays import BatchItem, pack
from ..model.blueprint import make_blueprint
from ..model.equation_files import Block
from ..model.equations import EquationFiles
from ..model.inheritance import drawing_rules, inherited
from ..model.limits import check_batch
from ..model.network import with_training_state
from ..model.outputs import SimulationOutput, unpack
from ..model.perturber import PICKS, SWITCHES
from ..model.stage import MAX_STEPS, stage_of
from ..result import Result
from ..store.folder import hold
from ..store.jobs import JobStore
from ..support import files
from ..support.errors import InputError, SimulationError
from ..support.section import Record
from ..support.version import __version__, versions
from .arguments import ExperimentLike, Options, PathLike
from .plan import Plan
from .request import make_plan
from .summary import warn_of_the_task, warn_of_unlearned
from .workers import local_workers
from .writer import plan_writes, write_result

FORMAT = 4
COMMAND = ("run",)
TEMPLATES = Path(__file__).with_name("project")


class _Project(Record):
    """What `collect` reads from project.json."""

    experiment: dict[str, Any]
    # For each file its blocks, each as its owner, its key and its code.
    equations: dict[str, list[Annotated[list[str], Field(min_length=3, max_length=3)]]]
    record: list[str]
    device: Literal["cpp", "cuda"]
    compiler: dict[str, str] = {}
    step_all: bool = False


def build(
    experiment: ExperimentLike,
    out: PathLike,
    *,
    device: str = "cpp",
    compute_capability: str | None = None,
    record: str = "",
    equations: PathLike | None = None,
) -> Path:
    """Export training and replay as a compiled project that runs without Python.

    Parameters
    ----------
    experiment : Experiment or path of a TOML file
        The settings. All realizations lie side by side in the project. A sweep is refused.
    out : path
        A new or empty folder for the project.
    device, record, equations : optional
        As for `run`.
    compute_capability : str, optional
        The GPU to build for, such as "8.6". By default it is this machine's.

    Returns
    -------
    Path
        The project's folder. Its `run.sh` runs all stages.

    Examples
    --------
    >>> import brian_tm as tm
    >>> small = tm.Experiment(training={"episodes": 30}, replay={"trials": 20})
    >>> (tm.build(small, "my-project") / "run.sh").exists()
    True
    """
    plan = make_plan(
        COMMAND, experiment, None, Options(device=device, record=record, equations=equations)
    )
    if plan.experiment.sweep:
        raise InputError("sweep: a project holds one setting; fix the swept keys with --set")
    check_batch(plan.size, plan.job_memory, "realizations")
    warn_of_the_task(plan)
    if Path(out).exists() and (Path(out).is_file() or any(Path(out).iterdir())):
        raise InputError(f"--out: {out} is not empty; choose a new folder")
    toolchain = _toolchain(device, compute_capability)
    with (
        files.atomically(Path(out).resolve()) as project,
        local_workers(len(plan.stages)) as workers,
    ):
        project.mkdir()
        if toolchain.curand:
            _copy_curand(Path(toolchain.curand), project / "curand")
            toolchain = replace(toolchain, curand="../curand")
        builds = workers.submit(_export, [(plan, s, toolchain, project / s) for s in plan.stages])
        for future in builds:
            future.result()
        _describe(plan, toolchain, project)
    return Path(out)


def _toolchain(device: str, capability: str | None) -> Toolchain:
    if device == "cpp":
        return cpp_toolchain(native=False)  # the project may run on another processor
    try:
        return cuda_toolchain(capability or local_gpu().capability)
    except SimulationError as error:
        hint = "" if capability else " To build for a GPU elsewhere, give --compute-capability."
        raise SimulationError(f"{error}{hint}") from None


def _copy_curand(source: Path, folder: Path) -> None:
    for path in curand_files(source):
        files.link(path, folder / path.relative_to(source))


def _batch_of(plan: Plan, stage: str) -> list[BatchItem]:
    """Make a stage's batch. Later stages get untrained networks, which the project replaces."""
    batch = []
    for run in plan:
        experiment = run.point.experiment
        job = runner.Job(plan.stages[0], experiment, run.realization, None)
        item = runner.prepare(job)
        if plan.before(stage):
            clock_ms = item.stage.stop * experiment.model.dt
            network = with_training_state(
                replace(item.network, experiment=experiment), clock_ms=clock_ms
            )
            item = runner.prepare(replace(job, stage=stage, network=network))
        batch.append(item)
    return batch


def _export(plan: Plan, stage: str, toolchain: Toolchain, folder: Path) -> None:
    batch = _batch_of(plan, stage)
    blueprint = plan.simulator.blueprint(batch)
    folder.mkdir()
    program.generate(blueprint, toolchain, folder)
    toolchain.compile(folder)
    program.write_inputs(folder, pack(batch, blueprint, plan.simulator.step_all))


def _carried(plan: Plan, earlier: Path, later: Path) -> list[str]:
    """List the outputs of one stage that are inputs of the next."""
    outputs, inputs = program.array_types(earlier, "outputs"), program.array_types(later, "inputs")
    first, second = (stage_of(f.name, plan.experiment, 0) for f in (earlier, later))
    before, after = (make_blueprint([s], plan.simulator.equations, ()) for s in (first, second))
    names = [name for name in outputs if name in inputs]
    return inherited(names, plan.experiment, drawing_rules(first, before), second, after)


def _steps(plan: Plan, project: Path) -> Iterator[str]:
    """Write the lines of run.sh. A stage takes what each earlier one has left, in their order."""
    for place, stage in enumerate(plan.stages):
        for before in (name for name in plan.stages[:place] if name in plan.network_stages):
            names = _carried(plan, project / before, project / stage)
            yield f"carry {before} {stage} {' '.join(names)}"
        yield f"(cd {stage} && ./main)"


def _describe(plan: Plan, toolchain: Toolchain, project: Path) -> None:
    compiler, *flags = toolchain.command
    values = {
        "version": __version__,
        "device": plan.simulator.device,
        "compiler": Path(compiler).name,
        "flags": shlex.join(flags).replace("$", "$$"),
        "stages": " ".join(plan.stages),
        "steps": "\n".join(_steps(plan, project)),
    }
    for name in ("README.md", "Makefile", "run.sh"):
        text = (TEMPLATES / name).read_text(encoding="utf-8")
        for key, value in values.items():
            text = text.replace(f"@{key}@", value)
        (project / name).write_text(text, encoding="utf-8")
    (project / "run.sh").chmod(0o755)
    simulator = plan.simulator
    about = {
        "format": FORMAT,
        "versions": versions(),
        "experiment": with_frozen_task(plan.experiment).to_dict(),
        **simulator.settings,
        "equations": {
            n: [(b.owner, b.key, b.code) for b in blocks]
            for n, blocks in simulator.equations.files.items()
        },
    }
    files.write_json(project / "project.json", about)


def collect(project: PathLike, out: PathLike | None = None, *, overwrite: bool = False) -> Result:
    """Read the output of a project that has been run into a result folder.

    Parameters
    ----------
    project : path
        The folder that `build` wrote.
    out : path, optional
        The result folder. By default it is `result` within the project.
    overwrite : bool
        Replace another run's results in `out`.

    Returns
    -------
    Result

    Examples
    --------
    >>> import subprocess
    >>> import brian_tm as tm
    >>> small = tm.Experiment(training={"episodes": 30}, replay={"trials": 20})
    >>> project = tm.build(small, "my-project")
    >>> _ = subprocess.run([project / "run.sh"], check=True, capture_output=True)
    >>> len(tm.collect(project).trials)
    20
    """
    started, project = time.perf_counter(), Path(project)
    plan, folder = _plan_of(project), Path(out or project / "result")
    store = JobStore(folder)
    outputs = {stage: program.read_outputs(project / stage) for stage in plan.stages}
    writing = plan_writes(plan, Options(overwrite=overwrite), folder, pictures=True)
    with hold(writing):
        for stage in plan.stages:
            batch = _as_it_ran(project, plan, store, stage)
            unpacked = unpack(batch, plan.simulator.blueprint(batch), outputs.pop(stage))
            for run, item, output in zip(plan, batch, unpacked, strict=True):
                output = _with_windows(item, output)
                store.put(run.keys[stage], runner.build_output(item, output, plan.simulator))
        write_result(plan, store, writing, started)
    result = Result.load(folder)
    warn_of_unlearned(result)
    return result


def _with_windows(item: BatchItem, output: SimulationOutput) -> SimulationOutput:
    """Add when the perturbations' windows opened and closed. Format 3 did not record that."""
    if SWITCHES in output.events or not item.stage.perturbations:
        return output
    trials, steps, switches = output.events[PICKS], item.stage.experiment.model.steps, []
    for unit, one in enumerate(item.stage.perturbations.values()):
        starts = trials["t"][(trials["i"] == unit) & (trials["picked"] > 0)] + 1
        following = np.append(trials["t"][trials["i"] == unit] + 1, MAX_STEPS)
        ends = following[following.searchsorted(starts, "right")]
        for opens, end in zip(starts + steps(one.start), ends, strict=True):
            closes = min(end, opens + steps(one.duration)) if one.duration else end
            switches += [(unit, opens, 1), (unit, closes, 0)] if opens < closes else []
    columns = dict(zip(("i", "t", "is_open"), np.reshape(switches, (-1, 3)).T, strict=True))
    closed = trials | {"is_open": np.zeros(trials["t"].size)}
    return replace(output, events=output.events | {PICKS: closed, SWITCHES: columns})


def _as_it_ran(project: Path, plan: Plan, store: JobStore, stage: str) -> list[BatchItem]:
    batch = []
    for run in plan:
        network = store.network(run.keys[before]) if (before := plan.before(stage)) else None
        batch.append(
            runner.prepare(runner.Job(stage, run.point.experiment, run.realization, network))
        )
    # Connections and stimuli are drawn again from the seed. Another NumPy might draw others.
    expected = pack(batch, plan.simulator.blueprint(batch))
    for name in ("ee.pre", "ee.post", "stimulus.times", "stimulus.channels"):
        if not np.array_equal(np.fromfile(project / stage / "in" / name, np.int32), expected[name]):
            raise InputError(
                f"{project / stage / 'in' / name} does not follow from project.json; collect an "
                "unedited project, with the versions that project.json names"
            )
    return batch


def _plan_of(project: Path) -> Plan:
    path = project / "project.json"
    content = files.read_json(path)
    if content is None or "format" not in content:
        raise InputError(f"{project} is not a project; give a folder that `brian-tm build` wrote")
    about = _Project.checked(content, str(path), FORMAT, "restore it, or build the project again")
    blocks = {
        name: tuple(Block(f"{name}.toml", *block) for block in each)
        for name, each in about.equations.items()
    }
    experiment = saved_experiment(about.experiment).model_copy(update={"sweep": {}})
    options = tuple(about.record), about.device, about.compiler, about.step_all
    simulator = Simulator(EquationFiles(blocks, EquationFiles.load().constants), *options)
    return Plan(experiment, stages_for(experiment, COMMAND), None, simulator)
