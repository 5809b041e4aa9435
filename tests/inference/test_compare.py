"""`compare`: its measures by hand, its level by chance, and whether it finds a planted change."""

import numpy as np
import pandas as pd
import pytest
from helpers import SONGS, cli, experiment
from scipy import stats

import brian_tm as tm
from brian_tm.analysis import ngram_distance

MADE_UP = [
    line.split() for line in (SONGS / "made_up.txt").read_text().splitlines() if line[0] != "#"
]


def measures(found):
    return found.table.set_index("measure")


def test_the_measures_are_those_worked_by_hand():
    one, other = ["a a b"] * 3 + ["a b"], ["a b"] * 2 + ["a c c c"] * 2
    values = measures(tm.compare(one, other))["value"]
    assert values["2-gram distance"] == pytest.approx(ngram_distance(one, other, 2)) == 0.75
    # Of 8 runs, the first has b 4 times and a lone a once; the second has them 2 and 4 times.
    assert values["run-length distance"] == pytest.approx(5 / 8)
    assert values["song-length distance"] == 0.5 and np.isnan(values["7-gram distance"])
    assert values["change in entropy"] == pytest.approx(0.5 - stats.entropy([3, 4], base=2))


def test_with_one_choice_a_song_the_p_value_is_fishers():
    found = tm.compare({"a b": 14, "a c": 6}, {"a b": 7, "a c": 13})
    exact = stats.fisher_exact([[14, 6], [7, 13]]).pvalue
    assert measures(found)["p_value"]["2-gram distance"] == pytest.approx(exact, abs=0.015)


def test_a_few_long_songs_do_not_count_as_many_choices():
    one, other = ([["a", e] * 100 for e in letters] for letters in ("bbbbcc", "bbcccc"))
    found = tm.compare(one, other)
    assert found.transitions.empty and found.table["p_value"].min() > 0.3


def test_random_halves_alarm_at_about_the_level():
    rng, alarms = np.random.default_rng(0), []
    for _ in range(100):
        chosen = [MADE_UP[k] for k in rng.choice(len(MADE_UP), 30, replace=False)]
        found = tm.compare(chosen[:10], chosen[10:])
        lists = [len(found.transitions) > 0, len(found.elements) > 0]
        alarms.append([*(found.table["p_value"] < 0.05), *lists])
    assert np.mean(alarms, axis=0).max() <= 0.12 and np.mean(alarms) > 0.01


def test_a_planted_change_is_found_listed_and_marked():
    rng = np.random.default_rng(0)

    def songs(share):
        branches = ({"p": [share, 1 - share]}, {"p": [0.5, 0.5]})
        return [
            [
                e
                for _ in range(5)
                for e in (
                    "x",
                    rng.choice(["a", "b"], **branches[0]),
                    "y",
                    rng.choice(["c", "d"], **branches[1]),
                )
            ]
            for _ in range(60)
        ]

    found = tm.compare(songs(0.8), songs(0.5))
    assert set(found.transitions["source"] + found.transitions["target"]) == {"xa", "xb"}
    assert set(found.elements["element"]) == {"a", "b"}
    row = measures(found).loc["change in entropy"]
    assert row["value"] > 3 * row["chance"] and row["p_value"] < 0.01
    arrows = [patch.get_edgecolor() for patch in found.plot().patches]
    assert sum(len(set(colour[:3])) > 1 for colour in arrows) == 4


def test_the_command_compares_a_result_with_a_file(trained, tmp_path):
    result = tm.replay(
        trained,
        experiment({"replay.trials": 100, "replay.noise.sigma": "10 pA"}),
        out=tmp_path / "control",
    )
    (tmp_path / "rat.csv").write_text("sequence,count\nA F B D,90\nA F C E,10")
    done = cli("compare", "control", "rat.csv", "--out", "found", cwd=tmp_path)
    assert "2 transitions differ" in done.stdout and "undecided trial" in done.stderr
    changed = pd.read_csv(tmp_path / "found" / "changed_transitions.csv").set_index("target")
    rarer, commoner = result.frequencies["count"][:2]
    assert (
        changed["a"]["B"] == pytest.approx(rarer / (rarer + commoner)) and changed["b"]["B"] == 0.9
    )
    assert (tmp_path / "found" / "comparison.png").stat().st_size > 10_000
    again = cli("compare", "control", "rat.csv", "--out", "found", cwd=tmp_path, status=2)
    assert "--overwrite" in again.stderr


def test_what_cannot_be_tested_is_refused_or_warned_of(trained, caplog):
    with pytest.raises(tm.InputError, match="give their counts"):
        tm.compare({"a b": 0.3, "a c": 0.7}, ["a b"])
    with pytest.raises(tm.InputError, match="is a sweep"):
        tm.compare(
            tm.replay(trained, experiment({"replay.trials": 2, "sweep.seed": [1, 2]})), ["a b"]
        )
    with pytest.raises(tm.InputError, match="1,003 different elements are over the limit"):
        tm.compare([f"a e{k}" for k in range(1001)], ["a b"])
    tm.compare(["a b"], ["A B"])
    assert "no element in common" in caplog.text and "too few" in caplog.text
