"""Tables of unknown programs: read rightly, or else the message lets the user read them."""

import csv
import io
import json
import re
import shlex
import tomllib

import pandas as pd
import pytest
from helpers import ROOT, cli
from hypothesis import given, settings
from hypothesis import strategies as st
from test_round_trip import doubts
from timed_spellings import DOUBTFUL, SPELLINGS, TWO_SONGS, raven, rows

import brian_tm as tm
from brian_tm.formats.settings import Reading
from brian_tm.inference.observations import Reader

UNKNOWN = ROOT / "tests" / "inputs" / "unknown"
EXPECTED = json.loads((UNKNOWN / "expected.json").read_text())
FRENCH = {
    "onset_column": "Temps de départ - ss.msec",
    "duration_column": "Durée - hh:mm:ss.ms",
    "column": "chant",
}
# With `format`, these leave nothing to guess.
STATED = {
    "01": {"column": "choice", "id_column": "session"},
    "03": {"column": "Behavior", "onset_column": 1, "duration_column": 2, "id_column": 3}
    | {"keep": {"Event_Type": ["State start", "Point"]}},
    "04": {"column": "type", "onset_column": "from", "offset_column": "to"},
    "05": {"column": "label", "onset_column": "onset", "offset_column": "offset"}
    | {"id_column": "song"},
    "06": FRENCH,
    "07": {"column": 2, "onset_column": 3, "duration_column": "last", "time_unit": "30 Hz"},
    "08": {"column": "choice", "id_column": "block", "unused": ["mu1", "mu2"]},
    "09": {"column": "choice", "subject_column": "subjID"},
    "10": {"column": "name", "onset_column": "start_seconds", "offset_column": "stop_seconds"},
    "11": {"column": "name", "onset_column": "start_seconds", "offset_column": "stop_seconds"},
    "12": {"column": "sequence", "count_column": "count", "subject_column": "worker_id"}
    | {"format": "sequences"},
    "13": {"column": "label", "onset_column": 3, "offset_column": 4, "id_column": "recording"},
    "16": {"column": "Label", "onset_column": 5, "offset_column": 6, "keep": {"Accepted": True}},
}


def songs(source, **reading):
    return list(tm.read_sequences(source, **reading).groupby("sequence")["label"].agg(" ".join))


def warnings(caplog):
    return [r.getMessage() for r in caplog.records if "left out" not in r.getMessage()]


def pasted(refusal):
    """Give the table at the end of a refusal."""
    return str(refusal)[str(refusal).index("[reading]") :]


def subjects(source, **reading):
    found = Reader(Reading(**reading), copies="count").subjects(source)
    return {name: sum(one.times for one in series) for name, series in found.items()}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    def file(content, name="events.txt"):
        path = tmp_path_factory.getbasetemp() / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return file


def is_right(name, found):
    case = EXPECTED[name]
    found = list(dict.fromkeys(found)) if "subjects" in case else found
    return found in [case["right"], *case.get("or_right", [])]


@pytest.mark.parametrize("name", EXPECTED)
def test_each_hard_table_is_read_rightly_or_its_cure_is_named(name, caplog):
    case, path = EXPECTED[name], UNKNOWN / name
    reading = {key.removeprefix("reading."): value for key, value in case["settings"].items()}
    try:
        found = songs(path, **reading)
    except tm.InputError as refusal:
        assert case["doubtful"] or case["right"] is None
        assert case.get("refusal_names", "") in str(refusal)
        return
    if case.get("warning_will_do"):
        assert case["refusal_names"] in caplog.text
        return
    assert is_right(name, found) and not warnings(caplog)
    assert "onset_s" in tm.read_sequences(path, **reading) or not case.get("times")
    assert "subjects" not in case or subjects(path) == case["subjects"]


@pytest.mark.parametrize("number", STATED)
def test_each_hard_table_can_be_stated(number, caplog):
    [path] = UNKNOWN.glob(f"{number}-*")
    assert is_right(path.name, songs(path, **{"format": "elements"} | STATED[number]))
    assert not warnings(caplog)


@pytest.mark.parametrize("number", ["06", "08"])
def test_pasting_the_table_of_a_refusal_makes_the_file_read(number, file):
    [path] = UNKNOWN.glob(f"{number}-*")
    refusal = cli("inspect", path, status=2).stderr
    experiment = file(f"preset = 'syntax'\n{pasted(refusal)}", "experiment.toml")
    task = tm.Experiment.load(experiment, sequences=path).task
    assert list(task.names) == EXPECTED[path.name]["right"]
    options = shlex.split(re.search("--set.*", refusal)[0])
    assert f"The first: {task.names[0]}" in cli("inspect", path, *options).stdout


