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
from ..experiment import Experiment
from ..experiment.limits import check_batch
from ..experiment.protocol import with_practice
from ..model.arrays import Member, is_carried, noise_goes_on, pack
from ..model.equations import Block, EquationFiles
from ..model.recording import unpack
from ..result import Result
from ..store.folder import hold
from ..store.jobs import JobStore
from ..support import files
from ..support.errors import InputError, SimulationError
from ..support.records import Record
from ..support.version import __version__, versions
from .arguments import ExperimentLike
from .options import Options, PathLike
from .plan import Plan
from .request import make_plan
from .summary import warn_of_shortage, warn_of_unlearned
from .workers import local_workers
from .writer import claim_for, write_result

FORMAT = 2
STAGES = ("training", "replay")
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
    """Export and compile training and replay, with all realizations side by side."""
    plan = make_plan(
        STAGES, experiment, None, Options(device=device, record=record, equations=equations)
    )
    if plan.experiment.sweep:
        raise InputError("sweep: a project holds one setting; fix the swept keys with --set")
    check_batch(plan.size, plan.job_memory, "realizations")
    warn_of_shortage(plan)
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


def _members(plan: Plan, stage: str) -> list[Member]:
    """Later stages get untrained networks here, whose weights the project replaces."""
    members = []
    for unit in plan:
        experiment = unit.point.experiment
        job = runner.Job("training", experiment, unit.realization, None)
        member = runner.prepare(job)
        if plan.before(stage):
            clock_ms = member.stage.stop * experiment.model.dt
            network = replace(member.network, experiment=experiment, _clock_ms=clock_ms)
            member = runner.prepare(replace(job, stage=stage, network=network))
        members.append(member)
    return members


def _export(plan: Plan, stage: str, toolchain: Toolchain, folder: Path) -> None:
    members = _members(plan, stage)
    blueprint = plan.simulator.blueprint(members)
    folder.mkdir()
    program.generate(blueprint, toolchain, folder)
    toolchain.compile(folder)
    program.write_inputs(folder, pack(members, blueprint, plan.simulator.step_all))


def _carried(experiment: Experiment, earlier: Path, later: Path) -> list[str]:
    """The outputs of one stage that are inputs of the next."""
    outputs, inputs = program.array_types(earlier, "outputs"), program.array_types(later, "inputs")
    whole = experiment.replay.keep_state and not experiment.songs
    kept = outputs if whole else experiment.definition.saved.learned
    same_noise = noise_goes_on(experiment, experiment.replay.noise)
    return [n for n in outputs if n in kept and n in inputs and is_carried(n, same_noise)]


def _steps(plan: Plan, project: Path) -> Iterator[str]:
    """The lines of run.sh."""
    for stage in plan.stages:
        if before := plan.before(stage):
            names = _carried(plan.experiment, project / before, project / stage)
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
        "experiment": plan.experiment._settled().to_dict(),
        **simulator.settings,
        "equations": {
            n: [(b.owner, b.key, b.code) for b in blocks]
            for n, blocks in simulator.equations.files.items()
        },
    }
    files.write_json(project / "project.json", about)


def collect(project: PathLike, out: PathLike | None = None, *, overwrite: bool = False) -> Result:
    """Read what a project's programs wrote into a result folder, by default its `result`."""
    started, project = time.perf_counter(), Path(project)
    plan, folder = _plan_of(project), Path(out or project / "result")
    store = JobStore(folder)
    outputs = {stage: program.read_outputs(project / stage) for stage in plan.stages}
    with hold(claim := claim_for(plan, folder, overwrite, pictures=True)):
        for stage in plan.stages:
            members = _as_it_ran(project, plan, store, stage)
            recordings = unpack(members, plan.simulator.blueprint(members), outputs.pop(stage))
            for unit, member, recording in zip(plan, members, recordings, strict=True):
                store.put(unit.keys[stage], runner.conclude(member, recording, plan.simulator))
        write_result(plan, store, claim, started)
    result = Result.load(folder)
    warn_of_unlearned(plan, result.transitions)
    return result


def _as_it_ran(project: Path, plan: Plan, store: JobStore, stage: str) -> list[Member]:
    members = []
    for unit in plan:
        network = store.network(unit.keys[before]) if (before := plan.before(stage)) else None
        members.append(
            runner.prepare(runner.Job(stage, unit.point.experiment, unit.realization, network))
        )
    # Connections and stimuli are drawn again from the seed. Another NumPy might draw others.
    expected = pack(members, plan.simulator.blueprint(members))
    for name in ("ee.pre", "ee.post", "stimulus.times", "stimulus.channels"):
        if not np.array_equal(np.fromfile(project / stage / "in" / name, np.int32), expected[name]):
            raise InputError(
                f"{project / stage / 'in' / name} does not follow from project.json; collect an "
                "unedited project, with the versions that project.json names"
            )
    return members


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
    experiment = Experiment._saved(about.experiment).model_copy(update={"sweep": {}})
    options = tuple(about.record), about.device, about.compiler, about.step_all
    simulator = Simulator(EquationFiles(blocks), *options)
    return Plan(experiment, with_practice(STAGES, experiment), None, simulator)
