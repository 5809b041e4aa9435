"""`to_brian2`: the compiled program's spikes, in the user's own Brian2."""

import runpy
import subprocess
import sys

import brian2 as b2
import numpy as np
import pytest
from helpers import QUIET, REFERENCE, ROOT, SONGS, SYNTAX, experiment

import brian_tm as tm


@pytest.fixture(autouse=True)
def numpy_target():
    b2.prefs.codegen.target = "numpy"


def watch(circuit):
    monitor = b2.SpikeMonitor(circuit.groups["excitatory"])
    circuit.network.add(monitor)
    return monitor


def assert_same(monitor, neurons, times_ms):
    assert len(neurons) > 20
    np.testing.assert_array_equal(monitor.i[:], neurons)
    np.testing.assert_allclose(monitor.t / b2.ms, times_ms, rtol=0, atol=1e-6)


def reference_until(name, ms):
    spikes = np.load(REFERENCE / name)
    kept = (spikes["time_ms"] < ms) & (spikes["neuron"] < 900)
    return spikes["neuron"][kept], spikes["time_ms"][kept]


def test_a_replay_in_two_runs_gives_the_reference_and_its_network_back(trained):
    circuit = tm.to_brian2(trained, experiment(QUIET))
    spikes = watch(circuit)
    assert isinstance(circuit.network, b2.Network)
    circuit.network.run(60 * b2.ms)
    circuit.network.run(120 * b2.ms)
    assert_same(spikes, *reference_until("replay-spikes.npz", 180))
    circuit.synapses["ee"].w = 2 * circuit.synapses["ee"].w[:]
    np.testing.assert_allclose(circuit.to_network().weight_pA, 2 * trained.weight_pA, rtol=1e-12)


def test_an_operation_presents_an_element_within_a_run_on_a_clock_of_its_own():
    finer = experiment(
        {"model.dt": "0.05 ms", "model.subpopulation_size": 30}, {"model.j_ei": "0 pA"}
    )
    circuit = tm.to_brian2(None, finer, stage="training")
    spikes, due = watch(circuit), iter([lambda: None, lambda: circuit.present("D")])
    circuit.network.add(b2.NetworkOperation(lambda: next(due)(), dt=35 * b2.ms))
    circuit.network.run(48 * b2.ms)
    assert sorted(spikes.i[:]) == [*range(30), *range(90, 120)]
    assert 35 < spikes.t[-1] / b2.ms < 42 and b2.defaultclock.dt == 0.1 * b2.ms
    with pytest.raises(tm.InputError, match="'X' is not an element"):
        circuit.present("X")


def small_circuit():
    settings = experiment({"model.subpopulation_size": 30, "model.j_ei": "0 pA"})
    circuit = tm.to_brian2(None, settings, stage="training", stimuli=False)
    return circuit, watch(circuit)


def test_restoring_a_circuit_forgets_what_was_presented_since():
    circuit, spikes = small_circuit()
    circuit.network.store()
    for number, element in enumerate("AB"):
        circuit.network.restore()
        circuit.present(element)
        circuit.network.run(8 * b2.ms)
        assert sorted(spikes.i[:]) == list(range(30 * number, 30 * number + 30))


def test_two_circuits_that_run_in_turn_do_not_affect_each_other():
    pairs = small_circuit(), small_circuit()
    for element in "ABC":
        for circuit, _ in pairs:
            circuit.present(element)
            circuit.network.run(8 * b2.ms)
    (_, first), (_, second) = pairs
    assert first.num_spikes == 90
    assert_same(second, first.i[:], first.t / b2.ms)