UNREADABLE = ["thousands", "no labels", "no column of labels", "a stray quote"]


@pytest.mark.parametrize("name", [name for name in DOUBTFUL if name not in UNREADABLE])
def test_every_doubt_comes_with_a_table_that_reads(file, name):
    with pytest.raises(tm.InputError) as refusal:
        songs(path := file(DOUBTFUL[name][0]))
    found = songs(path, **tomllib.loads(pasted(refusal.value))["reading"])
    assert found == TWO_SONGS or name not in ("a fourth column", "unknown names", "milliseconds")


NAMES = st.lists(
    st.from_regex(r"[qxz][a-z]{2,6}", fullmatch=True), min_size=8, max_size=8, unique=True
)
ALPHABETS = st.sampled_from(["abcd", ["trill", "buzz", "up"], ["10", "12", "170"], ["1.0", "-1.0"]])
SONGS = ALPHABETS.flatmap(
    lambda labels: st.lists(
        st.lists(st.sampled_from(labels), min_size=2, max_size=5), min_size=3, max_size=6
    )
)
FLAGS = st.sampled_from([("True", "False"), ("1", "0"), ("yes", "no"), ("ok", "rejected")])


@st.composite
def tables(draw):
    """Draw songs, their events by role, and the settings that state each role."""
    sung, (kept, rejected), rng = draw(SONGS), draw(FLAGS), draw(st.randoms(use_true_random=False))
    further = draw(st.sets(st.sampled_from(["id", "subject", "flag", "other times"])))
    end = draw(st.sampled_from(["offset", "duration", None]))
    restarts, events, now = draw(st.booleans()), [], 0.0
    for number, song in enumerate(sung):
        subject = f"m{2 * number // len(sung)}"
        now = 0.0 if restarts and "id" in further else now
        # Only its column tells where another subject begins.
        follows = events and "subject" in further and events[-1]["subject"] != subject
        now += rng.uniform(0.01, 0.1) if follows else rng.uniform(2, 9)
        flags = [kept] * len(song) + [rejected] * ("flag" in further)
        for label, flag in zip([*song, song[0]], flags, strict=False):
            onset, duration = round(now, 3), round(rng.uniform(0.05, 0.15), 3)
            now += duration + rng.uniform(0.01, 0.05)
            events.append(
                {"label": label, "onset": onset, "offset": round(onset + duration, 3)}
                | {"duration": duration, "id": number + 1, "subject": subject, "flag": flag}
                | {"other times": round(onset + 100 + rng.uniform(0, 0.02), 3)}
            )
    roles = draw(st.permutations(["label", "onset", *filter(None, [end]), *sorted(further)]))
    names = dict(zip(roles, draw(NAMES), strict=False))
    reading = {f"{r}_column": names[r] for r in ("onset", end, "id", "subject") if r in names}
    reading |= {"column": names["label"]}
    reading |= {"keep": {names["flag"]: kept}} if "flag" in names else {}
    return sung, pd.DataFrame(events), names, reading


def written(events, names):
    text = io.StringIO()
    csv.writer(text).writerows([names.values(), *events[list(names)].itertuples(index=False)])
    return text.getvalue()


def is_exact(table, sung, events, names):
    heard = events[events["flag"] == events["flag"][0]]
    times = ["onset", "offset"][: 1 + bool({"offset", "duration"} & set(names))]
    return (
        list(table.groupby("sequence")["label"].agg(list)) == sung
        and list(table.columns[2:]) == [f"{time}_s" for time in times]
        and table.iloc[:, 2:].to_numpy() == pytest.approx(heard[times].to_numpy())
    )


@settings(max_examples=80)
@given(tables(), st.sampled_from([None, "elements"]))
def test_stated_columns_are_read_exactly(file, drawn, format):
    sung, events, names, reading = drawn
    table = tm.read_sequences(file(written(events, names)), **reading, format=format)
    assert is_exact(table, sung, events, names)


