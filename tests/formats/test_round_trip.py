"""Random tasks, written in each form and with each habit of saving, are read back."""

import csv
import io
import json
import logging
from collections import Counter
from contextlib import contextmanager

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import brian_tm as tm
from brian_tm.formats.observed import observe
from brian_tm.formats.settings import Reading

ALPHABETS = [
    "ABCDEF",
    "abinpt",
    "0123456789",
    "éßя鳥",
    ["wake", "tea", "end", "call"],
    ["s1", "s2", "s10"],
]
SONGS = st.sampled_from(ALPHABETS).flatmap(
    lambda labels: st.lists(
        st.lists(st.sampled_from(labels), min_size=2, max_size=6), min_size=2, max_size=6
    )
)


def counted(songs):
    return Counter(map(tuple, songs)).items()


def events(songs):
    return [
        (n, k, e, f"{10 * n + k / 4:.3f}") for n, s in enumerate(songs, 1) for k, e in enumerate(s)
    ]


def places(songs):
    return range(max(map(len, songs)))


# For each form: its header, and its rows.
WITH_HEADER = {
    "sequences": lambda s: (["song"], [[" ".join(x)] for x in s]),
    "counts": lambda s: (["motif", "n"], [[" ".join(x), n] for x, n in counted(s)]),
    "hyphens": lambda s: (["id", "sequence"], [[k, "-".join(x)] for k, x in enumerate(s)]),
    "lists": lambda s: (
        ["", "sequence", "freq"],
        [[k, list(x), n] for k, (x, n) in enumerate(counted(s))],
    ),
    "total": lambda s: (
        ["sequence", "count"],
        [*([" ".join(x), n] for x, n in counted(s)), ["Total", len(s)]],
    ),
    "wide": lambda s: ([f"pos{k + 1}" for k in places(s)], s),
    "wide, indexed": lambda s: (["", *places(s)], [[k, *x] for k, x in enumerate(s)]),
    "wide, counted": lambda s: (
        ["count", *(f"e{k}" for k in places(s))],
        [[n, *x] for x, n in counted(s)],
    ),
    "long": lambda s: (["trial", "label"], [[n, e] for n, _, e, _ in events(s)]),
    "long, ordered": lambda s: (
        ["song", "position", "syllable"],
        sorted((r[:3] for r in events(s)), key=lambda r: r[1]),
    ),
    "long, timed": lambda s: (["onset", "event"], [[t, e] for _, _, e, t in events(s)]),
}
WITHOUT_HEADER = {
    "sequences": lambda s: [[" ".join(x)] for x in s],
    "counts": lambda s: [[" ".join(x), n] for x, n in counted(s)],
    "wide": lambda s: s,
    "wide, indexed": lambda s: [[k, *x] for k, x in enumerate(s)],
    "long": lambda s: [[n, e] for n, _, e, _ in events(s)],
    "Audacity": lambda s: [[t, t, e] for _, _, e, t in events(s)],
}
# What a message must name, if a table of this form is not read back.
CURES = dict.fromkeys(WITHOUT_HEADER, "no message will do")
CURES |= {"counts": "reading.count_column", "wide, indexed": "id_column", "long": "id_column"}
HABITS = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t"),
        "lineterminator": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC]),
        "case": st.sampled_from([str.lower, str.upper, str.title]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"]),
    }
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"

    def read(header, rows, case=str, encoding="utf-8", **dialect):
        text = io.StringIO()
        csv.writer(text, **dialect).writerows(
            [[case(str(n)) for n in header]] * bool(header) + list(rows)
        )
        path.write_bytes(text.getvalue().encode(encoding))
        return dict(observe(path, Reading()).weights)

    read.path = path
    return read


@pytest.mark.parametrize("form", WITH_HEADER)
@settings(max_examples=60)
@given(SONGS, HABITS)
def test_a_table_with_a_header_is_read_back(read, form, songs, habits):
    assert read(*WITH_HEADER[form](songs), **habits) == dict(counted(songs))


@contextmanager
def doubts():
    said, handler = [], logging.Handler()
    handler.emit = said.append
    logging.getLogger("brian_tm").addHandler(handler)
    try:
        yield said
    except tm.InputError as error:
        said.append(error)
    finally:
        logging.getLogger("brian_tm").removeHandler(handler)


@pytest.mark.parametrize("form", WITHOUT_HEADER)
@settings(max_examples=60)
@given(SONGS, HABITS)
def test_without_a_header_it_is_read_back_or_a_doubt_is_named(read, form, songs, habits):
    found = None
    with doubts() as said:
        found = read([], WITHOUT_HEADER[form](songs), **habits)
    text = " ".join(one.getMessage() if hasattr(one, "msg") else str(one) for one in said)
    assert found == dict(counted(songs)) or CURES[form] in text


@settings(max_examples=60)
@given(SONGS)
def test_json_uniq_one_string_and_textgrids_are_read_back(read, songs):
    grid = [
        'File type = "ooTextFile" "TextGrid" 0 99 1 "IntervalTier" "a" 0 99',
        len(events(songs)),
    ]
    grid += [f'{t} {t} "{e}"' for _, _, e, t in events(songs)]
    for text, reading in (
        (json.dumps(songs), {}),
        ("\n".join(f"{n:7} {' '.join(x)}" for x, n in counted(songs)), {}),
        (" ".join(e for song in songs for e in ("Y", *song)), {"start_symbol": "Y"}),
        ("\n".join(map(str, grid)), {}),
    ):
        read.path.write_text(text, encoding="utf-8")
        assert observe(read.path, Reading(**reading)).weights == dict(counted(songs))
