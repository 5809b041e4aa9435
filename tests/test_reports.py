"""Outcomes, files, pictures and advice tell what has happened, and nothing else."""

import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import SONGS, SYNTAX, cli, experiment
from hypothesis import example, given
from hypothesis import strategies as st

import brian_tm as tm
from brian_tm.cli.arguments import parse_assignments
from brian_tm.formats.notation import split_words
from brian_tm.formats.writing import write_lines

SIX = {
    "A B C D E F G H": 3,
    "A B C D I J K L": 2,
    "A B M N E F O P": 2,
    "Q B C D E F R S": 1,
    "Q B M N I J G H": 2,
    "T U C D I J O P": 2,
}
TIMED = SYNTAX | {"task.file": str(SONGS / "made_up.csv")}


@pytest.mark.long
def test_an_outcome_is_the_path_that_was_taken(caplog):
    result = tm.run(tm.Experiment.load(settings={"training.episodes": 250}, sequences=SIX))
    assert "--preset syntax" in caplog.text and "Raise training.episodes" not in caplog.text
    trials = result.trials.query("outcome != 'none'")
    for _, trial in trials.iterrows():
        for name in trial["outcome"].split(" + "):
            assert name[0] == trial["cue"] and all(trial[f"active_{e}"] > 2 for e in name.split())
    assert trials["outcome"].str.contains("A B C D E F R S").any()
    papers = result.experiment.with_settings({"replay.criterion": "paper"})
    by_ends = tm.replay(result.network, papers).trials.query("cue == 'A'")
    assert by_ends["outcome"].str.contains("Q B C D E F R S").any()


def test_the_papers_outcomes_are_the_same_by_either_criterion(trained):
    both = tm.replay(trained, experiment({"sweep.replay.criterion": ["path", "paper"]})).trials
    path, paper = (list(rows["outcome"]) for _, rows in both.groupby("replay.criterion"))
    assert path == paper and len(set(path)) > 1


@pytest.fixture(scope="module")
def bird(tmp_path_factory):
    tm.train(experiment(TIMED)).save(path := tmp_path_factory.mktemp("timed") / "bird.npz")
    return path


@pytest.mark.long
def test_a_timed_network_sings_under_any_noise(bird):
    sigmas = [f"{sigma} pA" for sigma in (0, 26, 60, 120, 200, 300, 400)]
    sweep = {"sweep.replay.noise.sigma": sigmas, "sweep.seed": list(range(1, 11))}
    saved = tm.Network.load(bird).experiment
    trials = tm.replay(
        bird, saved.with_settings(sweep | {"replay.trials": 3, "replay.longest": 30})
    ).trials
    sung = trials.groupby(["replay.noise.sigma", "seed"])["length"].sum()
    assert len(sung) == 70 and sung.min() > 5


@pytest.mark.slow
def test_a_timed_network_is_fitted_with_no_options(bird):
    assert "estimate" in cli("fit", bird, SONGS / "made_up.csv", cwd=bird.parent).stdout


@pytest.mark.long
def test_a_timed_network_practises_under_strong_noise():
    listened = tm.train(experiment(TIMED, {"training.practice": 0}))
    noisy = {"training.practice": 200, "training.noise.sigma": "400 pA"}
    assert not np.allclose(tm.train(experiment(TIMED, noisy)).weight_pA, listened.weight_pA)


def test_a_label_keeps_its_spelling(tmp_path):
    task = {"task.sequences": ["1.1 a b", "1.10 c d"]}
    lesion = ["perturbations.p.silence=true", "perturbations.p.elements=1.10"]
    flagged = experiment(task, parse_assignments(["replay.cue=1.10", *lesion]))
    (tmp_path / "e.toml").write_text(
        "task.sequences = [[1.1, 'a', 'b'], [1.10, 'c', 'd']]\nreplay.cue = 1.10\n"
        "perturbations.p = { silence = true, elements = [1.10] }"
    )
    for read in (flagged, tm.Experiment.load(tmp_path / "e.toml")):
        assert (read.replay.cue, read.perturbations["p"].elements) == ("1.10", ("1.10",))
        assert read.task.sequences == ("1.1 a b", "1.10 c d")
    assert parse_assignments(["sweep.replay.cue=[1.1, 1.10]", "replay.tempo=1.10"]) == {
        "sweep.replay.cue": ["1.1", "1.10"],
        "replay.tempo": 1.1,
    }


LABELS = st.one_of(
    st.sampled_from(["#", '"', 'a"b', "...", "```", "1", "2", "song1", "x:", "label", "{", "[a]"]),
    st.text(st.characters(exclude_categories=("Cc", "Cs")), min_size=1, max_size=3),
).filter(lambda label: split_words(label) == (label,))


@given(st.lists(st.lists(LABELS, min_size=2, max_size=4), min_size=1, max_size=5))
@example([["#", "a"], ["b", "a"]])
@example([['"a', 'b"'], ["c", '"']])
def test_whatever_songs_we_write_we_read_back(tmp_path_factory, songs):
    path = tmp_path_factory.getbasetemp() / "generated.txt"
    write_lines(map(" ".join, songs), path)
    assert list(tm.read_sequences(path).groupby("sequence")["label"].agg(list)) == songs


def test_ordinary_songs_are_written_as_plain_lines(tmp_path):
    write_lines(["a b c", "a c"], tmp_path / "generated.txt")
    assert (tmp_path / "generated.txt").read_text() == "a b c\na c\n"


@pytest.mark.long
def test_songs_that_begin_with_a_hash_are_all_read_back(tmp_path):
    odd = {"task.sequences": ["# a b", 'c "a b'], "training.practice": 0, "replay.trials": 20}
    result = tm.run(experiment(SYNTAX, odd), out=tmp_path)
    read = tm.read_sequences(tmp_path / "generated.txt").groupby("sequence")["label"].agg(" ".join)
    assert list(read) == list(result.trials["song"]) and read.str.startswith("#").any()


@pytest.mark.long
def test_a_sequence_of_frequency_0_gives_no_warning(caplog):
    both = tm.train(experiment({"training.episodes": 40}))
    for start in (None, both):
        tm.train(experiment({"training.episodes": 40, "task.frequencies": [1, 0]}), start=start)
    assert not caplog.text


@pytest.mark.long
def test_ten_million_cells_are_within_the_limit(tmp_path):
    labels = list(itertools.islice(itertools.cycle("abcdefg"), 50))
    table = pd.DataFrame({"song": np.arange(105_000).repeat(50), "label": labels * 105_000})
    table.to_csv(tmp_path / "songs.csv", index=False)
    assert "5,250,000 elements" in cli("inspect", tmp_path / "songs.csv").stdout


@pytest.mark.parametrize(
    "key, values, places, joined",
    [
        ("replay.noise.sigma", ["0 pA", "14 pA", "0.07 nA"], [0, 14, 70], True),
        ("seed", [1, 2, 7], [0, 1, 2], False),
    ],
)
def test_a_sweep_over_numbers_has_a_numeric_axis(trained, key, values, places, joined):
    ax = tm.replay(trained, experiment({"replay.trials": 2, f"sweep.{key}": values})).plot()
    assert list(ax.lines[0].get_xdata()) == pytest.approx(places)
    assert (ax.lines[0].get_linestyle() != "None") == joined
