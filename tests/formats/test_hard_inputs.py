"""Files that are easy to misread: each gives the right sequences, or a refusal with its cure."""

import json
import resource
import subprocess
import sys

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers import ROOT, cli
from timed_spellings import DOUBTFUL, SONGS, SPELLINGS, TWO_SONGS, rows

import brian_tm as tm

HARD = ROOT / "tests" / "inputs" / "hard"
NUMBERS, BEHAVIOURS = ["1 2 3", "1 2 4"], ["walk rear_up groom", "walk rear_up dig"]
RIGHT = {
    "01-raven-two-files.txt": TWO_SONGS,
    "01-raven-file-sequence.txt": TWO_SONGS,
    "01-raven-two-channels.txt": ["a b c", "x y z"],
    "02-raven-numeric-labels.txt": NUMBERS,
    "03-labels-of-words.csv": ["long_rising_whistle short_flat_buzz very_fast_trill"],
    "03-frame-label.csv": ["10 12 17 10"],
    "04-bars-underscore.txt": BEHAVIOURS,
    "04-bars-space.txt": BEHAVIOURS,
    "04-bars-one-event.txt": ["walk walk+sniff groom", "walk rear dig", "walk"],
    "05-elan.txt": TWO_SONGS,
    "05-triples.json": TWO_SONGS,
    "05-audacity-short-decimals.txt": NUMBERS,
    "06-elan-ss-msec.txt": TWO_SONGS,
    "06-minutes.csv": TWO_SONGS,
    "07-rat-id.csv": TWO_SONGS,
    "07-group.csv": TWO_SONGS,
    "08-start-stop.csv": ["walk rear groom"],
    "09-header-word-in-comment.csv": TWO_SONGS,
    "09-elan-clock-header.txt": TWO_SONGS,
    "10-raven-folder": TWO_SONGS,
    "10-csv-folder": TWO_SONGS,
    "11-milliseconds.csv": TWO_SONGS,
    "11-boris-preamble.csv": ["a b c"],
    "11-comment-of-two-lines.csv": ["a b c"],
}


def songs(source, **reading):
    return list(tm.read_sequences(source, **reading).groupby("sequence")["label"].agg(" ".join))


def doubts(caplog):
    return [r.getMessage() for r in caplog.records if "left out" not in r.getMessage()]


@pytest.fixture
def file(tmp_path):
    def file(content):
        (tmp_path / "songs.txt").write_text(content, encoding="utf-8")
        return tmp_path / "songs.txt"

    return file


@pytest.mark.parametrize("name", RIGHT)
def test_each_is_read_rightly_without_a_setting(name, caplog):
    assert songs(HARD / name) == RIGHT[name] and not doubts(caplog)
    assert ("1 x file without labels" in caplog.text) == name.endswith("folder")


@pytest.mark.parametrize(
    "name, cause, reading, right",
    [
        ("03-moseq-result.csv", "reading.form", {"form": "elements"}, ["3 12 12 7"]),
        ("05-whole-number-times.lab", "reading.time_unit", {"time_unit": "16 kHz"}, TWO_SONGS),
        ("11-same-tier-names.TextGrid", "by its place", {"tier": 1}, TWO_SONGS),
        ("09-raven-no-selections.txt", "no sequences found", None, None),
        ("09-chronological.TextGrid", "chronological TextGrid.*Save as text file", None, None),
        ("11-binary.TextGrid", "binary TextGrid.*Save as text file", None, None),
    ],
)
def test_each_is_refused_with_a_cure_that_works(name, cause, reading, right):
    with pytest.raises(tm.InputError, match=cause):
        songs(HARD / name)
    assert not reading or songs(HARD / name, **reading) == right


def test_the_settings_that_people_try_first_work_too():
    assert songs(HARD / "01-raven-two-files.txt", id_column="Begin File") == TWO_SONGS
    assert songs(HARD / "11-boris-preamble.csv", column="Behavior") == ["a b c"]
    with pytest.raises(tm.InputError, match="by its place from 1; choose from s, s"):
        songs(HARD / "11-same-tier-names.TextGrid", tier="s")


def test_a_long_silence_within_one_id_is_named(caplog):
    path = HARD / "07-vak-long-recording.csv"
    assert songs(path) == ["a b c a b d"] and "line 5: a silence of 59.5 s" in caplog.text
    assert songs(path, silence="0.5 s") == TWO_SONGS


def test_starts_and_stops_give_the_times(file, caplog):
    table = tm.read_sequences(HARD / "08-start-stop.csv")
    assert table[["onset_s", "offset_s"]].to_numpy().tolist() == [[1, 2.5], [3, 4.5], [5, 6.5]]
    nested = "time,event,status\n0.9,c,stop\n1,a,start\n1.1,b,start\n1.2,b,stop\n1.3,a,stop"
    table = tm.read_sequences(file(nested + "\n1.4,d,start"))
    assert table["offset_s"].fillna(-1).tolist() == [1.3, 1.2, -1]
    assert "1 x stop without a start" in caplog.text and "line 7: this never stops" in caplog.text


def test_a_task_that_only_syntax_learns_names_it():
    with pytest.raises(tm.InputError, match="--preset syntax"):
        tm.train(tm.Experiment.load(sequences=HARD / "11-ten-repeats.txt"))


def test_copies_of_songs_add_no_states(caplog):
    once, copies = (
        tm.Experiment.load(None, {"preset": "syntax"}, sequences=HARD / name)
        for name in ("14-once.txt", "14-ten-copies.txt")
    )
    assert copies.neurons <= 1.2 * once.neurons


