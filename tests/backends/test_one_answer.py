"""Whatever the equations say, skipping and batching change no event."""

import json
import re
from dataclasses import fields

import pandas as pd
import pytest
from edits import BACKGROUND, preset_with, random_group
from helpers import QUIET, TINY, edited, experiment

import brian_tm as tm
from brian_tm.backends import program
from brian_tm.backends.simulator import Simulator

GROUPS_IN_A_PROGRAM, NEURONS_IN_A_GROUP = 12, 6 * 36
FIRST_ADDED_NEURON = 901


def replay(network, settings, step_all=False, **options):
    """Give the spikes, and the groups of which some steps were skipped."""
    skipped, run_process = set(), program.run_process

    def listen(*arguments):
        status, output = run_process(*arguments)
        shares = re.findall(r"skipped (\S+) of (\w+)", output)
        skipped.update(group for share, group in shares if float(share) > 0)
        return status, output

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BRIAN_TM_STEP_ALL", str(int(step_all)))
        patch.setattr(program, "run_process", listen)
        return tm.replay(network, settings, record="spikes", **options).spikes, skipped


def spikes_by_group(spikes, names):
    numbers = (spikes["neuron"] - FIRST_ADDED_NEURON) // NEURONS_IN_A_GROUP
    rows = spikes[["seed", "neuron", "time_ms"]]
    return {name: rows[numbers == k].to_numpy().tolist() for k, name in enumerate(names)}


def with_groups(groups, folder):
    """Give the experiment that has these groups, and the options that find their equations."""
    (folder / "preset.toml").write_text(preset_with(groups))
    (folder / "mine").mkdir()
    (folder / "mine" / "edits.toml").write_text("".join(groups.values()))
    (folder / "mine" / "noise_kicks.toml").write_text(BACKGROUND)
    own = {"preset": folder / "preset.toml", "replay.trials": 3, "sweep.seed": [1, 2]}
    own |= {"replay.noise.kind": "custom", "replay.noise.name": "kicks"}
    return experiment(own), {"equations": folder / "mine"}


def compare_the_paths(network, groups, folder):
    """Give the names of the groups that fired, and of those that slept."""
    settings, options = with_groups(groups, folder)
    arguments = network, settings
    stepped, none = replay(*arguments, step_all=True, batch=1, **options)
    expected = spikes_by_group(stepped, groups)
    assert not none
    for batch in (1, 2):
        spikes, slept = replay(*arguments, batch=batch, **options)
        for name, found in spikes_by_group(spikes, groups).items():
            same = found == expected[name]  # a diff of the two would take minutes
            assert same, f"skipping, in a batch of {batch}, changed the spikes of {groups[name]}"
    return {name for name in groups if expected[name]}, slept & groups.keys()


@pytest.mark.parametrize(
    ("first", "noisy"),
    [
        pytest.param(first, noisy, marks=pytest.mark.long if first < 12 else pytest.mark.slow)
        for first in range(0, 180, GROUPS_IN_A_PROGRAM)
        for noisy in (False, True)
    ],
)
def test_random_edits_give_the_same_events_on_every_path(trained, first, noisy, tmp_path):
    seeds = range(first, first + GROUPS_IN_A_PROGRAM)
    groups = dict(random_group(seed + 1000 * noisy, noisy) for seed in seeds)
    fired, slept = compare_the_paths(trained, groups, tmp_path)
    print(f"of {len(groups)}: {len(fired)} fired, {len(slept)} slept, {len(fired & slept)} both")
    assert fired & slept


# The equation of v, and the condition of a spike.
KNOWN_TRAPS = {
    "truth_as_number": ("(u - v)/(10*ms)", "above == 1"),
    "first_step": ("(u - v)/(10*ms)", "t == 0*ms"),
    "held_draw": ("(20*mV*randn() - v)/(10*ms)", "v > 4*mV"),
    "white_noise": ("-v/(10*ms) + mV*xi/sqrt(5*ms)", "v > 3*mV"),
    "numbering": ("-v/(10*ms)", "t_in_timesteps == N + i"),
}
TRAP = """
[{0}]
model = '''
dv/dt = {1} : volt
du/dt = -u/(40*ms) : volt
above = v >= 12*mV : boolean
'''
spike.condition = "{2}"
spike.reset = "v = 0*mV"
[to_{0}]
on_pre = "u_post += 30*mV"
"""


