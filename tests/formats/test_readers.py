"""Sequence and experiment files as people save them."""

import pandas as pd
import pytest
from helpers import ROOT
from hypothesis import given
from hypothesis import strategies as st

import brian_tm as tm
from brian_tm.experiment.layers import flatten

PAPER = {"A F B D": 0.3, "A F C E": 0.7}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    def file(content):
        path = tmp_path_factory.getbasetemp() / "séquences.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return file


def shares(source):
    task = tm.Experiment.load(sequences=source).task
    return pytest.approx(dict(zip(task.names, task.shares.values(), strict=True)))


@pytest.mark.parametrize(
    "content",
    [
        "A F B D\n" * 3 + "A F C E\n" * 7,
        "AFBD\r" * 3 + "\r" + "AFCE\r" * 7,
        "# a comment\n" + "A->F->B->D\n" * 3 + "A → F → C → E\n" * 4 + " A, F,C,\tE \n" * 3,
        "sequence,count\nA F B D,3\nA F C E,7\n",
        'Count,SEQUENCE\r\n3,"A,F,B,D"\r\n\r\n,\r\n4,A F C E\r\n3,A F C E',
        "My birds, 2026\n\nSequence;Frequency;\nA,F,B,D;0,3;\nA,F,C,E;0,7;\n",
        "Sequences\nsequence\tfrequency (%)\tnote\nAFBD\t30 %\tx\nAFCE\t70%\t\n",
        "id,label,state,sequence,count\n1,x,y,AFBD,3\n1,z,y,AFCE,7",
        "sequence\n" + "A,F,B,D\n" * 3 + "A F C E\n" * 7,
        'sequence,count\nA F B D,"3,000,000"\nA F C E,7 000 000\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_every_spelling_gives_the_same_task(file, content, encoding):
    assert shares(file(content.encode(encoding))) == PAPER


@pytest.mark.parametrize(
    "text, encoding",
    [
        ("café crème brûlée", "cp1252"),
        ("утро день вечер ночь", "cp1251"),
        ("あさ ひる ゆうがた よる", "cp932"),
        ("01 1 001 1.0", "ascii"),
        ("NA null $x$ =1+1", "ascii"),
    ],
)
def test_elements_stay_as_they_are_written(file, text, encoding):
    assert shares(file(f"sequence,count\r\n{text},5\r\n".encode(encoding))) == {text: 1}


def test_lists_dataframes_and_task_file_are_read_alike(file, tmp_path):
    assert shares(["A F B D"] * 3 + [["A", "F", "C", "E"]] * 7) == PAPER
    assert shares(pd.DataFrame({"Sequence": list(PAPER), "frequency": PAPER.values()})) == PAPER
    (tmp_path / "s.txt").write_text("X Y\nX Y\nX Z")
    (tmp_path / "e.toml").write_bytes("[task]\r\nfile = “s.txt”  # é\r\n".encode("cp1252"))
    assert tm.Experiment.load(tmp_path / "e.toml").task.frequencies == (2, 1)


def test_the_finch_is_learned_at_its_own_ratio():
    assert tm.Experiment.load(sequences=ROOT / "examples" / "finch.csv").task.counts == (17, 9)


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "no sequences found"),
        ("A F B D\nAFCE\n", "line 2: 'AFCE' has fewer than two elements"),
        ("A F B D,3\nA F C E,7\n", "line 1: '3' may be a count or an element"),
        ("AFBD;3\nAFCE;7\n", "line 1: '3' may be a count or an element"),
        ("sequence,count\nA B,1\nA,C,2\n", "line 3: more cells than the header"),
        ("sequence;count\nA B;1,234\n", "line 2: '1,234' may be a decimal or in thousands"),
        ("sequence,count\nA B,many\n", "line 2: 'many' is not a count"),
        ("motif,n\nAB,1\nAC,n/a\n", "line 3: 'n/a' is not a count"),
        ("bout,label\n1,A\n1,B\nNA,C\n", "line 4: the id in 'bout' is missing"),
        ("x\t0.1\tA\n0.2\t0.3\tB\n0.4\t0.5\tC\n", "line 1: give a start, an end and a label"),
        (",1,2,count\nA,F,B,1\nA,F,C,2\n", "line 2: column 1 may hold first elements or ids"),
        ("e1,e2,e3\nA,,C\nA,B,C\n", "line 2: a cell within a sequence is empty"),
        ("sequence,count\nA B,-1\n", "line 2: '-1' is not a count"),
        ("sequence,count\nA B,30%\nA C,70\n", "line 3: percentages are mixed"),
        ('sequence,count\n"A B,1\nA C,2\n', "check the quotes"),
        ("sequence\n2003-01-02\n", "line 2: '2003-01-02' is a date"),
        ("é è\n".encode() + b"a \xe9\n", "line 2: unknown or mixed encodings"),
        (b"PK\x03\x04\x14\x00\x00\x00", "not plain text"),
        ("A B\n" + "A B " * 500_000, "line 2: over 1,000,000 elements in all"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_doubtful_files_are_refused_by_line(file, content, message):
    with pytest.raises(tm.InputError, match=message):
        shares(file(content))


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.txt").open("wb") as huge:
        huge.truncate(10**10)
    with pytest.raises(tm.InputError, match="over the limit of 100 MB"):
        shares(tmp_path / "huge.txt")


PIECES = [
    "A",
    "B",
    "01",
    "é",
    " ",
    ",",
    ";",
    "\t",
    "\n",
    "\n",
    '"',
    "%",
    "->",
    "3",
    "0.5",
    "1e400",
    "# ",
    "]",
    "}",
]
TEXTS = st.builds(
    str.__add__,
    st.sampled_from(
        [
            "",
            "sequence\n",
            "sequence,count\n",
            "frequency;sequence\n",
            "bout,label\n",
            "onset\tlabel\n",
            "e1,e2,n\n",
            "[",
            '{"a":',
        ]
    ),
    st.lists(st.sampled_from(PIECES), max_size=25).map("".join),
)


@given(st.binary(max_size=60) | st.text(max_size=60) | TEXTS)
def test_any_file_gives_a_valid_task_or_our_own_error(file, content):
    for source in ({"sequences": file(content)}, {"path": file(content)}):
        try:
            loaded = tm.Experiment.load(**source)
        except tm.InputError:
            continue
        assert sum(loaded.task.shares.values()) == pytest.approx(1)
        assert all(len(sequence) >= 2 for sequence in loaded.task.presented)
        assert tm.Experiment(**loaded.to_dict()).task.presented == loaded.task.presented


VALUES = st.recursive(
    st.booleans()
    | st.integers()
    | st.floats()
    | st.sampled_from(["", "A B", "5 ms", "1e300 ms", "-2 pA"]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["A", "kind"]), inner)
    ),
    max_leaves=3,
)
KEYS = [
    *flatten(tm.Experiment().model_dump()),
    "task",
    "task.file",
    "sweep",
    "replay.j_ei",
    "model.extra",
]


@given(st.dictionaries(st.sampled_from(KEYS), VALUES, min_size=1, max_size=2))
def test_any_settings_give_an_experiment_or_our_own_error(settings):
    try:
        loaded = tm.Experiment.load(settings=settings)
    except tm.InputError as error:
        assert "\n" not in str(error)
    else:
        assert loaded.episode_ms > 0 and loaded.cue_intervals[0] > 0
