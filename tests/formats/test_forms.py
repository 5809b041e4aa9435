"""Each form in which people have their sequences, and what is said when the form is in doubt."""

import gzip
import io
import logging
import zipfile
from collections import Counter

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import ROOT, cli
from scipy.io import savemat
from spellings import EVENTS, EXPECTED, LONG, SONGS, SPELLINGS, rows

import brian_tm as tm

INPUTS = ROOT / "tests" / "inputs"


def counts(source, **reading):
    task = tm.Experiment.load(None, {"preset": 2025, "reading": reading}, sequences=source).task
    return dict(zip(task.sequences, task.frequencies, strict=True))


@pytest.fixture
def file(tmp_path):
    def file(content, name="songs.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return file


def warnings(caplog):
    return [r.getMessage() for r in caplog.records if "left out" not in r.getMessage()]


@pytest.mark.parametrize("path", sorted(INPUTS.glob("*.*")), ids=lambda path: path.name)
def test_each_sample_needs_no_setting(path, caplog):
    assert counts(path) == EXPECTED and not warnings(caplog)


@pytest.mark.parametrize(
    "name, cause",
    [
        ("one-word-a-line.txt", "'left', is read as a sequence of letters"),
        ("trailing-number.txt", "'1' may be a count or an element"),
        ("stray-nul.txt", "line 4: this is not plain text, as it has a NUL byte"),
    ],
)
def test_each_ambiguous_sample_has_its_cause_named(name, cause, caplog):
    try:
        counts(INPUTS / "ambiguous" / name)
    except tm.InputError as error:
        assert cause in str(error)
    else:
        assert cause in caplog.text


@pytest.mark.parametrize("name", SPELLINGS)
def test_other_spellings_need_no_setting(file, name, caplog):
    assert counts(file(SPELLINGS[name])) == EXPECTED and not warnings(caplog)


@pytest.mark.parametrize(
    "source",
    [
        EXPECTED,
        Counter(map(tuple, SONGS)),
        [("AFBD", 1), ("AFCE", 2)],
        dict(enumerate(SONGS)),
        np.array(SONGS),
        np.array(["AFBD", "AFCE", "AFCE"]),
        pd.Series(SONGS),
        pd.Series(["AFBD", "AFCE", "AFCE"]).value_counts(sort=False),
        LONG,
        LONG.to_dict("list"),
        LONG.to_records(index=False),
        LONG.set_index("bout")["syllable"],
        LONG.set_index("onset")["syllable"],
        LONG.groupby("bout")["syllable"].agg(list),
        LONG.pivot(index="bout", columns="position", values="syllable"),
        pd.DataFrame(SONGS),
        pd.DataFrame([[*song, None] for song in SONGS]),
        pd.DataFrame({"count": EXPECTED}),
    ],
    ids=lambda source: type(source).__name__,
)
def test_objects_of_python(source, caplog):
    assert counts(source) == EXPECTED and not warnings(caplog)


def test_columns_of_unequal_length_are_no_sequences():
    with pytest.raises(tm.InputError, match="all of one length"):
        counts({"sequence": ["AFBD", "AFCE"], "count": [1, 2, 3]})


def test_stray_punctuation_is_no_element_in_silence(file, caplog):
    counts(file("AFBD\nAFCE."))
    assert "'AFCE.' is read letter by letter, its punctuation too" in caplog.text


def test_a_bouts_length_is_no_weight(caplog):
    assert counts(LONG.assign(n=4)) == EXPECTED and "'n' holds the lengths" in caplog.text


def test_numbers_stay_the_same_elements_beside_padding(file):
    ragged, expected = pd.DataFrame([[6, 2, 7], [7, 6, None]]), {"6 2 7": 1, "7 6": 1}
    assert counts(ragged) == counts(ragged.to_numpy()) == counts(file(ragged.to_csv())) == expected


@pytest.mark.parametrize(
    "content, doubt, reading",
    [
        ("A F B D 1\nA F C E 2", "a count or an element", {"count_column": "last"}),
        ("1 AFBD\n2 AFCE", "a count or an element", {"count_column": "first"}),
        ("AFBD;1,0\nAFCE;2,0", "a count or an element", {"count_column": "last"}),
        ("V1,V2\nAFBD,1\nAFCE,2", "counts, ids or elements", {"count_column": "V2"}),
        ("song,Anzahl\nAFBD,1\nAFCE,2", "each row counts once", {"count_column": "anzahl"}),
        ("My finch data\nA F B D\nA F C E\nA F C E", "may be a header", {"header": True}),
        ("gesang\nAFBD\nAFCE\nAFCE", "may be a header", {"header": True}),
        ("x,A F B D\ny,A F C E\nz,A F C E", "split at its spaces", {"column": 2}),
        ("seq1,seq2,seq3,seq4\nA,F,B,D\nA,F,C,E\nA,F,C,E", "a first sequence", {"form": "columns"}),
        (
            rows("bout,time,label,group", "{n},{t:.2f},{e},{e}").replace("B\n", "A\n"),
            "comes again",
            {"id_column": "bout"},
        ),
        ("motif,song\nAFBD,XY\nAFCE,XY\nAFCE,XY", "may hold the sequences", {"column": "motif"}),
        ("bird,foo\nb1,AFBD\nb1,AFCE\nb1,AFCE", "one element or a sequence", {"form": "sequences"}),
        (rows("bout,label,state", "{n},{e},x"), "may hold the labels", {"column": "label"}),
        (rows("u,v,label", "{n},x{n},{e}"), "may tell the sequences apart", {"id_column": "u"}),
        (
            rows("Tier,bout,label", "{n},{n},{e}").replace("3,3,", "3,1,"),
            "comes again",
            {"id_column": ["Tier", "bout"]},
        ),
        ("\n".join("YAFBDYAFCEYAFCE"), "nothing tells the sequences apart", {"start_symbol": "Y"}),
        (rows("onset,label", "{ms:.0f},{e}"), "raise reading.silence", {"silence": "500 s"}),
    ],
)
def test_a_doubt_is_named_with_the_setting_that_settles_it(file, caplog, content, doubt, reading):
    try:
        counts(file(content))
    except tm.InputError as error:
        logging.getLogger("brian_tm").warning(error)
    assert doubt in caplog.text and f"reading.{next(iter(reading))}" in caplog.text
    caplog.clear()
    assert counts(file(content), **reading) == EXPECTED and not warnings(caplog)


def test_settings_ignore_split_decode_and_keep_the_commonest(file, caplog):
    assert counts(file("YAFBDYAFCEYAFCEY"), start_symbol="Y") == EXPECTED
    assert counts(file("SIL A F B D\nA F call C E\nA F C E\ncall A"), ignore="SIL,call") == EXPECTED
    assert "1 x ignored 'SIL', 2 x ignored 'call', 1 x sequence of one element" in caplog.text
    assert counts(file("X Y\nA F C E\nA F C E"), commonest=1) == {"A F C E": 2}
    assert counts(file("ą ś".encode("iso8859-2")), encoding="latin2") == {"ą ś": 1}
    assert counts(file("wake up+tea\n"), separator="+") == {"wake_up tea": 1}
    # An ignored label is silence, and a label that lasts fills it.
    labels = "0.0\t0.1\tA\n0.2\t0.9\tB\n1.0\t1.1\tC\n1.2\t1.9\tSIL\n2.0\t2.1\tA\n2.6\t2.7\tD"
    assert counts(file(labels), ignore=["SIL"]) == {"A B C": 1, "A D": 1}


def test_the_settings_of_any_layer_apply_to_a_file_of_any_other(file):
    file("YAFBDYAFCEYAFCE", "s.txt")
    settings = tm.Experiment.load(
        file('task.file = "s.txt"', "e.toml"), {"reading.start_symbol": "Y"}
    )
    assert settings.task.frequencies == (1, 2)


def test_one_of_several_sheets_or_tiers_must_be_chosen(file):
    book = openpyxl.Workbook()
    book.active.append(["notes on", "the bird"])
    sheet = book.create_sheet("Songs")
    for row in [["Bird 1"], [], ["bout", "label"], *([n, e] for n, _, e, _ in EVENTS)]:
        sheet.append(row)
    book.save(path := file("", "two.xlsx"))
    with pytest.raises(tm.InputError, match="set reading.sheet .* Sheet, Songs"):
        counts(path)
    assert counts(path, sheet="Songs") == EXPECTED

    grid = (INPUTS / "praat.TextGrid").read_text()
    second = 'item [2]:\nclass = "IntervalTier"\nname = "bouts"\n0\n5\nsize = 1\n0\n5\n"say ""x"""'
    path = file((grid.replace("size = 1 ", "size = 2") + second).encode("utf-16"))
    with pytest.raises(tm.InputError, match="set reading.tier .* syllables, bouts"):
        counts(path)
    assert counts(path, tier="syllables") == EXPECTED
    with pytest.raises(tm.InputError, match="cut short"):
        counts(file(grid[:-200]))


def not_mat(song):
    onsets, data = 110.0 * np.arange(len(song))[:, None], io.BytesIO()
    savemat(
        data,
        {"labels": "".join(song), "onsets": onsets, "offsets": onsets + 80},
        do_compression=True,
    )
    return data.getvalue()


def test_a_folder_or_a_glob_of_annotations_is_read_file_by_file(file, tmp_path):
    for number, song in enumerate(SONGS):
        file(not_mat(song), f"{number}.cbin.not.mat")
        file(b"\0\1", f"{number}.cbin")
    assert counts(tmp_path) == counts(tmp_path / "*.mat") == EXPECTED
    file("These are my songs", "README.txt")
    with pytest.raises(
        tm.InputError, match="README.txt is a sequence a row; choose files of one form"
    ):
        counts(tmp_path)


def test_what_unpacks_past_the_limit_is_refused(file):
    large, book = b" " * (10**8 + 1), io.BytesIO()
    with zipfile.ZipFile(book, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", large)
    repeated = pd.DataFrame({"sequence": pd.Categorical(["A B " * 2500] * 20_000)})
    for content in (
        gzip.compress(large, 1),
        book.getvalue(),
        repeated.to_parquet(store_schema=False),
    ):
        with pytest.raises(tm.InputError, match="unpacks to over 100 MB"):
            counts(file(content))


def test_the_commands_say_how_a_file_was_read(file, tmp_path):
    path = file("".join(f"A x{k} B\n" for k in range(500)) + "Z", "songs.txt")
    lines = cli("inspect", path).stdout.splitlines()
    assert lines[0].endswith("as a sequence a row.") and "1 x sequence of one element" in lines[2]
    assert (
        lines[1]
        == "500 sequences (500 different), 1,500 elements (502 different). The first: A x0 B"
    )
    refusal = cli("run", "--sequences", path, cwd=tmp_path, status=2).stderr
    assert lines[1] in refusal and "502 different elements are over the limit" in refusal
    assert f"--sequences {path}" in cli("run", path, cwd=tmp_path, status=2).stderr
