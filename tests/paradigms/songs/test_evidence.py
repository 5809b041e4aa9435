"""Held-out songs are new to the network, and copies of long songs are no new evidence."""

import json
import random
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, SONGS, SYNTAX, cli

import brian_tm as tm
from brian_tm.experiment.experiment import with_frozen_task
from brian_tm.study.arguments import Options
from brian_tm.study.request import make_plan

MADE_UP = [line.split() for line in (SONGS / "made_up.txt").read_text().splitlines()]
BRIEF = {"training.practice": 200, "replay.trials": 5}


def long_songs(number, seed=1):
    """Songs of 40 syllables from a chain of order 1, with two choices at each step."""
    rng, songs = random.Random(seed), []
    for _ in range(number):
        steps = np.cumsum([rng.choice((1, 2)) for _ in range(40)])
        songs.append(["abcdef"[step % 6] for step in steps])
    return songs


def songs_experiment(songs, **task):
    return tm.Experiment.load(settings=SYNTAX | BRIEF | {"task": task}, sequences=songs)


def heard_after(first, more, **task):
    """The task of `more`, as a network that has heard `first` is given it. Nothing is simulated."""
    before = with_frozen_task(songs_experiment(first))
    size = before.neurons
    start = tm.Network(np.array([0]), np.array([size - 1]), np.ones(1), before)
    plan = make_plan(("training",), songs_experiment(more, **task), start, Options())
    return before.task, next(plan.points()).experiment.task


def test_ten_copies_of_each_long_song_are_the_same_evidence_as_one():
    once, tenfold = (songs_experiment(long_songs(60) * copies).task for copies in (1, 10))
    assert tenfold.elements == once.elements and len(once.elements) < 15
    assert (tenfold.corpus.heard, tenfold.corpus.held_out) == (
        once.corpus.heard,
        once.corpus.held_out,
    )
    assert not tenfold.corpus.heard & tenfold.corpus.held_out
    assert "540 songs are left out as copies" in next(tenfold.warnings())
    assert not list(once.warnings())


def test_copies_count_if_the_user_says_so():
    corpus = songs_experiment(long_songs(60) * 10, copies="count").task.corpus
    assert (corpus.heard.total(), corpus.held_out.total()) == (480, 120)


def test_short_songs_recur_by_right_and_keep_their_share_of_a_copied_file():
    songs = long_songs(60) + [["a", "b"]] * 30
    for copies in (1, 3):
        corpus = songs_experiment(songs * copies).task.corpus
        assert corpus.heard + corpus.held_out == Counter(map(tuple, songs))


def test_the_command_warns_of_copies(tmp_path):
    (tmp_path / "copied.txt").write_text("\n".join(map(" ".join, long_songs(60) * 2)))
    arguments = "--sequences", "copied.txt", "--preset", "syntax"
    # Without a compiler the run ends after it has said what it would do.
    done = cli("run", *arguments, cwd=tmp_path, env={"CXX": "false"}, status=1)
    assert "60 songs are left out as copies" in done.stderr


@pytest.mark.parametrize("songs", [MADE_UP, long_songs(250)], ids=["recurring", "all different"])
def test_a_file_that_is_heard_again_holds_out_only_what_was_never_heard(songs):
    before, after = heard_after(songs, songs, held_out=0.5)
    assert after.corpus.held_out == before.corpus.held_out
    assert "only 50 songs are held out, and not 125" in next(after.warnings())


def test_a_new_recording_is_split_as_if_it_were_the_first():
    _, after = heard_after(MADE_UP[:125], MADE_UP[125:], held_out=0.4)
    alone = songs_experiment(MADE_UP[125:], held_out=0.4).task
    assert after.corpus.held_out == alone.corpus.held_out and not list(after.warnings())


def test_a_table_stays_a_table_after_another():
    _, after = heard_after({"A B C": 1, "A B D": 1}, {"A B C": 3, "A B D": 7})
    assert after.counts == (300, 700) and not after.corpus.held_out
    assert after.trained("<start>") == {"A B C": 0.4, "A B D": 0.6}


def test_a_few_further_songs_are_all_heard():
    _, after = heard_after(MADE_UP, {"i a b": 3, "i e b": 7})
    assert after.counts == (3, 7) and not after.corpus.held_out


def test_a_network_that_was_saved_with_copies_keeps_the_songs_that_it_heard(tmp_path):
    arrays = dict(np.load(ROOT / "tests" / "released" / "format-2" / "songs" / "network.npz"))
    about = json.loads(str(arrays["about"]))
    sequences = list(map(" ".join, long_songs(60)))
    about["experiment"]["task"] |= {"sequences": sequences, "frequencies": [10] * 60}
    about["equations"] = None  # The arrays are those of other songs, so none can be checked.
    np.savez(tmp_path / "old.npz", **arrays | {"about": json.dumps(about)})
    tm.Network.load(tmp_path / "old.npz").save(tmp_path / "again.npz")
    saved = tm.Network.load(tmp_path / "again.npz").experiment
    assert saved.task.corpus.heard.total() == 480
    assert tm.Experiment.load(sequences=long_songs(60) * 10, base=saved).task.corpus.copies == 540


def with_other_held_out_songs():
    """Two experiments that differ in these alone. Heard, the new ones would add states."""
    songs = long_songs(60)
    first = songs_experiment(songs)
    swapped = [
        list("bdfabcef" * 10 + "z" * place) if tuple(song) in first.task.corpus.held_out else song
        for place, song in enumerate(songs, 1)
    ]
    return first, songs_experiment(swapped)


def test_held_out_songs_change_no_context():
    one, other = (each.task for each in with_other_held_out_songs())
    assert not other.corpus.held_out & one.corpus.held_out
    for name in ("elements", "presented", "counts", "longest"):
        assert getattr(other, name) == getattr(one, name)


@pytest.mark.long
def test_held_out_songs_change_nothing_that_is_learned():
    one, other = map(tm.run, with_other_held_out_songs())
    np.testing.assert_array_equal(one.network.weight_pA, other.network.weight_pA)
    for name in ("contexts", "transitions", "generated"):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name))
    near, far = (
        r.scores.set_index("measure").loc["2-gram distance", "heard"] for r in (one, other)
    )
    assert near < 0.15 and far > 0.3
