"""Tasks of users' own: what is derived, refused, learned and predicted."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import QUIET, SHORT, cli, experiment, flags

import brian_tm as tm


def task(sequences, **more):
    return experiment({"task": {"sequences": sequences, **more}})


@pytest.mark.parametrize(
    "sequences, presented",
    [
        (["A D B E", "F D B C"], ["A D B E", "F D B C"]),
        (["A B C", "A B D"], ["A B C <end1>", "A B D <end2>"]),
        (["A C D E", "A B D E"], ["A C D E <end2>", "A B D E <end1>"]),
        (["A B C", "A B C D"], ["A B C <stop1> <end1>", "A B C D <end2>"]),
        (["A B A C"], ["<start:A> A B A C"]),
    ],
)
def test_markers_are_added_where_scoring_or_cueing_needs_them(sequences, presented):
    assert [" ".join(sequence) for sequence in task(sequences).task.presented] == presented


def test_an_immediate_repeat_is_refused_merged_or_numbered():
    with pytest.raises(tm.InputError, match='follows itself.*"merge".*"number"'):
        task(["A B B C"])
    merged = task(["A B B C", "A B C", "A D E"], repeats="merge").task
    assert (merged.names, merged.counts) == (("A B C", "A D E"), (8, 4))
    assert task(["A B B C"], repeats="number").task.names == ("A B B#2 C",)


def test_too_many_contexts_are_refused_with_the_size_that_would_do():
    with pytest.raises(tm.InputError, match="'X' follows 8 .* model.subpopulation_size to 160"):
        task([f"a{k} X b{k}" for k in range(8)])


def test_a_tiny_frequency_is_never_dropped_in_silence():
    with pytest.raises(tm.InputError, match="'A C E' .* too small .* to 1000 or more"):
        task(["A B D", "A C E"], frequencies=[999, 1])
    long = task(["A B D", "A C E"], frequencies=[999, 1], sequences_per_episode=1000)
    assert long.task.counts == (999, 1)


def test_one_message_names_every_obstacle_and_the_preset_that_has_none():
    sequences, counts = [f"a{k} X X b{k}" for k in range(8)], [999] * 7 + [1]
    with pytest.raises(
        tm.InputError, match="follows itself.*too small.*follows 8.*No other preset"
    ):
        task(sequences, frequencies=counts)
    with pytest.raises(tm.InputError, match="follows itself.*too small.*--preset 2025 can learn"):
        task(sequences[-2:], frequencies=counts[-2:])
    with pytest.raises(tm.InputError, match="No other preset is known"):
        task(["A D D D D C"])


def test_a_cycle_is_not_told_to_train_longer(caplog):
    tm.train(experiment(SHORT, {"task": {"sequences": ["A B C A B C", "D E F"], "markers": False}}))
    (message,) = caplog.messages
    assert (
        "transitions that recur (A B, B C). --preset 2025" in message and "episodes" not in message
    )


@pytest.mark.long
def test_a_cue_of_several_elements_replays_its_own_ending():
    network = tm.train(task(["K L M N P", "K Q M N R"]))
    cues = network.experiment.with_settings({"sweep.replay.cue": ["K L", "KQ"]})
    result = tm.replay(network, cues)
    own = result.frequencies.query("trained == 1")
    assert list(own["outcome"]) == ["K L M N P", "K Q M N R"] and (own["frequency"] >= 0.9).all()
    # Presented at the threshold of replay, L would fire whole.
    assert result.trials.query("cue == 'K L'")["active_L"].between(11, 50).all()


@pytest.mark.long
def test_context_decides_the_prediction_and_each_cue_has_its_own_frequencies():
    network = tm.train(task(["A D B E", "F D B C"]))
    assert list(tm.predict(network, "A D B")["predicted"]) == ["D", "B", "E"]
    assert list(tm.predict(network, "FDB")["predicted"]) == ["D", "B", "C"]
    table = tm.replay(network, network.experiment.with_settings(QUIET)).frequencies
    replayed = table[table["count"] > 0][["cue", "outcome", "count", "trained"]]
    assert replayed.to_numpy().tolist() == [["A", "A D B E", 151, 1], ["F", "F D B C", 151, 1]]


@pytest.mark.long
def test_predict_names_both_branches_and_flags_a_surprise(trained, tmp_path):
    table = tm.predict(trained, ["A", "F", "E"])
    assert list(table["predicted"][:2]) == ["F", "B C"]
    assert 20 <= table["plateaus_B"][1] < 50
    assert list(table["mismatch"]) == [False, False, True] and table["active"][2] == 150
    trained.save(tmp_path / "network.npz")
    lines = cli("predict", tmp_path, "A", "F", "E", "--trials", 100).stdout.splitlines()
    branches = (
        f"{e} ({table[f'plateaus_{e}'][1]}) at {table[f'onset_{e}_ms'][1]:.1f} ms" for e in "CB"
    )
    assert ", ".join(branches) in lines[2] and "mismatch" in lines[3] and lines[3].endswith("-")
    chosen = re.search(r"C (0\.\d+), B (0\.\d+)$", lines[2])
    assert 0.5 < float(chosen[1]) < 0.8 and 0.2 < float(chosen[2]) < 0.5
    assert "not an element" in cli("predict", tmp_path, "A", "Z", status=2).stderr


def test_the_learning_curve_falls_and_agrees_with_the_spikes(start, tmp_path):
    network = tm.train(
        experiment({"training.episodes": 30}), start=start, record="spikes", out=tmp_path
    )
    curve = network.learning
    assert curve["prediction_error"].iloc[0] > 0.8 and curve["prediction_error"].iloc[-1] == 0
    last = tm.Result.load(tmp_path).spikes.query("time_ms > 10 + 29 * 2200 and 150 <= neuron < 900")
    assert curve["false_negatives"].iloc[0] > 0.8 > curve["false_positives"].iloc[0]
    assert curve["sparsity"].iloc[-1] == pytest.approx(len(last) / 30 / 150)


def test_training_warns_of_what_it_has_not_learned(tmp_path):
    done = cli("train", "--set", "training.episodes=2", "--out", tmp_path)
    missed = tm.Result.load(tmp_path).transitions.query("not learned").iloc[0]
    assert f"warning: not learned: {missed['history']} -> {missed['element']}" in done.stderr


@pytest.mark.long
def test_a_saved_network_learns_new_frequencies(trained):
    def winner(network):
        return tm.replay(network, experiment(QUIET, {"replay.trials": 1})).trials["outcome"][0]

    retrained = tm.train(experiment({"task.frequencies": [0.9, 0.1]}), start=trained)
    assert (winner(trained), winner(retrained)) == ("A F C E", "A F B D")
    with pytest.raises(tm.InputError, match="the network has the elements A B C D E F"):
        tm.train(task(["U V W", "X Y Z"]), start=retrained)


def test_users_text_stays_text(tmp_path):
    sequences = ['=cmd() $\\frac$ [red] "q', "=cmd() $\\frac$ 鳥 */x"]
    (tmp_path / "e.toml").write_text(task(sequences).to_toml())
    done = cli("run", tmp_path / "e.toml", *flags(SHORT), "--out", tmp_path / "out")
    assert all(sequence in done.stdout for sequence in sequences) and "Warning" not in done.stderr
    assert pd.read_csv(tmp_path / "out" / "frequencies.csv")["outcome"][0] == "'" + sequences[0]
    assert tm.Result.load(tmp_path / "out").frequencies["outcome"][0] == sequences[0]


def test_elephant_accepts_the_spike_trains(trained):
    from elephant.statistics import mean_firing_rate

    result = tm.replay(trained, experiment(QUIET, {"replay.trials": 3}), record="spikes")
    (segment,) = result.to_neo().segments
    trains = segment.spiketrains
    assert len(trains) == 901 and sum(map(len, trains)) == len(result.spikes)
    assert trains[150].annotations["element"] == "B"
    np.testing.assert_allclose(trains[0].rescale("s").magnitude, [0.0106, 0.2106, 0.4106])
    assert float(mean_firing_rate(trains[0]).rescale("Hz")) == pytest.approx(3 / 0.6101)


def test_predict_takes_its_pace_from_the_settings_and_names_those_that_it_ignores(caplog):
    network = tm.train(experiment(SHORT))
    slow = network.experiment.with_settings({"training.element_interval": "200 ms"})
    assert list(tm.predict(network, "A F")["mismatch"]) == [False, False] and not caplog.text
    assert list(tm.predict(network, "A F", slow)["mismatch"]) == [False, True] and not caplog.text
    tm.predict(network, "A F", network.experiment.with_settings({"replay.theta": "5 mV"}))
    assert "replay.theta: no effect" in caplog.text