@pytest.mark.long
def test_edits_that_invite_a_false_proof_give_the_same_events(trained, tmp_path):
    groups = {name: TRAP.format(name, *texts) for name, texts in KNOWN_TRAPS.items()}
    fired, _ = compare_the_paths(trained, groups, tmp_path)
    assert fired == groups.keys()


def with_edit(folder, text, *settings):
    folder.joinpath("edit.toml").write_text(text)
    return experiment({"model.mechanisms": ["edit"]}, *settings)


@pytest.mark.long
def test_a_current_reaches_the_same_neurons_however_they_are_named(trained, tmp_path):
    """Neurons 150 to 299 are B, the rarer branch."""
    sweep, tables = {"replay.trials": 20, "sweep.seed": [1, 2, 3]}, []
    for chosen, batch in (
        ("i >= 150 and i < 300", 3),
        ("neuron//150 == 1", 1),
        ("element == 1", 3),
    ):
        edit = f"[excitatory]\nadded.v = 'int({chosen})*60*pA/c_m'"
        settings = with_edit(tmp_path, edit, sweep)
        tables.append(tm.replay(trained, settings, equations=tmp_path, batch=batch).trials)
        pd.testing.assert_frame_equal(tables[0], tables[-1])
    shares = (tables[0]["outcome"] == "A F B D").groupby(tables[0]["seed"]).mean()
    assert shares.min() > 0.7


def test_the_number_of_synapses_is_refused_in_a_batch(trained, tmp_path):
    edit = "[ex]\non_pre = 'i_s_post += pA/N'"
    settings = with_edit(tmp_path, edit, TINY, {"sweep.seed": [1, 2]})
    with pytest.raises(tm.InputError, match="edit.toml, ex.on_pre: .*--batch 1"):
        tm.replay(trained, settings, equations=tmp_path, batch=2)


@pytest.mark.long
def test_stepping_all_neurons_is_another_run_and_the_manifest_says_so(trained, tmp_path):
    settings, options = experiment(QUIET, TINY), {"out": tmp_path / "out", "store": tmp_path / "s"}
    assert replay(trained, settings, **options)[1]
    with pytest.raises(tm.InputError, match="overwrite"):
        replay(trained, settings, step_all=True, **options)
    assert not replay(trained, settings, step_all=True, overwrite=True, **options)[1]
    assert len(list(tmp_path.glob("s/jobs/*"))) == 2
    assert json.loads((tmp_path / "out" / "manifest.json").read_text())["step_all"] is True


def test_every_option_of_the_simulator_is_fixed_when_it_is_made_and_enters_the_keys(monkeypatch):
    monkeypatch.setenv("BRIAN_TM_STEP_ALL", "1")
    simulator = Simulator(None)
    monkeypatch.delenv("BRIAN_TM_STEP_ALL")
    assert simulator.settings["step_all"]
    assert {"equations", *simulator.settings} == {option.name for option in fields(Simulator)}


@pytest.mark.long
def test_a_synapse_from_the_stimulus_can_draw(trained, tmp_path):
    """Each neuron of A gets the cue with a probability of 0.2."""
    failing = edited(tmp_path, "stimulus.toml", "+= j_ex", "+= j_ex*int(rand() < 0.2)")
    settings = experiment(QUIET, {"replay.trials": 20, "sweep.seed": [1, 2]})
    alone, batched = (tm.replay(trained, settings, equations=failing, batch=n) for n in (1, 2))
    pd.testing.assert_frame_equal(alone.trials, batched.trials)
    assert alone.trials["active_A"].mean() == pytest.approx(30, abs=4 * (24 / 40) ** 0.5)
    assert alone.trials["active_A"].nunique() > 5
