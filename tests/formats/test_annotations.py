"""`read_sequences` and `write_annotations`: what is written is read back, by us and by others."""

import csv
import unicodedata

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

import brian_tm as tm

NAMES = {"audacity": "a.txt", "raven": "a.selections.txt", "textgrid": "a.TextGrid", "csv": "a.csv"}
TRICKY = ["01", "1", "1.0", "NA", "nan", "=1+1", "'=x", "-", "@a", '"', '"a"', 'a"b', "#", "..."]
TRICKY += [
    "label",
    "sequence",
    "onset",
    "START",
    "STOP",
    "\\",
    "[a]",
    "{",
    "a|b",
    "鳥",
    "é",
    "0:01",
]
# A label becomes one element, so what separates two cannot come back.
LETTERS = st.characters(categories=["L", "N", "P", "S"], exclude_characters=",;>，、→⇒➔➜⟶")
LABELS = st.sampled_from(TRICKY) | st.text(LETTERS, min_size=1, max_size=4).filter(
    lambda text: unicodedata.is_normalized("NFC", text)
)
# Each element has a label, the silence before it, and a duration.
ELEMENTS = st.tuples(LABELS, st.floats(0, 0.49), st.floats(1e-6, 3))
SONGS = st.lists(st.lists(ELEMENTS, min_size=1, max_size=5), min_size=1, max_size=4)


def timed(songs, restart=False):
    rows, now = [], 0.0
    for number, song in enumerate(songs):
        for label, silence, duration in song:
            rows.append((number, label, now + silence, now := now + silence + duration))
        now = 0.0 if restart else now + 0.6
    return pd.DataFrame(rows, columns=["sequence", "label", "onset_s", "offset_s"])


SONG = [("a", 0.1, 0.08), ("=b", 0.02, 0.1), ("c", 0, 0.05)]
TABLE = timed([SONG, SONG[:2]])


@pytest.mark.parametrize("format", NAMES)
@settings(max_examples=50)
@given(SONGS, st.booleans())
def test_random_songs_come_back_with_their_times(tmp_path_factory, format, songs, with_offsets):
    table = timed(songs)
    if not with_offsets:
        table = timed([[(label, 0.001 + gap, 0) for label, gap, _ in song] for song in songs])
        table = table.drop(columns="offset_s")
    path = tmp_path_factory.getbasetemp() / "any name"
    tm.write_annotations(table, path, format, overwrite=True)
    pd.testing.assert_frame_equal(tm.read_sequences(path), table, check_exact=True)


def test_the_table_is_a_source_itself():
    table = TABLE.replace("a", "NA")
    assert tm.read_sequences(table).equals(table)
    assert tm.Experiment.load(sequences=table).task.names == ("NA =b c", "NA =b")


@pytest.mark.parametrize("format", NAMES)
def test_songs_that_each_begin_at_zero_stay_apart(tmp_path, format, caplog):
    table = timed([SONG, [("d", 0.1, 0.1), ("e", 0.8, 0.1)], SONG], restart=True)
    path = tm.write_annotations(table, tmp_path / NAMES[format])
    if format in ("raven", "csv"):
        assert tm.read_sequences(path).equals(table) and not caplog.text
        return
    assert "laid end to end" in caplog.text and 'reading.silence = "1.4 s"' in caplog.text
    back = tm.read_sequences(path, silence="1.4 s")
    assert back[["sequence", "label"]].equals(table[["sequence", "label"]])
    shifts = back[["onset_s", "offset_s"]] - table[["onset_s", "offset_s"]]
    assert np.allclose(shifts.groupby(table["sequence"]).std(), 0)


def test_a_formula_stays_text_in_a_spreadsheet(tmp_path):
    with tm.write_annotations(TABLE, tmp_path / "a.csv").open() as file:
        assert [row[0] for row in csv.reader(file)] == ["label", "a", "'=b", "c", "a", "'=b"]


def test_no_file_is_replaced_unasked(tmp_path):
    (path := tmp_path / "a.txt").write_text("mine")
    with pytest.raises(tm.InputError, match="exists.*overwrite"):
        tm.write_annotations(TABLE, path)
    with pytest.raises(tm.InputError, match="has no duration"):
        tm.write_annotations(timed([[*SONG, ("d", 0.1, 0)]]), path, "textgrid", overwrite=True)
    assert path.read_text() == "mine" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "table, name, message",
    [
        (TABLE, "a.dat", "does not tell the format"),
        (TABLE.drop(columns="onset_s"), "a.csv", "one column 'onset_s'"),
        (TABLE[:0], "a.csv", "no rows"),
        (TABLE.replace("c", "c\n1\t2"), "a.txt", "row 2: 'label' is blank, or has a tab"),
        (TABLE.assign(onset_s="soon"), "a.txt", "row 0: 'onset_s' is no number"),
        (TABLE.assign(offset_s=0.15), "a.txt", "row 1: 'offset_s' lies before"),
        (TABLE[:3].assign(offset_s=0.4), "a.TextGrid", "'=b' of sequence 0 overlaps"),
        ([("a", 0, 1)], "a.txt", "give a DataFrame"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, table, name, message):
    with pytest.raises(tm.InputError, match=message):
        tm.write_annotations(table, tmp_path / name)


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/inputs/*.*")), ids=lambda path: path.name)
def test_every_form_gives_a_row_an_element(path):
    table = tm.read_sequences(path)
    assert sorted(table.groupby("sequence")["label"].agg("".join)) == ["AFBD", "AFCE", "AFCE"]


def test_fractions_become_weights_that_a_task_reads():
    table = tm.read_sequences({"A B": 0.25, "A C": 0.75})
    assert tm.Experiment.load(sequences=table).task.frequencies == (0.25, 0.75)
    with pytest.raises(tm.InputError, match="the limit"):
        tm.read_sequences({"A B": 10**12})
    with pytest.raises(TypeError, match="did you mean 'silence'"):
        tm.read_sequences(["A B"], silense="1 s")


@pytest.mark.long
@pytest.mark.parametrize(
    "format, theirs",
    [("audacity", "aud-seq"), ("raven", "raven"), ("textgrid", "textgrid"), ("csv", "generic-seq")],
)
def test_crowsetta_reads_what_we_write(tmp_path, format, theirs):
    import crowsetta

    table = TABLE.replace("=b", "bé")
    path = tm.write_annotations(table, tmp_path / NAMES[format])
    read = crowsetta.formats.by_name(theirs).from_file(path)
    if format == "raven":
        found = [(box.label, box.onset, box.offset) for box in read.to_bbox()]
    else:
        sequences = read.to_seq() if format == "csv" else [read.to_seq(round_times=False)]
        found = [(s.label, s.onset_s, s.offset_s) for one in sequences for s in one.segments]
    labels, *times = zip(*found, strict=True)
    assert list(labels) == list(table["label"])
    assert np.allclose(np.transpose(times), table[["onset_s", "offset_s"]], rtol=0, atol=1e-9)
