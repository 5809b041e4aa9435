"""In whatever order its threads run, the CUDA code gives the numbers of C++, or is refused."""

import re
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from cuda_shim import ShimToolchain, shim_toolchain
from edits import random_group
from helpers import ONLINE, QUIET, REFERENCE, SYNTAX, TINY, experiment
from test_one_answer import GROUPS_IN_A_PROGRAM, spikes_by_group, with_groups
from typer.testing import CliRunner

import brian_tm as tm
from brian_tm.backends import cuda, program
from brian_tm.cli.commands import app
from brian_tm.study import agreement

pytestmark = pytest.mark.cuda

ON_CUDA = {"device": "cuda", "batch": 1}


@pytest.fixture(autouse=True)
def shim(monkeypatch):
    monkeypatch.setattr(cuda, "local_toolchain", partial(shim_toolchain, finds_races=True))


def sabotage(monkeypatch, old, new, finds_races):
    """Have the shim compile the generated code with a fault."""

    class Faulty(ShimToolchain):
        def compile(self, project):
            source = (project / "unit.cu").read_text()
            assert old in source
            (project / "unit.cu").write_text(source.replace(old, new))
            super().compile(project)

    sound = shim_toolchain(finds_races)
    faulty = Faulty("cuda", sound.command, f"{sound.identity} {old} {new}")
    monkeypatch.setattr(cuda, "local_toolchain", lambda: faulty)


# The first two write to their targets, and are a race as brian2cuda generates them. The others
# write to the neuron that fired, to both sides, and to one array from both sides.
EDITS = """
[excitatory]
model = '''
calcium : 1
last_input : amp
sent : 1
passed_on : 1
'''
[ee]
model = "tag : 1"
on_pre = '''
calcium_post += 1
tag = calcium_post
last_input_post = w
'''
on_post = "sent_post = 0.99*sent_post + w/pA"
[inhibitory]
model = "heard : 1"
[ie]
on_pre = "heard_post = 0.9*heard_post + neuron_pre; passed_on_pre = heard_post"
"""
RECURRENT = """
[excitatory]
model = '''
mixed : 1
total : amp
'''
initial.mixed = "neuron"
[ee]
model = "total_post = w : amp (summed)"
on_pre = "mixed_post = 0.9*mixed_post + 0.1*mixed_pre"
"""


@pytest.mark.parametrize(
    "edit", [EDITS, pytest.param(RECURRENT, marks=pytest.mark.slow)], ids=["edits", "recurrent"]
)
def test_statements_that_depend_on_their_order_give_the_numbers_of_cpp(edit, tmp_path):
    (tmp_path / "edit.toml").write_text(edit)
    own = {"model.mechanisms": ["edit"], "task.sequences": ["A B C"]}
    small = {"task.sequences_per_episode": 2, "model.subpopulation_size": 100}
    train = partial(tm.train, experiment(TINY, own, small), equations=tmp_path)
    on_cuda, on_cpp = train(**ON_CUDA)._training.variables, train()._training.variables
    names = [name for name in on_cpp if f"\n{name.partition('.')[2]} :" in edit.replace('"', "\n")]
    assert len(names) >= 2 and all(on_cpp[name].any() for name in names)
    for name in names:
        np.testing.assert_allclose(on_cuda[name], on_cpp[name], rtol=1e-12, err_msg=name)


def test_a_shared_variable_that_every_thread_would_change_is_refused(tmp_path):
    edit = '[readout]\nmodel = "ticks : 1 (shared)"\neach_step = "ticks += 1"'
    (tmp_path / "edit.toml").write_text(edit)
    with pytest.raises(tm.InputError, match=r"edit.toml.*`ticks \+= 1`.*--device cpp"):
        tm.train(experiment({"model.mechanisms": ["edit"]}), equations=tmp_path, **ON_CUDA)