@settings(max_examples=150)
@given(tables(), st.sets(st.sampled_from(["label", "onset", "offset", "duration", "id"])))
def test_without_settings_it_is_exact_or_the_column_at_fault_is_named(file, drawn, known):
    sung, events, names, _ = drawn
    names |= {role: role.replace("id", "bout") for role in known & set(names)}
    path = file(written(events, names))
    with doubts() as said:
        if is_exact(table := tm.read_sequences(path), sung, events, names):
            return
    text = " ".join(one.getMessage() if hasattr(one, "msg") else str(one) for one in said)
    named = {role for role, name in names.items() if re.search(f"['\"]{name}['\"]", text)}
    unknown = set(names) - known - {"other times"}
    if said and isinstance(said[-1], tm.InputError):
        assert named & unknown
        assert len(tm.read_sequences(path, **tomllib.loads(pasted(said[-1]))["reading"]))
    elif not set(table["label"]) <= set(events["label"]):
        assert "label" in named
    else:
        # Each of these faults needs one of its columns named.
        faults = [{"flag"}, {"offset", "duration"} if "onset" in known else {"onset"}]
        if "onset" in known and table["sequence"].nunique() < len(sung):
            faults.append({"id", "subject"})
        faults = [roles for roles in faults if roles & unknown]
        assert faults and all(roles & named for roles in faults)


def test_inspect_gives_the_role_of_each_column_and_one_warning(file):
    header, pattern = "t,label,fin,ok,cage,loudness", "{t},{e},{end},{n:d}0,c{n},0.9{number}"
    done = cli("inspect", file(rows(header, pattern).replace(",10,", ",1,").replace(",20,", ",0,")))
    assert done.stdout.splitlines()[2:] == ["Columns:", "  't': onsets", "  'label': labels"] + [
        f"  '{name}': unused" for name in ("fin", "ok", "cage", "loudness")
    ]
    [warning] = done.stderr.splitlines()
    assert re.search("'fin' looks like times.*'ok' may .* reject.*'cage' may tell", warning)
    assert "loudness" not in warning


def test_a_column_that_is_set_as_unused_gets_no_role_and_no_warning(file, caplog):
    path = file(rows("onset,end,label,bird,ok", "{t},{end},{e},b{row},{n}"))
    table = tm.read_sequences(path, unused=["end", "bird", "ok"])
    assert list(table["sequence"]) == [0, 0, 0, 1, 1, 1] and "offset_s" not in table
    assert not caplog.text


@pytest.mark.parametrize(
    "a, b", [("1.0", "0.0"), ("-1", "1"), ("1,5", "2,5"), ("101", "102"), ("1e3", "2e3")]
)
@pytest.mark.parametrize("header", ["session;choice", "nr;pick", "rat;response"])
def test_a_number_is_never_cut_into_elements(file, header, a, b):
    path = file("\n".join([header, *(f"{n // 3};{e}" for n, e in enumerate([a, a, b] * 2))]))
    with doubts() as said:
        assert songs(path) == [f"{a} {a} {b}".replace(",", "_")] * 2
    assert not said or "reading.column" in str(said[0])


def test_numbers_stay_whole_in_lines_and_digits_are_split_only_if_they_are_many(file, caplog):
    assert songs(file("1.5-2.5-1.5\n2.5-1.5-1.5")) == ["1.5 2.5 1.5", "2.5 1.5 1.5"]
    assert songs(file("1,5;2\n2;1,5")) == ["1_5 2", "2 1_5"]
    assert songs(file("101\n102\n\n101\n230")) == ["101 102", "101 230"]
    assert songs(file("sequence\n41324\n123")) == ["4 1 3 2 4", "1 2 3"] and not caplog.text
    assert songs(file("41324\n123"))[1] == "1 2 3" and "a sequence of digits" in caplog.text
    with pytest.raises(tm.InputError, match="stand alone"):
        songs(file("sequence,count\n1.5,3\n2.5,4"))


@pytest.mark.parametrize(
    "content, reading",
    [
        (rows("onset,offset,label", "{ms},{end_ms},{e}"), {"column": "offset"}),
        (rows("song,x", "{n},{clock}"), {"column": "x", "form": "elements"}),
        (rows("song,x", "{n},{t} s"), {"column": "x"}),
        (rows("", "calls\t\t{ms}\t{end_ms}\t100"), {}),
        (rows("", "calls\tP1\t{ms}\t{end_ms}\t100\t"), {}),
        (rows("", "calls\t\t{t}\t{end}\t0.1\t"), {}),
    ],
)
def test_times_never_become_labels(file, content, reading):
    with pytest.raises(tm.InputError, match="like times|no labels"):
        songs(file(content), **reading)


@pytest.mark.parametrize("name", "treatment patient monkey rat subj worker_id condition".split())
@pytest.mark.parametrize("reading", [{}, {"id_column": "file"}, {"subject_column": "file"}])
def test_songs_are_never_joined_across_subjects_or_conditions(file, name, reading):
    content = rows(f"file,{name},onset,label", "f,x{n},0.{row},{e}")
    assert songs(file(content), **reading) == TWO_SONGS
    assert "subject_column" in reading or subjects(file(content), **reading) == {"x1": 1, "x2": 1}


