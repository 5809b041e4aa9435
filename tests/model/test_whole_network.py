"""A saved network holds all that was drawn for it or learned by it."""

import json
import os
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from helpers import QUIET, SONGS, SYNTAX, TINY, cli, experiment, flags
from hypothesis import example, given, settings
from hypothesis import strategies as st

import brian_tm as tm
from brian_tm.model.network import training_state
from brian_tm.model.wiring import wiring_of

PRESET = """
base = "{base}"
[mechanisms]
mine = "always"
[groups]
listener = {{ size = 3, per = "subpopulation" }}
[projections]
heard = {{ source = "excitatory", target = "listener", wiring = "all_to_all", share = 0.3 }}
[saved]
learned = {learned}
"""
# A second learned projection, a variable that is drawn once, and a shared one that learning reads.
EQUATIONS = """
[listener]
model = '''
level : 1
liking : 1
age : second (shared)
'''
initial.liking = "rand()"
each_step = '''
age += dt
level *= 0.995
'''

[heard]
model = "strength : 1"
on_pre = '''
strength += liking_post/(1 + level_post + age_post/second)
level_post += 0.01
'''
"""
NOISES = {
    "none": {},
    "poisson": {"training.noise.sigma": "26 pA", "training.noise.correlation": 0.5},
    "waves": {"training.noise.kind": "waves", "training.noise.duration": "70 ms"},
    "failure": {"training.noise.kind": "failure", "training.noise.correlation": 0},
}
PERTURBATIONS = {
    "none": None,
    "lesion": {"silence": True, "neurons": 0.3, "start": "10 ms"},
    "pulse": {"current": "30 pA", "trials": 0.5, "start": "5 ms", "duration": "150 ms"},
    "weights": {"weight_spread": 0.2},
    "thresholds": {"threshold_spread": "0.5 mV"},
}
DECAYING = {
    *(f"excitatory.{name}" for name in ("v", "y", "i_d", "i_s", "i_ei", "i_b")),
    *(f"inhibitory.{name}" for name in ("v", "i_ie", "i_ii")),
}
LESION = {"silence": True, "neurons": 0.3}


def with_own_projection(folder, base):
    """Write the edits above, and give the setting that selects them."""
    learned = [*tm.Experiment(preset=base).definition.saved.learned, "heard.strength"]
    (folder / "preset.toml").write_text(PRESET.format(base=base, learned=json.dumps(learned)))
    (folder / "mine.toml").write_text(EQUATIONS)
    return {"preset": str(folder / "preset.toml")}


def arrays(network, folder):
    """All that the network's file holds, except for its settings."""
    network.save(folder / "any.npz")
    with np.load(folder / "any.npz") as file:
        return {name: file[name] for name in file if name != "about"}


def assert_equal_arrays(found, expected, skipping):
    """A skipped neuron catches up in one leap, which rounds by where the stage has ended."""
    assert found.keys() == expected.keys()
    for name in expected:
        if skipping and name.removeprefix("state/") in DECAYING:
            np.testing.assert_allclose(found[name], expected[name], 1e-9, 1e-24, err_msg=name)
        else:
            np.testing.assert_array_equal(found[name], expected[name], err_msg=name)


def silent_neurons(result, element):
    """Those of an element that is presented or cued, which would all fire without a lesion."""
    return set(range(150)) - set(result.spikes.query("element == @element")["neuron"] % 150)


