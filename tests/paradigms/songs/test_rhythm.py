"""Rhythm and length: what is planted in the heard songs comes out, on every path."""

import subprocess
import sys
import wave

import brian2 as b2
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, SONGS, SYNTAX, cli, experiment

import brian_tm as tm
from brian_tm.model.network import training_state
from brian_tm.paradigms.songs.paradigm import SongParadigm

SAMPLE = ROOT / "tests" / "released" / "format-3" / "songs"
# The median gap before each syllable and its median duration, in ms, and their spreads.
PLANTED = {"a": (50, 60), "b": (20, 90), "c": (150, 40), "d": (40, 120)}
GAP_SPREAD, DURATION_SPREAD = 0.2, 0.08
BRIEF = {"training.practice": 3000, "replay.trials": 300, "task.held_out": 0}


def bird(songs=1000, slower=1, branches=("abd", "acd")):
    rng, rows = np.random.default_rng(0), []
    for number in range(songs):
        now = 0
        for label in branches[rng.random() < 0.7]:
            gap, duration = np.multiply(PLANTED.get(label, (30, 30)), slower / 1000)
            onset = now + gap * rng.lognormal(0, GAP_SPREAD)
            now = onset + duration * rng.lognormal(0, DURATION_SPREAD)
            rows.append((number, label, onset, now))
    return pd.DataFrame(rows, columns=["sequence", "label", "onset_s", "offset_s"])


def timed(table, *layers, base=None):
    settings = {key: value for layer in (SYNTAX, BRIEF, *layers) for key, value in layer.items()}
    return tm.Experiment.load(None, settings, sequences=table, base=base)


def gaps_and_durations(generated):
    gaps = generated["onset_ms"] - generated.groupby("trial")["offset_ms"].shift()
    times = pd.DataFrame({"gap": gaps, "duration": generated["offset_ms"] - generated["onset_ms"]})
    return times.groupby(generated["element"])


@pytest.fixture(scope="module")
def sung():
    return tm.run(timed(bird()))


@pytest.mark.long
def test_a_timer_learns_just_the_moments_that_it_has_heard(sung):
    table, state = bird(), training_state(sung.network).variables
    durations = np.log(1000 * (table["offset_s"] - table["onset_s"])).groupby(table["label"])
    timers = [sung.experiment.task.numbers[label] for label in PLANTED]
    assert list(state["timer.durations_heard"][timers]) == list(durations.size())
    np.testing.assert_allclose(state["timer.duration_mean"][timers], durations.mean(), atol=1e-4)
    spread = np.sqrt(state["timer.duration_squares"] / state["timer.durations_heard"].clip(1))
    np.testing.assert_allclose(spread[timers], durations.std(ddof=0), atol=1e-4)
    assert state["timer.gaps_heard"][timers[0]] == 0  # Nothing sounds before a song.


@pytest.mark.long
def test_a_planted_interval_and_its_spread_are_sung(sung):
    for label, times in gaps_and_durations(sung.generated):
        for name, median, spread in zip(
            times, PLANTED[label], (GAP_SPREAD, DURATION_SPREAD), strict=True
        ):
            if (label, name) != ("a", "gap"):
                logs, error = np.log(times[name]), spread / np.sqrt(len(times))
                assert logs.mean() == pytest.approx(np.log(median), abs=4 * error)
                assert logs.std() == pytest.approx(spread, abs=3 * error)
    assert (sung.trials["song"] == "a c d").mean() == pytest.approx(0.7, abs=0.1)
    scores = sung.scores.set_index("measure")
    assert scores["network"]["interval distance"] < 0.08
    assert scores["network"]["interval error (ms)"] < scores["heard"]["interval error (ms)"] + 1


@pytest.mark.long
def test_tempo_changes_the_speed_and_nothing_else_in_a_batch_too(sung):
    tempos = [0.1, 0.5, 1.5, 6]
    swept = sung.experiment.with_settings({"sweep.replay.tempo": tempos, "replay.trials": 1000})
    result = tm.replay(sung.network, swept)
    shares = (result.trials["song"] == "a c d").groupby(result.trials["replay.tempo"]).mean()
    # Three standard errors of a difference.
    assert np.ptp(shares) < 3 * np.sqrt(2 * 0.21 / 1000) and set(result.trials["ending"]) == {
        "ended"
    }
    for tempo, generated in result.generated.groupby("replay.tempo"):
        medians = gaps_and_durations(generated).median().loc[["b", "c", "d"]]
        np.testing.assert_allclose(medians * tempo, [PLANTED[e] for e in "bcd"], rtol=0.06)
    few = swept.with_settings({"replay.trials": 10, "sweep.replay.tempo": tempos[1:3]})
    alone, batch = (tm.replay(sung.network, few, batch=n).generated for n in (1, 2))
    pd.testing.assert_frame_equal(batch, alone)