def test_each_treatment_is_still_split_at_its_silences(file):
    twice = "\n".join(rows("", f"{name},{{t}},{{end}},{{e}}") for name in ("sham", "lesion"))
    assert songs(file(f"treatment,onset,offset,label\n{twice}")) == TWO_SONGS * 2


def test_any_column_can_name_the_subjects(file, caplog):
    path = file("cage,sequence\nx,A B\nx,A C\ny,A B\ny,A B")
    assert subjects(path) == {"all": 4} and "'cage' may tell" in caplog.text
    assert subjects(path, subject_column="cage") == subjects(path, id_column=1) == {"x": 2, "y": 2}


def test_keep_counts_the_other_rows_and_names_a_value_that_never_occurs(file, caplog):
    path = file("bout,label,v.1\n1,a,1.0\n1,x,0.0\n1,b,1.0\n2,a,1.0\n2,c,1.0")
    printed = cli("inspect", path, "--set", "reading.keep.v.1=1").stdout
    assert "The first: a b\nLeft out: 1 x row with another 'v.1'" in printed
    with pytest.raises(tm.InputError, match="no sequences found; check reading.keep"):
        tm.read_sequences(path, keep={"v.1": "yes"})
    assert "'v.1' is never 'yes'; choose from 1.0, 0.0" in caplog.text
    # A row that is left out is no blank line, and must not take an id with it.
    assert songs(file("label,k\na,1\nx,0\nb,1\n\nx,0\na,1\nc,1"), keep={"k": 1}) == ["a b", "a c"]
    with pytest.raises(tm.InputError, match="line 5: reading.keep needs 'bout' in every row"):
        songs(file("bout,label,k\n1,a,1\n,b,1\n2,x,0\n,a,1\n,c,1"), keep={"k": 1})


@pytest.mark.parametrize(
    "name, format",
    [("ELAN", "elan"), ("BORIS", "BORIS"), ("Raven, measured", "raven"), ("TextGrid", "praat")],
)
def test_a_named_format_reads_its_own_files_and_refuses_others(file, name, format):
    path = file(SPELLINGS[name])
    assert tm.read_sequences(path, format=format).equals(tm.read_sequences(path))
    with pytest.raises(tm.InputError, match="lacks the times or the labels|no TextGrid"):
        songs(file("sequence,count\nA B,3"), format=format)


def test_a_named_format_settles_what_the_content_cannot(file):
    assert songs(file("1\t2\t7\n2\t3\t8\n9\t10\t7\n10\t11\t9"), format="audacity") == ["7 8", "7 9"]


def test_modifiers_quotes_and_comments_of_programs(file, caplog):
    header = "Observation id,Subject,Behavior,Behavior type,Time,Modifier #1"
    assert songs(file(rows(header, "o{n},m,{e},POINT,{t},left"))) == TWO_SONGS
    assert "'Modifier #1' holds modifiers" in caplog.text
    quoted = [song.replace("b", '"b').replace("c", 'c"') for song in TWO_SONGS]
    for content in (raven("Annotation", "{e}"), rows("", "calls\t\t{t}\t{end}\t{e}")):
        assert songs(file(content.replace("\tb", '\t"b').replace("\tc\n", '\tc"\n'))) == quoted
    assert songs(file(SPELLINGS["TextGrid"].replace("\n", ' ! 2 "x"\n'))) == TWO_SONGS


@pytest.mark.parametrize(
    "content, message",
    [
        (b"MThd\0\0\0\6\0\1\0\2\1\xe0", "MIDI file.*CSV"),
        ((UNKNOWN / "14-own-file.eaf").read_text().encode("utf-16"), "ELAN.*tab-delimited"),
        (b"SQLite format 3\0" + bytes(52) + b"AUDY", "Audacity.*export its labels"),
    ],
    ids=lambda value: str(value)[:8],
)
def test_a_programs_own_file_is_refused_with_the_export_to_make(tmp_path, content, message):
    (tmp_path / "song.own").write_bytes(content)
    for source in (tmp_path / "song.own", tmp_path):
        with pytest.raises(tm.InputError, match=message):
            songs(source)


def test_compare_takes_the_same_settings(file, tmp_path):
    path = file("zq,ok\n" + "A B,1\nA C,1\nA B,1\nX Y,0\n" * 5)
    options = [
        "--set",
        "reading.keep.ok=1",
        "--set",
        "reading.column=zq",
        "--out",
        tmp_path / "out",
    ]
    assert "5 x row with another 'ok'" in cli("compare", path, path, *options).stderr