@pytest.mark.long
@settings(max_examples=int(os.environ.get("SPLIT_TRAININGS", 6)), phases=["explicit", "generate"])
@given(
    preset=st.sampled_from(["2023", "2022", "2025", "syntax"]),
    noise=st.sampled_from(list(NOISES)),
    perturbation=st.sampled_from(list(PERTURBATIONS)),
    population=st.booleans(),
    edits=st.booleans(),
    skipping=st.booleans(),
    halves=st.tuples(st.integers(1, 3), st.integers(1, 3)),
    seed=st.integers(0, 1000),
)
@example("2025", "poisson", "lesion", False, False, True, (4, 4), 1)
@example("2023", "none", "none", True, True, False, (2, 2), 1)
@example("syntax", "none", "pulse", False, True, True, (1, 1), 1)
def test_a_training_in_two_parts_is_the_whole_training(
    preset, noise, perturbation, population, edits, skipping, halves, seed
):
    stepping = mock.patch.dict(os.environ, {} if skipping else {"BRIAN_TM_STEP_ALL": "1"})
    with tempfile.TemporaryDirectory() as name, stepping:
        folder, chosen = Path(name), {"preset": preset, "seed": seed} | NOISES[noise]
        if preset == "syntax":
            chosen |= {"task.sequences": ["a b c", "a c"], "training.practice": 0}
        else:
            chosen |= {"training.order": "shuffled"}
            chosen |= {"model.inhibitory_neurons": 10} if population and preset == "2023" else {}
        if effect := PERTURBATIONS[perturbation]:
            chosen["perturbations.p"] = effect | {"stage": "training"}
        chosen |= with_own_projection(folder, preset) if edits else {}

        def train(episodes, start=None, **more):
            own = experiment(chosen, {"training.episodes": episodes}, more)
            return tm.train(own, start=start, equations=folder if edits else None)

        train(halves[0]).save(folder / "half.npz")
        half, whole = tm.Network.load(folder / "half.npz"), train(sum(halves))
        assert_equal_arrays(arrays(train(halves[1], half), folder), arrays(whole, folder), skipping)
        assert not edits or training_state(whole).variables["heard.strength"].any()

        before, after = training_state(half), training_state(train(1, half, seed=seed + 1))
        assert after.draws.seed == seed and after.draws.rules == before.draws.rules
        assert ("listener.liking" in before.draws.rules) == edits
        for variable in before.draws.rules:
            np.testing.assert_array_equal(after.variables[variable], before.variables[variable])
        assert ("heard" in before.draws.wiring) == edits
        for projection, wiring in before.draws.wiring.items():
            np.testing.assert_array_equal(after.draws.wiring[projection][:2], wiring[:2])


@pytest.mark.long
def test_the_inhibition_stays_wired_under_a_new_seed():
    first = tm.train(experiment(TINY, {"model.inhibitory_neurons": 10}))
    other = first.experiment.with_settings({"seed": 7})
    later = tm.train(other, start=first)
    wires = [wiring_of(n, n.experiment, "ie") for n in (first, later, tm.train(other))]
    pairs = [set(zip(wiring.pre, wiring.post, strict=True)) for wiring in wires]
    assert len(pairs[0]) == 4500 and pairs[0] == pairs[1] != pairs[2]


@pytest.mark.long
def test_a_lesion_stays_where_it_is_under_a_new_seed():
    both = {"perturbations.a": LESION | {"stage": "training"}, "perturbations.b": LESION}
    first = tm.run(experiment(TINY, QUIET, both), record="spikes")
    other = first.experiment.with_settings({"seed": 7})
    later = tm.run(other, start=first.network, record="spikes")
    assert len(silent_neurons(first, "A")) == 45
    assert silent_neurons(later, "A") == silent_neurons(first, "A")
    assert silent_neurons(tm.run(other, record="spikes"), "A") != silent_neurons(first, "A")


@pytest.mark.long
def test_a_second_projection_keeps_what_it_learned_when_songs_add_a_state(tmp_path):
    chosen = with_own_projection(tmp_path, "syntax") | {"training.practice": 0}
    first = tm.train(experiment(chosen, {"task.sequences": ["a b"]}), equations=tmp_path)
    more = first.experiment.with_settings({"task.sequences": ["c d"]})
    later = tm.train(more, start=first, equations=tmp_path)

    def learned(network):
        state = training_state(network)
        pre, post, _ = state.draws.wiring["heard"]
        return pd.Series(state.variables["heard.strength"], [pre, post])

    old, new = learned(first), learned(later)
    assert len(new) > len(old) and old.any() and (new[old.index] >= old).all()
    # The neurons of `a` and `b` have not fired again.
    assert (new[old.index] == old)[old > 0].mean() > 0.5