@pytest.mark.long
def test_slow_onsets_without_offsets_are_sung_in_their_own_time():
    table = bird(slower=20).drop(columns="offset_s")
    generated = tm.run(timed(table)).generated
    heard = 1000 * table.groupby("sequence")["onset_s"].diff().groupby(table["label"]).median()
    intervals = generated.groupby("trial")["onset_ms"].diff().groupby(generated["element"]).median()
    np.testing.assert_allclose(intervals[["b", "c"]], heard[["b", "c"]], rtol=0.08)
    assert generated["offset_ms"].isna().all() and generated["time_ms"].max() < 300 * 1000


@pytest.mark.long
def test_further_songs_add_to_the_rhythm_or_are_refused(sung):
    more = timed(bird(branches=("axd", "axd")), base=sung.experiment)
    times = gaps_and_durations(tm.run(more, start=sung.network).generated).median()
    np.testing.assert_allclose(times["duration"][["b", "x"]], [90, 30], rtol=0.06)
    for table in (["a b d"] * 30, bird(30).drop(columns="offset_s")):
        with pytest.raises(tm.InputError, match="learned its rhythm from onsets and offsets"):
            tm.train(timed(table, base=sung.experiment), start=sung.network)


@pytest.mark.long
def test_a_perturbed_export_and_brian2_keep_the_rhythm(sung, tmp_path):
    lesion = {"elements": "c", "silence": True, "trials": 0.5}
    perturbations = {"perturbations": {"x": lesion, "y": {"weight_bits": 8}}, "replay.trials": 20}
    settings = sung.experiment.with_settings(perturbations)
    result = tm.replay(sung.network, settings)
    assert set(result.trials.query("perturbed_x")["song"]) == {"a b d"}
    project = tm.build(settings, tmp_path / "project")
    subprocess.run([project / "run.sh"], check=True, capture_output=True)
    pd.testing.assert_frame_equal(tm.collect(project).generated, result.generated)

    b2.prefs.codegen.target = "numpy"
    b2.seed(1)
    circuit = tm.to_brian2(
        sung.network, sung.experiment.with_settings({"replay.noise.kind": "none"})
    )
    circuit.network.add(onsets := b2.SpikeMonitor(circuit.groups["timer"]))
    circuit.network.run(800 * b2.ms)
    states = [sung.experiment.task.elements[k] for k in onsets.i[:5]]
    assert states == ["<start>", "a", "c", "d", "<end>"]
    np.testing.assert_allclose(np.diff(onsets.t / b2.ms)[1:4], [210, 80, 120], rtol=0.4)


@pytest.mark.slow
def test_a_planted_length_is_learned_unless_that_is_switched_off():
    # No context reaches back far enough to count the motifs.
    rng = np.random.default_rng(0)
    songs = [
        [e for _ in range(rng.integers(18, 23)) for e in ("m", rng.choice(list("abcd")))]
        for _ in range(200)
    ]
    settings = timed(songs, {"training.practice": 15_000, "replay.trials": 150})
    learned, constant = (
        tm.run(settings.with_settings({"task.lengths": on})).trials["length"]
        for on in (True, False)
    )
    assert learned.mean() == pytest.approx(40, rel=0.15) and learned.std() < 0.35 * learned.mean()
    # With a constant chance of ending, the spread of the lengths is about their mean.
    assert constant.std() > 0.65 * constant.mean()


def test_each_rule_for_awkward_times_is_applied_and_printed():
    times = ["0:120 100:150 2000:2050 2010:2080 2110:2160"]
    task = {"sequences": ["a b c d e", "a b"], "times": [times, ["0:50 100:150"] * 30]}
    paradigm = SongParadigm(experiment(SYNTAX, {"task": task}))
    intervals, durations = paradigm.task.rhythm.as_heard(
        paradigm.task.renditions[tuple("abcde")][0]
    )
    assert (list(intervals), list(durations)) == ([100, 550, 30, 100], [100, 50, 10, 70, 50])
    printed = "\n".join(paradigm.describe(trains=True))
    for rule in ("2 overlaps end", "1 longer silences are heard as 500 ms", "1 shorter intervals"):
        assert rule in printed