def test_the_check_for_races_can_fail(trained, monkeypatch):
    sabotage(monkeypatch, "__syncthreads();", "", finds_races=True)
    with pytest.raises(tm.SimulationError, match="a race in _run_kernel_(ee|ie)_pre"):
        tm.replay(trained, experiment(TINY, QUIET), **ON_CUDA)


def test_a_step_without_events_takes_few_launches_and_copies(monkeypatch):
    outputs, run_process = [], program.run_process
    monkeypatch.setattr(cuda, "local_toolchain", shim_toolchain)
    monkeypatch.setattr(
        program, "run_process", lambda *given: outputs.append(run_process(*given)) or outputs[-1]
    )
    steps = tm.train(experiment({"training.episodes": 1}), **ON_CUDA)._training.clock_ms / 0.1
    counts = re.search(r"(\d+) launches and (\d+) copies", outputs[-1][1]).groups()
    assert [round(int(count) / steps) for count in counts] == [7, 5]


@pytest.mark.parametrize(
    ("first", "noisy"),
    [
        pytest.param(first, noisy, marks=[] if (first, noisy) == (24, True) else pytest.mark.slow)
        for first in (0, 12, 24)
        for noisy in (False, True)
    ],
)
def test_random_edits_give_the_spikes_of_cpp(trained, first, noisy, tmp_path, monkeypatch):
    seeds = range(first, first + GROUPS_IN_A_PROGRAM)
    groups = dict(random_group(seed + 1000 * noisy, noisy) for seed in seeds)
    settings, options = with_groups(groups, tmp_path)
    monkeypatch.setattr(cuda, "local_toolchain", partial(shim_toolchain, finds_races=first < 24))
    # An edit may put a threshold just where a neuron gets, so both devices must round alike.
    monkeypatch.setenv("BRIAN_TM_CXXFLAGS", "-ffp-contract=off")
    monkeypatch.setenv("BRIAN_TM_STEP_ALL", "1")
    replay = partial(tm.replay, trained, settings, record="spikes", batch=2, **options)
    expected, found = (spikes_by_group(replay(device=d).spikes, groups) for d in ("cpp", "cuda"))
    assert (
        any(expected.values()) and [name for name in groups if found[name] != expected[name]] == []
    )


def check(monkeypatch, *arguments):
    monkeypatch.setattr(agreement, "STEPS", 2500)
    given = ["check", "--device", "cuda", "--set", "training.episodes=30", *arguments]
    return CliRunner().invoke(app, given)


def test_check_prints_that_the_devices_agree_and_their_times(monkeypatch):
    monkeypatch.setattr(cuda, "local_toolchain", shim_toolchain)
    done = check(monkeypatch, "--batch", "2")
    *rows, verdict = (line.split() for line in done.stdout.splitlines()[1:])
    assert done.exit_code == 0 and verdict == ["The", "devices", "agree."]
    assert [row[-6] for row in rows] == ["1", "2"] * 3 and rows[2][:2] == ["further", "training"]
    assert all(float(number) > 0 for row in rows for number in row[-4:-1])


def test_check_names_what_differs(monkeypatch):
    sabotage(monkeypatch, "_event++)", "_event += 2)", finds_races=False)
    done = check(monkeypatch, "--batch", "1")
    assert isinstance(done.exception, tm.SimulationError) and "do not agree" in done.stdout
    assert re.search(r"^training .* differ in .*", done.stdout, re.MULTILINE)


