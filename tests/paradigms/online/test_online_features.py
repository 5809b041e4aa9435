"""The preset online where it meets the other features. Small pools keep the programs quick."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import ONLINE, SONGS, cli, edited, experiment, flags, grammar

import brian_tm as tm

SMALL = ONLINE | {"model.pool_size": 8, "training.episodes": 1, "replay.trials": 200}


@pytest.fixture(scope="module")
def network():
    return tm.train(experiment(SMALL))


def sing(network, settings, **options):
    return tm.replay(network, network.experiment.with_settings(settings), **options)


def share(trials, song):
    return (trials["outcome"] == song).mean()


@pytest.mark.long
def test_noise_predictions_and_new_labels(network, tmp_path):
    """These share one test, so that one worker compiles their programs."""
    assert share(sing(network, {"replay.noise.correlation": 0}).trials, "A F C E") > 0.88
    table = tm.predict(network, "A F B").set_index("element")
    assert list(table["predicted"]) == ["F", "B C", "D"] and not table["mismatch"].any()
    assert table.loc["F", "probability_C"] == pytest.approx(0.7, abs=0.12)
    assert table.loc["F", "context"] == "<start> A F" and table.loc["F", "active"] == 3
    assert list(tm.predict(network, "A F D")["mismatch"]) == [False, False, True]

    network.save(tmp_path / "first.npz")
    further = tm.Experiment.load(settings=SMALL | {"seed": 5}, sequences={"0 F 1": 1.0})
    later = tm.run(further, start=tmp_path / "first.npz")
    assert later.experiment.task.elements == ("<start>", *"ABCDEF", "0", "1")
    assert share(later.trials, "0 F 1") > 0.97
    assert {"F C E", "0 F"} <= set(later.contexts["context"])
    assert share(sing(later.network, {"replay.cue": "F B"}).trials, "F B D") > 0.9


@pytest.mark.slow
def test_the_defaults_learn_rebers_grammar():
    trials = tm.run(tm.Experiment.load(settings=ONLINE, sequences=SONGS / "reber.txt")).trials
    assert trials["song"].str.split().map(grammar("reber").is_grammatical).mean() >= 0.97


@pytest.mark.slow
def test_a_batch_and_stepping_every_neuron_give_the_same_songs(monkeypatch):
    sweep = {"realizations": 2, "sweep.replay.cue": ["A", "A F"], "replay.noise.sigma": "60 pA"}
    alone, batched = (tm.run(experiment(SMALL, sweep), batch=size) for size in (1, 2))
    monkeypatch.setenv("BRIAN_TM_STEP_ALL", "1")
    for other in (batched, tm.run(experiment(SMALL, sweep), batch=1)):
        for name in ("generated", "guesses", "contexts", "weights"):
            pd.testing.assert_frame_equal(other.table(name), alone.table(name))


@pytest.mark.slow
def test_perturbations_act_on_the_choice_assemblies_and_their_votes(network):
    def perturbed(**keys):
        return sing(network, {"perturbations.p": keys}).trials

    trials = perturbed(elements="C", silence=True, trials=0.5)
    silenced, others = (trials[trials["perturbed_p"] == flag] for flag in (True, False))
    assert not silenced["song"].str.contains("C").any() and share(others, "A F C E") > 0.55
    pushed = perturbed(elements="B", current="40 pA", after="A F", duration="30 ms")
    assert share(pushed, "A F B D") > 0.9
    assert share(perturbed(weight_bits=10, weight_range="100 pA"), "A F C E") > 0.55
    assert share(perturbed(weight_bits=1, weight_range="1000 pA"), "A F C E") < 0.62


@pytest.mark.slow
def test_an_exported_project_gives_the_songs_of_a_run(tmp_path):
    cli("build", *flags(SMALL), "--out", tmp_path / "project")
    subprocess.run(["sh", "run.sh"], cwd=tmp_path / "project", check=True, capture_output=True)
    cli("collect", tmp_path / "project", "--out", tmp_path / "collected")
    collected, run = tm.Result.load(tmp_path / "collected"), tm.run(experiment(SMALL))
    for name in ("trials", "contexts", "learning"):
        pd.testing.assert_frame_equal(collected.table(name), run.table(name))


@pytest.mark.slow
def test_fit_and_compare_see_weaker_noise(network):
    usual, weak = (
        sing(network, {"replay.noise.sigma": s, "replay.trials": 1500, "seed": 9})
        for s in ("26 pA", "10 pA")
    )
    fitted = tm.fit(network, list(weak.trials["song"])).table
    assert fitted["low"].item() < 10 < fitted["high"].item() < 26
    assert tm.compare(usual, weak).table.set_index("measure")["p_value"]["2-gram distance"] < 0.01


@pytest.mark.slow
def test_only_the_tutor_fires_element_cells_in_listening(tmp_path):
    noisy = experiment(SMALL, {"training.noise.sigma": "200 pA", "replay.trials": 5})
    result = tm.run(noisy, record="spikes,weights,context_cell.v", out=tmp_path / "out")
    heard = result.spikes.query("stage == 'training' and element == '<element_cell>'")
    numbers = {name: k for k, name in enumerate(["<end>", *"ABCDEF"])}
    presented = [0, *result.table("guesses")["element"].map(numbers)][:-1]
    np.testing.assert_array_equal(heard["neuron"] - heard["neuron"].min(), presented)
    assert {"spikes.png", "weights.png"} <= {path.name for path in result.folder.iterdir()}


@pytest.mark.slow
def test_an_edit_of_the_neuron_reaches_the_cells_that_borrow_it(network, tmp_path):
    deaf = edited(tmp_path, "stimulus.toml", "-i_s/tau_ex", "-10*i_s/tau_ex")
    assert set(sing(network, {"replay.trials": 3}, equations=deaf).trials["ending"]) == {"died"}


@pytest.mark.slow
def test_in_brian2_it_sings_on_when_the_tutor_stops(network):
    import brian2 as b2

    b2.prefs.codegen.target = "numpy"
    b2.seed(1)
    circuit = tm.to_brian2(network, stage="training", stimuli=False)
    circuit.network.add(spikes := b2.SpikeMonitor(circuit.groups["element_cell"]))
    circuit.present("A F B")
    circuit.network.run(270 * b2.ms)
    elements = [network.experiment.task.elements[k] for k in spikes.i]
    assert elements == ["<start>", "A", "F", "B", "D", "<start>", "A"]


@pytest.mark.parametrize(
    "text, cure",
    [
        ("[ee.bnd]\non_pre = 'w = 0*amp'", "context_cell has no such event"),
        ("[ee.spike]\non_pre = 'w = 0*amp'", r"under \[ee\] itself"),
        ("[ee.bind]\ncondition = 'True'", "ee.bind.condition: unknown key"),
        ("[context_cell.bind]\non_pre = 'free = 1'", "bind.on_pre: unknown key"),
    ],
)
def test_statements_for_an_event_must_fit_their_part(text, cure, tmp_path):
    (tmp_path / "edit.toml").write_text(text)
    with pytest.raises(tm.InputError, match=cure):
        tm.train(experiment(ONLINE, {"model.mechanisms": ["edit"]}), equations=tmp_path)