@pytest.mark.parametrize("name", SPELLINGS)
def test_other_spellings_give_the_same_labels_and_times(file, name, caplog):
    table = tm.read_sequences(file(SPELLINGS[name]))
    assert table["sequence"].tolist() == [0, 0, 0, 1, 1, 1] and not doubts(caplog)
    assert " ".join(table["label"]) in SONGS
    assert table["onset_s"].tolist() == pytest.approx([1, 1.2, 1.4, 6, 6.2, 6.4])
    assert ("offset_s" in table) != name.endswith("onsets")
    assert list(table.get("offset_s", table["onset_s"] + 0.1) - table["onset_s"]) == [
        pytest.approx(0.1)
    ] * len(table)


@pytest.mark.parametrize("name", SPELLINGS)
def test_the_settings_act_alike_in_every_timed_format(file, name):
    path = file(SPELLINGS[name])
    a, b, c, _, _, d = tm.read_sequences(path)["label"]
    assert songs(path, ignore=[b]) == [f"{a} {c}", f"{a} {d}"]
    assert tm.read_sequences(path, start_symbol=a)["onset_s"].tolist() == pytest.approx(
        [1.2, 1.4, 6.2, 6.4]
    )
    assert songs(path, silence="0.15 s", ignore=[b], commonest=None)[:2] == [a, c]
    for key, value in {"id_column": "x", "count_column": "x", "sheet": "x", "tier": "x"}.items():
        with pytest.raises(tm.InputError, match=f"reading.{key}"):
            songs(path, **{key: value})


@pytest.mark.parametrize("name", DOUBTFUL)
def test_what_is_implausible_is_refused_with_a_setting(file, name):
    content, cause = DOUBTFUL[name]
    with pytest.raises(tm.InputError, match=cause):
        songs(file(content))


def test_a_refusal_shows_the_first_rows_and_can_be_overruled(file):
    path = file("1.5 7.25 x 3.5\n2.5 0.75 y 4.5")
    with pytest.raises(tm.InputError, match="begins '1.5 7.25 x 3.5 / 2.5.*look like times"):
        songs(path)
    assert songs(path, form="sequences")[1] == "2.5 0.75 y 4.5"


def test_elements_that_never_recur_may_be_meant(file):
    made_up = [" ".join(f"e{k}" for k in range(n, n + 20)) for n in (0, 20, 40)]
    assert songs(file("\n".join(made_up))) == made_up


@pytest.mark.parametrize(
    "content",
    [
        "walk/rear_up/groom\nwalk/rear_up/dig",
        "walk-rear_up-groom\nwalk-rear_up-dig",
        "walk -> rear up -> groom\nwalk -> rear up -> dig",
        "sequence\nwalk | rear up | groom\nwalk | rear up | dig",
        "song,label,comment\nx,walk,\nx,rear up,end of song\nx,groom,\ny,walk,label unsure\n"
        'y,rear up,"see\n\n# 3\n"\ny,dig,',
    ],
)
def test_labels_of_several_words_stay_whole(file, content, caplog):
    assert songs(file(content)) == BEHAVIOURS and not doubts(caplog)


def test_a_setting_without_a_meaning_is_refused_unless_it_was_for_another_file(file, caplog):
    timed = tm.Experiment.load(None, {"reading.silence": "1 s"}, sequences=HARD / "05-elan.txt")
    with pytest.raises(
        tm.InputError, match="reading.silence: .* a sequence a row, where it has no"
    ):
        tm.Experiment.load(None, {"reading.silence": "1 s"}, sequences=file("x y\nx z"))
    assert tm.Experiment.load(base=timed, sequences=file("x y\nx z")).task.names == ("x y", "x z")
    assert "reading.silence" in caplog.text


def test_times_in_an_unknown_unit_are_never_given_as_seconds(file, caplog):
    path = file(rows("song,start,end,label", "{n},{ms},{end_ms},{e}"))
    assert list(tm.read_sequences(path)) == ["sequence", "label"] and "time_unit" in caplog.text
    assert tm.read_sequences(path, time_unit="ms")["offset_s"][0] == 1.1
    with pytest.raises(tm.InputError, match="states another unit"):
        tm.read_sequences(HARD / "06-minutes.csv", time_unit="ms")
    with pytest.raises(tm.InputError, match="reading.time_unit: 'kHz' is no unit"):
        tm.read_sequences(path, time_unit="kHz")


def test_deep_nesting_is_refused_in_one_line(file):
    refusal = cli("inspect", HARD / "12-nested-objects.json", status=2).stderr
    assert "nested over 8 deep" in refusal and len(refusal.splitlines()) == 1
    endless = ["a"]
    endless.append(endless)
    deep = json.loads("[" * 30 + '"a"' + "]" * 30)
    pq.write_table(pa.table({"sequence": [deep]}), parquet := file(""))
    for source in (endless, pd.DataFrame({"sequence": [deep]}), parquet):
        with pytest.raises(tm.InputError, match="nested over 8 deep"):
            songs(source)
    with pytest.raises(tm.InputError, match="nested over 8 deep"):
        songs(file("[" * 100_000))


@pytest.mark.parametrize("path", sorted(HARD.glob("13-*")), ids=lambda path: path.name)
def test_what_would_exhaust_the_memory_is_refused_by_its_limit(path):
    def limit_memory():
        resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9, 2 * 10**9))

    command = [sys.executable, "-m", "brian_tm", "inspect", path]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit_memory)
    assert done.returncode == 2 and "the limit" in done.stderr
