"""Tables with a trial in each row, as people save them."""

import io

import pandas as pd
import pytest

import brian_tm as tm
from brian_tm.formats.observed import observe
from brian_tm.formats.settings import Reading
from brian_tm.formats.trials import ReadingOfTrials

CLEAN = "subject,trial,choice,reward\ns1,1,B,1\ns1,2,C,0\ns1,3,B,0\ns2,1,C,1\ns2,2,C,1\n"
EXPECTED = [("s1", 0, "B", 1), ("s1", 1, "C", 0), ("s1", 2, "B", 0), ("s2", 0, "C", 1)]
EXPECTED += [("s2", 1, "C", 1)]
TABLE = pd.read_csv(io.StringIO(CLEAN))


@pytest.fixture
def read(tmp_path):
    def read(source, **reading):
        if isinstance(source, str):
            (tmp_path / "trials.csv").write_bytes(source.encode())
            source = tmp_path / "trials.csv"
        trials = observe(source, ReadingOfTrials(**reading)).trials
        return [(t.subject, t.trial, t.choice, t.reward) for t in trials]

    return read


@pytest.mark.parametrize(
    "source",
    [
        CLEAN,
        "\ufeff" + CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(";0\n", ";0,0\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("subject,trial,choice,reward", "subjID,Trial No,Response,Outcome"),
        CLEAN.replace("subject,trial,choice,reward", "id,trial_index,outcome,Rewarded"),
        CLEAN.replace(",1\n", ",TRUE\n").replace(",0\n", ",FALSE\n"),
        CLEAN.replace(",1\n", ",win\n").replace(",0\n", ",loss\n"),
        TABLE.to_csv(),
        TABLE.assign(rt=[0.41, 0.52, 0.38, 0.61, 0.47]).to_csv(index=False),
        TABLE.assign(trial=TABLE["trial"] - 1),
        TABLE.iloc[[2, 3, 0, 4, 1]],
        TABLE.drop(columns="trial"),
        TABLE.assign(block=[1, 1, 2, 1, 2], trial=[1, 2, 1, 1, 1]).iloc[[2, 1, 0, 3, 4]],
        TABLE.to_dict("list"),
        TABLE.to_dict("records"),
    ],
    ids=lambda _: "",
)
def test_each_way_of_saving_gives_the_same_trials(read, source, caplog):
    assert read(source) == EXPECTED and not caplog.messages


def test_a_missed_trial_keeps_the_others_in_their_places(read):
    without = [row for row in EXPECTED if row[:2] != ("s1", 1)]
    assert read(CLEAN.replace("s1,2,C,0", "s1,2,NA,NA")) == without
    assert read(CLEAN.replace("s1,2,C,0\n", "")) == without


def test_numbered_choices_keep_their_names_beside_a_missed_trial(read):
    table = TABLE.assign(choice=[1, None, 1, 2, 2])  # which pandas makes floats
    assert [choice for _, _, choice, _ in read(table)] == ["1", "1", "2", "2"]


def test_any_names_can_be_stated(read):
    text = CLEAN.replace("subject,trial,choice,reward", "who,trial,key,points")
    assert read(text, subject_column="who", column="key", reward_column="points") == EXPECTED


def test_each_file_is_a_subject_unless_a_column_says_otherwise(read, tmp_path):
    for name, rows in TABLE.groupby("subject"):
        rows.drop(columns="subject").to_csv(tmp_path / f"{name}.csv", index=False)
    assert read(tmp_path) == EXPECTED
    TABLE.to_csv(tmp_path / "t.csv", index=False)
    with pytest.raises(tm.InputError, match="an earlier file has subject 's1' too"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("s1,2,C,0", "s1,2,C,", "line 3: '' in 'reward' is no reward"),
        ("s1,2,C,0", "s1,2,C,some", "line 3: 'some' in 'reward' is no reward"),
        ("s1,2,", "s1,2.5,", "line 3: '2.5' in 'trial' is no trial"),
        ("subject", "who", "line 5: this number in 'trial' has come before.*subject_column"),
    ],
)
def test_a_doubt_is_refused_with_its_line(read, old, new, message):
    with pytest.raises(tm.InputError, match=message):
        read(CLEAN.replace(old, new))


def test_a_column_that_may_reject_rows_is_named(read, caplog):
    table = TABLE.assign(valid=[True, False, True, True, True])
    assert read(table) == EXPECTED and "'valid' may mark rows to reject" in caplog.text
    assert len(read(table, keep={"valid": True})) == 4


@pytest.mark.parametrize(
    ("columns", "reading"),
    [
        ({"trial": [1, 2, 3], "sequence": ["A B", "A C", "A B"]}, {}),
        ({"response": ["A B", "A C"], "count": [2, 1]}, {}),
        ({"trial": [1, 2, 3], "keys": ["A B", "A C", "A B"]}, {"column": "keys"}),
        (
            {"trial": [1, 2, 3], "choice": ["A B", "A C", "A B"]},
            {"form": "sequences", "column": "choice"},
        ),
        ({"trial": [1, 1, 2, 2, 3, 3], "action": list("ABACAB")}, {}),
        ({"bout": [1, 1, 2, 2, 3, 3], "action": list("ABACAB")}, {}),
    ],
)
def test_sequences_with_rewards_beside_them_stay_sequences(columns, reading):
    table = pd.DataFrame(columns).assign(reward=1)
    for kind in (Reading, ReadingOfTrials):
        assert observe(table, kind(**reading)).weights == {("A", "B"): 2, ("A", "C"): 1}