@pytest.mark.parametrize("slower, scaled", [(1, False), (20, True), (0.1, True)])
def test_only_slow_or_fast_material_is_scaled(slower, scaled):
    paradigm = SongParadigm(timed(bird(30, slower)))
    rhythm = paradigm.task.rhythm
    assert ("in 1 ms of the network" in "".join(paradigm.describe(trains=True))) == scaled
    assert 45 <= np.percentile(rhythm.intervals, 5) / rhythm.time_scale() <= 150


def test_times_go_with_their_songs_and_can_be_switched_off(tmp_path):
    settings = timed(bird(30))
    (tmp_path / "e.toml").write_text(settings.to_toml())
    assert tm.Experiment.load(tmp_path / "e.toml").task.rhythm == settings.task.rhythm is not None
    assert settings.with_settings({"task.timing": False}).task.rhythm is None
    assert tm.Experiment.load(sequences=["a b d", "a c d"], base=settings).task.times is None
    assert tm.Experiment.load(sequences=bird(30)).preset == "2023"
    task = {"sequences": ["a a b"], "times": [["0:10 20:30 50:60"]], "repeats": "merge"}
    assert experiment(SYNTAX, {"task": task}).task.renditions == {("a", "b"): [((0, 50), (30, 60))]}


def test_the_made_up_birds_times_are_its_scripts():
    script = [sys.executable, SONGS / "made_up_times.py"]
    assert subprocess.check_output(script, text=True) == (SONGS / "made_up.csv").read_text()


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"task.timing": True}, "task.timing: a rhythm needs a file with times"),
        ({"replay.tempo": 2}, "replay.tempo: this network has no rhythm"),
        ({"replay.clock.frequency": "20 Hz"}, "replay.clock: songs keep their own time"),
        ({"task.times": [["0 100"], ["0 100 200 300"]]}, "a rising onset for each element"),
    ],
)
def test_what_needs_times_is_refused_without_them(settings, message):
    with pytest.raises(tm.InputError, match=message):
        tm.run(experiment(SYNTAX, settings))


def test_compare_tells_two_tempos_apart():
    found = tm.compare(bird(40), bird(40, slower=1.2)).table.set_index("measure")["p_value"]
    assert found["interval distance"] < 0.01 and found["2-gram distance"] == 1
    assert "interval distance" in set(tm.compare(SAMPLE, bird(40)).table["measure"])
    assert "interval distance" not in set(tm.compare(SAMPLE, ["a b d"] * 9).table["measure"])


@pytest.mark.parametrize("name", ["a.txt", "a.selections.txt", "a.TextGrid", "a.csv"])
def test_the_annotations_hold_what_was_sung(tmp_path, name, caplog):
    result = tm.Result.load(SAMPLE)
    table = tm.read_sequences(result.to_annotations(tmp_path / name))
    assert list(table["label"]) == list(result.generated["element"]) and not caplog.text
    first = table.groupby("sequence")["onset_s"].transform("first")
    times = table[["onset_s", "offset_s"]].sub(first, axis=0)
    np.testing.assert_allclose(1000 * times, result.generated[["onset_ms", "offset_ms"]], atol=1e-5)
    with pytest.raises(tm.InputError, match="overwrite"):
        result.to_annotations(tmp_path / name)


def test_the_sound_has_a_tone_for_each_element_at_its_annotated_time(tmp_path):
    result = tm.Result.load(SAMPLE)
    table = tm.read_sequences(result.to_annotations(tmp_path / "a.csv"))
    with wave.open(str(result.to_wav(tmp_path / "a.wav"))) as file:
        rate, sound = file.getframerate(), np.frombuffer(file.readframes(10**7), np.int16).copy()
    pitches = []
    for first, last in np.rint(table[["onset_s", "offset_s"]].to_numpy() * rate).astype(int):
        pitches.append(np.abs(np.fft.rfft(sound[first:last], rate)).argmax())
        sound[first:last] = 0
    by_label = pd.Series(pitches).groupby(table["label"])
    assert not sound.any() and by_label.agg(np.ptp).max() <= 2 and by_label.min().diff().min() > 50


def test_songs_of_an_earlier_format_are_heard_at_their_own_pace(tmp_path):
    result = tm.Result.load(SAMPLE.parents[1] / "format-2" / "songs")
    table = tm.read_sequences(result.to_annotations(tmp_path / "a.csv"))
    heard = 1000 * table.groupby("sequence")["onset_s"].diff()
    np.testing.assert_allclose(heard, result.generated.groupby("trial")["time_ms"].diff())
    assert result.to_wav(tmp_path / "a.wav").stat().st_size > 1000
    refusal = cli("run", "--wav", tmp_path / "b.wav", cwd=tmp_path, status=2).stderr
    assert "sings no songs" in refusal
