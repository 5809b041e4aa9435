"""What `record` keeps beyond spikes and potentials, and the pictures of it."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUIET, ROOT, SYNTAX, TINY, experiment

import brian_tm as tm

RECORD = "spikes,daps,voltage,i_d,z,inhibitory.v,weights,w"
TWENTY = {"training.episodes": 20}


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return tm.train(experiment(TWENTY), record=RECORD, out=tmp_path_factory.mktemp("recorded"))


def test_recording_changes_nothing_and_the_history_has_each_episodes_weights(network):
    np.testing.assert_allclose(network.weight_pA, tm.train(experiment(TWENTY)).weight_pA, atol=1e-9)
    history, seven = network.recording.weight_history, experiment(TINY, {"training.episodes": 7})
    expected = tm.run(seven)
    assert list(history["episode"].unique()) == list(range(1, 21))
    for column in ("weight_pA", "neurons"):
        np.testing.assert_allclose(history.query("episode == 7")[column], expected.weights[column])
    earlier = expected.network
    weights = pd.Series(earlier.weight_pA, pd.MultiIndex.from_arrays([earlier.pre, earlier.post]))
    synapses = network.recording.recorded("w").query("episode == 7").set_index(["pre", "post"])
    assert len(synapses) == 6 * 180
    np.testing.assert_allclose(synapses["w_pA"], weights[synapses.index])


def test_the_sampled_neurons_are_those_that_learned(network):
    result = network.recording
    peaks = result.recorded("i_d").groupby("element")["i_d_pA"].max()
    np.testing.assert_allclose(peaks[list("BCEF")], 200)
    assert result.recorded("z").groupby("element")["z"].max()["F"] > 5
    assert 5 < result.recorded("inhibitory.v")["v_mV"].max() < 15
    assert result.recorded("v").equals(result.voltage)


def test_spikes_name_their_elements(network):
    for table in (network.recording.spikes, network.recording.daps):
        names = np.array([*"ABCDEF", "<inhibitory>"])[table["neuron"] // 150]
        assert list(table["element"]) == list(names)


def test_the_pictures_show_both_sequences_separate_lanes_and_a_window(network):
    result = network.recording
    assert {"network", "weights", "current", "state_z"} <= {p.stem for p in result.folder.iterdir()}
    first, last = result.plot("spikes").get_xlim()
    assert {"D", "E"} <= set(result.spikes.query(f"{first} < time_ms < {last}")["element"])
    lanes = [line.get_ydata() for line in result.plot("voltage").lines]
    assert len(lanes) == 6 and all(
        a.min() > b.max() for a, b in zip(lanes, lanes[1:], strict=False)
    )
    times = result.plot("i_d", window=("43.5 s", 43_600)).lines[0].get_xdata()
    assert (times.min(), times.max()) == (43_500, 43_600)
    assert len(result.plot("weights").lines) == 6
    for wrong in ({"window": (5, 1)}, {"window": 3}, {"kind": "network", "window": (1, 2)}):
        with pytest.raises(tm.InputError, match="window"):
            result.plot(**{"kind": "spikes"} | wrong)


def test_train_keeps_a_recording_without_a_folder_and_says_where(caplog):
    network = tm.train(experiment(TINY), record=RECORD)
    assert len(network.recording.spikes) > 1000 and "network.recording" in caplog.text


@pytest.mark.parametrize(
    "record, message",
    [("i_dd", "did you mean 'i_d'"), ("z", "no 'z' to record"), ("weights", "no weight changes")],
)
def test_what_cannot_be_recorded_is_refused(trained, record, message):
    with pytest.raises(tm.InputError, match=message):
        tm.replay(trained, record=record)


def test_a_sweeps_pictures_label_every_point_and_fill_their_axes():
    result = tm.run(experiment(TINY, {"sweep.task.frequencies": [[0.1, 0.9], [0.2, 0.8]]}))
    legend = [text.get_text() for text in result.plot("learning").get_legend().get_texts()]
    assert legend[:2] == ["[0.1, 0.9]", "[0.2, 0.8]"]
    assert np.ptp(result.plot("frequencies").get_xlim()) < 0.12
    assert "[0.1, 0.9]" in result.plot("network").get_title("left")


@pytest.mark.long
def test_a_users_variable_and_the_weights_are_the_same_in_a_batch():
    settings = tm.Experiment.load(
        ROOT / "examples/adaptation.toml", TINY | QUIET | {"realizations": 2}
    )
    options = {"record": "i_a,z,weights", "equations": ROOT / "examples" / "adaptation"}
    alone, together = (tm.run(settings, batch=batch, **options) for batch in (1, 2))
    assert alone.recorded("i_a")["i_a_pA"].max() >= 10
    assert set(alone.recorded("z")["stage"]) == {"training"}
    for name in ("i_a", "z", "weights"):
        pd.testing.assert_frame_equal(alone.recorded(name), together.recorded(name))


@pytest.mark.long
def test_the_weights_of_a_network_that_sings_move_in_practice():
    result = tm.train(experiment(SYNTAX, {"training.practice": 1000}), record="weights").recording
    history = result.weight_history.query("stage == 'practice'")
    assert history["time_ms"].nunique() > 20
    assert history.groupby(["source", "target"])["weight_pA"].std().max() > 1