def test_an_injected_current_adds_to_the_noise(trained):
    def potentials(current):
        b2.seed(1)
        circuit = tm.to_brian2(trained, experiment(), stimuli=False)
        circuit.neurons("B").i_injected = current
        circuit.network.run(10 * b2.ms)
        return circuit.groups["excitatory"].v[:] / b2.mV

    noisy = potentials(0 * b2.pA)
    # 25 pA through 40 megaohms give 1 mV in the end. A neuron is held in the very first step.
    expected = np.where(np.arange(900) // 150 == 1, 1 - np.exp(-9.9 / 10), 0)
    np.testing.assert_allclose(potentials(25 * b2.pA) - noisy, expected, atol=1e-9)
    assert np.abs(noisy).min() > 0


def test_a_syllable_has_the_neurons_of_all_its_contexts():
    songs = tm.Experiment.load(sequences=SONGS / "made_up.txt")
    circuit = tm.to_brian2(None, songs, stage="training", stimuli=False)
    contexts = [c for c in songs.task.elements if c.removesuffix(" <again>").split()[-1] == "d"]
    assert len(contexts) > 5 and len(circuit.neurons("d")) == 8 * len(contexts)
    each = [circuit.neurons(context=context).start for context in contexts]
    assert each == list(range(circuit.neurons("d").start, circuit.neurons("d").stop, 8))
    assert circuit.neurons(contexts[-1]).start == each[-1]
    with pytest.raises(tm.InputError, match="no subpopulation is named 'q'"):
        circuit.neurons("q")
    circuit.network.run(0 * b2.ms)  # or Brian2 warns that its objects were never used


@pytest.mark.long
@pytest.mark.parametrize(
    "noise",
    [{}, {"correlation": 0}, {"kind": "oscillation"}, {"kind": "waves"}, {"kind": "failure"}],
    ids=str,
)
def test_each_noise_acts_and_follows_brian2s_seed(trained, noise):
    def potentials(settings):
        b2.seed(1)
        circuit = tm.to_brian2(trained, experiment(settings))
        circuit.network.run(25 * b2.ms)
        return circuit.groups["excitatory"].v_[:]

    noisy = potentials({"replay.noise": noise})
    np.testing.assert_array_equal(noisy, potentials({"replay.noise": noise}))
    assert np.abs(noisy - potentials(QUIET)).max() > 1e-5


@pytest.mark.parametrize(
    "preset",
    [
        pytest.param("2023", marks=pytest.mark.long),
        pytest.param("2022", marks=pytest.mark.slow),
        pytest.param("2025", marks=pytest.mark.long),
    ],
)
def test_training_goes_on_in_brian2_and_then_compiled_as_if_unbroken(preset):
    task = {"task.episode": "once", "preset": preset}
    first = tm.train(experiment(task, {"training.episodes": 12}))
    one = first.experiment.with_settings({"training.episodes": 1})
    compiled = tm.train(one, start=first, record="spikes")
    circuit = tm.to_brian2(first, one, stage="training")
    spikes = watch(circuit)
    circuit.network.run(circuit.duration)
    expected = compiled.recording.spikes.query("element != '<inhibitory>'")
    assert_same(spikes, expected["neuron"], expected["time_ms"])
    ours, theirs = (tm.train(one, start=n) for n in (circuit.to_network(), compiled))
    assert ours.episodes == 14 and ours.weight_pA.any()
    np.testing.assert_allclose(ours.weight_pA, theirs.weight_pA, rtol=0, atol=1e-9)


@pytest.mark.long
def test_a_network_sings_the_same_song():
    network = tm.train(experiment(SYNTAX, {"training.practice": 0}))
    quiet = network.experiment.with_settings(QUIET | {"replay.trials": 1})
    expected = tm.replay(network, quiet, record="spikes").spikes.query("element != '<inhibitory>'")
    circuit = tm.to_brian2(network, quiet)
    spikes = watch(circuit)
    circuit.network.run(300 * b2.ms)
    assert_same(spikes, expected["neuron"], expected["time_ms"])
    np.testing.assert_allclose(circuit.to_network().weight_pA, network.weight_pA, rtol=1e-12)


STANDALONE = """
import sys, brian2 as b2, brian_tm as tm, numpy as np
b2.set_device("cpp_standalone", directory="project")
b2.prefs.codegen.cpp.extra_compile_args = ["-O0"]
circuit = tm.to_brian2("start.npz", stage="training")
circuit.network.run(circuit.duration)
circuit.to_network().save("end.npz")
"""


@pytest.mark.slow
def test_training_goes_on_on_the_users_standalone_device(tmp_path):
    first = tm.train(experiment({"training.episodes": 1}))
    first.save(tmp_path / "start.npz")
    subprocess.run([sys.executable, "-c", STANDALONE], cwd=tmp_path, check=True)
    weights = tm.Network.load(tmp_path / "end.npz").weight_pA
    np.testing.assert_allclose(weights, tm.train(start=first).weight_pA, rtol=0, atol=1e-9)


@pytest.mark.slow
def test_the_bandit_finds_the_better_arm_only_with_noise():
    play, network = runpy.run_path(str(ROOT / "examples" / "bandit.py"))["play"], tm.train()
    greedy, _ = play(network, "0 pA", trials=4)
    assert set(greedy["choice"]) == {"A F C E"}
    table, after = play(network, "26 pA", trials=20)
    assert table.query("choice == 'A F B D'")["reward"].sum() > 2
    before, later = (tm.replay(n, network.experiment).frequencies for n in (network, after))
    assert later["frequency"][0] > before["high"][0]


@pytest.mark.long
def test_practice_in_a_circuit_hears_no_song_again():
    before = tm.Network.load(ROOT / "tests" / "released" / "format-2" / "songs")
    circuit = tm.to_brian2(before, stage="practice")
    circuit.network.run(0 * b2.ms)
    after = circuit.to_network()
    assert after.experiment.task.all_heard() == before.experiment.task.all_heard()
    assert (after.episodes, after._training.equations) == (
        before.episodes,
        before._training.equations,
    )


@pytest.mark.long
def test_rewards_in_a_circuit_give_the_gains_of_the_program(trained):
    blocks = [{"trials": 5, "rewards": {"B": 1, "C": 1}}, {"trials": 3, "rewards": {"B": 1}}]
    settings = experiment({"reinforcement.blocks": blocks, "replay.noise.kind": "oscillation"})
    settings = settings.with_settings(
        {"replay.noise.amplitude": "40 pA", "replay.cue_interval_max": "210 ms"}
    )
    circuit = tm.to_brian2(trained, settings, stage="reinforcement")
    circuit.network.run(circuit.duration)
    expected = tm.reinforce(trained, settings).network.weight_pA
    assert (expected != trained.weight_pA).any()
    np.testing.assert_allclose(circuit.to_network().weight_pA, expected, rtol=1e-9)