def timed(songs, gap):
    rows = [
        (k, label, n * gap, n * gap + 0.05)
        for k, s in enumerate(songs)
        for n, label in enumerate(s)
    ]
    return pd.DataFrame(rows, columns=["sequence", "label", "onset_s", "offset_s"])


@pytest.mark.long
def test_faster_songs_do_not_shorten_a_long_gap_of_earlier_ones():
    brief = SYNTAX | {"training.practice": 0, "replay.trials": 30}
    slow = tm.train(tm.Experiment.load(settings=brief, sequences=timed(["cbd"] * 10, 1.2)))
    fast = tm.Experiment.load(sequences=timed(["abe"] * 10, 0.14), base=slow.experiment)
    sung = tm.run(fast, start=slow).generated
    intervals = sung.groupby("trial")["onset_ms"].diff()[sung["element"] == "d"]
    assert len(intervals) and intervals.median() == pytest.approx(1200, abs=25)


@pytest.fixture(scope="module")
def bird():
    listening = SYNTAX | {"training.practice": 0, "task.file": str(SONGS / "made_up.csv")}
    return tm.train(experiment(listening))


@pytest.mark.long
@pytest.mark.parametrize("shorten", [False, True])
def test_a_file_that_lacks_a_learned_array_is_refused(bird, tmp_path, shorten):
    bird.save(tmp_path / "whole.npz")
    whole = dict(np.load(tmp_path / "whole.npz"))
    learned = [n for n in whole if n.endswith(tuple(bird.experiment.definition.saved.learned))]
    assert any(name.endswith("timer.gap_mean") for name in learned)
    for name in learned:
        damaged = whole | {name: whole[name][:-1]}
        np.savez(tmp_path / "bad.npz", **{k: v for k, v in damaged.items() if shorten or k != name})
        with pytest.raises(tm.InputError, match="bad.npz"):
            tm.Network.load(tmp_path / "bad.npz")


@pytest.mark.long
def test_songs_that_were_not_heard_do_not_count():
    import brian2 as b2

    b2.prefs.codegen.target = "numpy"
    circuit = tm.to_brian2(experiment=experiment(SYNTAX), stage="training")
    circuit.network.run(1 * b2.ms)
    with pytest.raises(tm.InputError, match="heard"):
        circuit.to_network()


@pytest.mark.long
def test_a_replay_that_learns_gives_the_network_after_it(trained, tmp_path):
    trained.save(tmp_path / "network.npz")
    plastic = {"replay.plasticity": "true", "replay.trials": 20}
    done = cli("replay", tmp_path, *flags(plastic), "--out", tmp_path / "out")
    assert "network_after.npz" in done.stderr
    result = tm.Result.load(tmp_path / "out")
    np.testing.assert_array_equal(result.network.weight_pA, trained.weight_pA)
    assert (result.network_after.weight_pA != trained.weight_pA).any()
    frozen = tm.replay(result.network_after, experiment({"replay.trials": 1}))
    pd.testing.assert_frame_equal(frozen.weights, result.weights)
    with pytest.raises(tm.InputError, match="replay.plasticity"):
        _ = frozen.network_after

    sweep = {"replay.trials": 20, "sweep.replay.plasticity": [False, True]}
    swept = tm.replay(trained, experiment(sweep), out=tmp_path / "sweep")
    assert list(swept.networks_after["replay.plasticity"]) == [True]
    after = tm.Network.load(swept.networks_after["file"][0])
    np.testing.assert_array_equal(after.weight_pA, result.network_after.weight_pA)
