"""`compare`: its measures by hand, its level by chance, and whether it finds a planted change."""

import numpy as np
import pandas as pd
import pytest
from check_compare import FALSE_ALARMS, POWER, rates
from helpers import SONGS, cli, experiment
from matplotlib.patches import FancyArrowPatch, Rectangle
from scipy import stats
from singers import Bird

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


# `make checks` runs each case 200 times. A slow drift is expected to raise alarms, with a warning.
@pytest.mark.long
@pytest.mark.parametrize("case", [name for name in FALSE_ALARMS if "that drift" not in name])
def test_false_alarms_stay_near_the_level(case):
    # At a true rate of 5%, more than 4 alarms in 20 runs have a chance of 0.3%.
    assert rates(FALSE_ALARMS[case], 20).mean() <= 0.2


@pytest.mark.long
@pytest.mark.parametrize("case", POWER)
def test_real_changes_are_found(case):
    assert rates(POWER[case], 6).mean() >= 0.5


def birds(names, share):
    """Each bird differs a little from the one before."""
    return {
        name: {"a b": share + 2 * k, "a c": 100 - share - 2 * k} for k, name in enumerate(names)
    }


@pytest.mark.parametrize(
    "first, second, unit, p_value",
    [
        ("ABCD", "EFGH", "subjects", 2 / 70),
        ("ABCDEF", "ABCDEF", "paired subjects", 2 / 64),
        ("ABCD", "ABEF", "subjects, 2 of them paired", 2 / 24),
        ("ABC", "DEF", "subjects", 2 / 20),
    ],
)
def test_subjects_are_the_unit_and_too_few_are_said_to_be(first, second, unit, p_value, caplog):
    found = tm.compare(birds(first, 20), birds(second, 60))
    row = measures(found).loc["2-gram distance"]
    assert (found.unit, found.units) == (unit, (len(first), len(second))) and row["unit"] == unit
    assert row["p_value"] == pytest.approx(p_value) and row["p_value_of_songs"] < 0.001
    assert ("too few to reach 5%" in caplog.text) == (p_value > 0.05) == found.transitions.empty


def test_a_name_that_is_spelt_in_two_ways_gets_a_warning(caplog):
    tm.compare(birds(["Red 1", "blue"], 20), birds(["red1", "blue"], 60))
    assert "'Red 1' and 'red1' count as different subjects" in caplog.text


def test_a_bird_is_paired_with_itself_whatever_its_condition():
    before, after = (
        pd.DataFrame({"bird": list("ABCDEF") * 5, "condition": condition, "song": song})
        for condition, song in (("before", "a b"), ("after", "a c"))
    )
    assert tm.compare(before, after).unit == "paired subjects"


def test_a_side_that_differs_from_itself_is_shown_and_warned_of(caplog):
    rng = np.random.default_rng(0)
    drifting = Bird(first=-1).songs(rng, 50) + Bird(first=2).songs(rng, 50)
    found = tm.compare(drifting, Bird().songs(rng, 100))
    row = measures(found).loc["2-gram distance"]
    assert row["drift_a"] > 2 * max(row["value"], row["drift_b"]) and row["drift_a_p_value"] < 0.01
    assert "A differs from itself" in caplog.text and "B differs" not in caplog.text
    assert found.unit.startswith("blocks") and found.units == (8, 8)


def test_copies_are_dropped_as_in_training(caplog):
    songs = [song for song in map(list, dict.fromkeys(map(tuple, MADE_UP))) if len(song) > 60][:40]
    once, counted = (
        measures(tm.compare(songs + songs[:15], songs, copies=copies))["value"]["7-gram distance"]
        for copies in ("once", "count")
    )
    assert caplog.text.count("songs are left out as copies") == 1 and once < counted / 3


def test_a_change_is_listed_in_its_context_and_drawn_there():
    rng = np.random.default_rng(0)
    found = tm.compare(Bird().songs(rng, 150), Bird(first=-1, second=1).songs(rng, 150))
    listed = found.transitions.set_index(["context", "target"])
    choices = {(context[-3:], target) for context, target in listed.index}
    assert choices == {("x", "a"), ("x", "b"), ("y r", "e"), ("y r", "f")}
    assert list(found.transitions)[:5] == ["source", "target", "a", "b", "p_value"]
    ax = found.plot()
    numbers = {text.get_text() for text in ax.texts}
    assert {f"{share:.2f}" for share in listed[["a", "b"]].to_numpy().ravel()} <= numbers
    nodes = [patch.get_bbox().padded(-1e-6) for patch in ax.patches if isinstance(patch, Rectangle)]
    arrows = [patch._path_original for patch in ax.patches if isinstance(patch, FancyArrowPatch)]
    assert arrows and not any(
        a.intersects_bbox(node, filled=False) for a in arrows for node in nodes
    )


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
    assert "The unit of evidence is" in done.stdout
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