TIMES = [["0:50 80:120 140:190 230:300", "0:60 85:120 150:190 220:310"], ["0:50 80:120 200:240"]]
SONGS = {"task.sequences": ["A B B C", "A B D"], "task.frequencies": [60, 140]}
SONGS |= SYNTAX | {"training.practice": 100, "replay.trials": 10}
VARIANTS = {
    "2022": {"preset": "2022"},
    "2025": {"preset": "2025"},
    "songs": SONGS,
    "timed songs at c = 0": SONGS | {"task.times": TIMES, "replay.noise.correlation": 0},
    "online": ONLINE | {"model.pool_size": 6, "model.patience": 1, "model.p_mature": 0.2},
    "online, cued and perturbed at c = 0": {
        **ONLINE,
        "model.pool_size": 6,
        "replay": {"cue": "A F", "noise": {"correlation": 0}},
        "perturbations.a": {"elements": "B", "current": "40 pA", "after": "A F"},
        "perturbations.b": {"weight_spread": 0.1, "stage": "training"},
    },
    "c = 0, in training too": {"replay.noise.correlation": 0, "training.noise.sigma": "50 pA"},
    "c = 0.5": {"replay.noise.correlation": 0.5},
    "oscillation": {"replay.noise.kind": "oscillation"},
    "waves": {"replay.noise.kind": "waves", "model.inhibition": "conductance"},
    "failure": {"replay.noise.kind": "failure", "replay.noise.correlation": 0},
    "shared failure": {"replay.noise.kind": "failure", "replay.noise.correlation": 1},
    "rewards": {
        "reinforcement.blocks": [{"trials": 9, "rewards": {"B": 0.5, "C": 0.5}}],
        "perturbations.a": {"elements": "D", "current": "40 pA", "after": "F B"},
    },
    "rewarded songs": SONGS | {"reinforcement.blocks": [{"trials": 9, "rewards": {"A B": 0.5}}]},
    "perturbed": {
        "replay.plasticity": True,
        "perturbations.a": {"elements": "B", "current": "40 pA", "trials": 0.5},
        "perturbations.b": {"silence": True, "neurons": 0.1},
        "perturbations.c": {"weight_spread": 0.1},
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("name", VARIANTS)
def test_each_preset_stage_and_noise_has_no_race_alone_or_in_a_batch(name, monkeypatch):
    monkeypatch.setattr(agreement, "STEPS", 2000 if name == "c = 0.5" else 6000)
    found = list(agreement.agreements(experiment(VARIANTS[name]), device="cuda", batch=2))
    assert {one.batch for one in found} == {1, 2} and all(one.spikes for one in found)
    assert [one for one in found if one.differing] == []


TO_BRIAN2 = """
import sys, brian2 as b2, brian2cuda, brian_tm as tm
b2.set_device("cuda_standalone", build_on_run=False)
backend = b2.prefs.devices.cuda_standalone.cuda_backend
backend.detect_gpus, backend.gpu_id, backend.compute_capability = False, 0, 8.6
circuit = tm.to_brian2(sys.argv[1], tm.Experiment(replay={"noise": {"kind": "none"}}))
# The user's own objects: one with several delays is left to brian2cuda.
own = b2.Synapses(circuit.neurons("A"), circuit.neurons("B"), on_pre="i_s_post += 0*pA")
own.connect(j="i")
own.delay = "i*0.1*ms"
circuit.network.add(own, b2.SpikeMonitor(circuit.neurons("B")))
circuit.network.run(100 * b2.ms)
b2.device.build(directory="project", compile=False, run=False)
"""


@pytest.mark.parametrize(
    "files", ["excitatory_spike_resetter*", pytest.param("[!ab]*", marks=pytest.mark.slow)]
)
def test_to_brian2_compiles_on_cuda_standalone(tmp_path, files):
    script = [sys.executable, "-c", TO_BRIAN2, REFERENCE / "trained.npz"]
    subprocess.run(script, cwd=tmp_path, check=True, capture_output=True)
    project, toolchain = tmp_path / "project", cuda.cuda_toolchain("8.6")
    toolchain.furnish(project)
    flags = toolchain.command[: toolchain.command.index("unit.cu")] + ("-isystem", "curand/include")
    sources = sorted(project.glob(f"code_objects/{files}codeobject.cu"))
    assert sources
    subprocess.run([*flags, "-c", *sources], cwd=project, check=True)
