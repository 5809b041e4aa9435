"""The contexts of songs, against grammars whose states are known; and what a task refuses."""

import subprocess
import sys
from collections import Counter, defaultdict

import pytest
from helpers import SONGS, SYNTAX, cli, experiment, grammar

import brian_tm as tm
from brian_tm.corpus.contexts import END, START

reber, made_up = grammar("reber"), grammar("made_up")


def task_of(songs, **settings):
    return tm.Experiment.load(settings=SYNTAX | {"task": settings}, sequences=songs).task


def successors(task):
    """For each state, the elements that follow it in the heard songs."""
    following = defaultdict(set)
    for song, path in zip(task.corpus.heard, task.presented, strict=True):
        for state, element in zip(path, (*song, END), strict=False):
            following[state].add(element)
    return following


@pytest.mark.parametrize("name", ["reber", "made_up"])
def test_each_example_is_what_its_generator_prints(name):
    printed = subprocess.check_output([sys.executable, SONGS / f"{name}.py"], text=True)
    assert printed == (SONGS / f"{name}.txt").read_text()


def test_each_context_of_rebers_grammar_is_one_of_its_nodes():
    task = task_of(SONGS / "reber.txt")
    nodes = defaultdict(set)
    for song, path in zip(task.corpus.heard, task.presented, strict=True):
        node = 0
        for letter, state in zip(song, path[1:], strict=False):
            node = reber.GRAMMAR[node][letter]
            nodes[state].add(node)
    following = successors(task)
    for state, (node,) in nodes.items():
        assert following[state] == set(reber.GRAMMAR.get(node, [END]))
    assert len(task.elements) < 20


def test_contexts_count_repeats_and_reach_back_over_them():
    task = task_of(SONGS / "made_up.txt")
    following, path = successors(task), task.automaton.path
    for first, last in made_up.LAST.items():
        for run in (3, 4, 5):
            states = path(("i", "i", first, "b", "c", *"d" * run, "f"))
            assert following[states[-2]] == {last}
        assert following[path(("i", "i", first, "b", "c", "d", "d"))[-2]] == {"d"}


def test_songs_without_memory_get_no_longer_context():
    rng = made_up.random.Random(1)
    songs = []
    while len(songs) < 500:
        songs.append([rng.choice("abc")])
        while rng.random() < 0.95:
            songs[-1].append(rng.choice("abc"))
    twins = {f"{element} <again>" for element in "abc"}
    # A song of one element is not read, so that a first element is never the last.
    firsts = {f"{START} {element}" for element in "abc"}
    assert set(task_of(songs).elements) == {START, END, *"abc", *twins, *firsts}


def test_no_song_is_both_heard_and_held_out_or_lost():
    songs = [line.split() for line in (SONGS / "made_up.txt").read_text().splitlines()]
    corpus = task_of(songs, held_out=0.3).corpus
    assert corpus.held_out.total() == 75
    assert corpus.heard + corpus.held_out == Counter(map(tuple, songs))


@pytest.mark.parametrize("songs", [SONGS / "reber.txt", [list("ab" * 30)]], ids=["many", "long"])
def test_songs_past_the_papers_limits_take_this_preset_unless_one_is_given(songs, caplog):
    assert tm.Experiment.load(sequences=songs).preset == "syntax"
    assert "using the preset syntax" in caplog.text
    with pytest.raises(tm.InputError, match="--preset syntax"):
        tm.Experiment.load(settings={"preset": "2023"}, sequences=songs)


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"task.sequences": [" ".join(f"s{k}" for k in range(300))]}, "302 states.*raise it"),
        ({"task.sequences": [" ".join(f"s{k}" for k in range(499))]}, "limit of 498"),
        ({"task": {"sequences": ["a b " * 150], "frequencies": [5000]}}, "limit of 1,000,000"),
        ({"task.max_states": 501}, "max_states"),
        ({"replay.cue": "A Z"}, "'Z'"),
    ],
)
def test_what_is_too_large_or_unknown_is_refused(settings, words):
    with pytest.raises(tm.InputError, match=words):
        experiment(SYNTAX, settings)


def test_too_few_songs_get_a_warning(tmp_path):
    lines = (SONGS / "made_up.txt").read_text().splitlines()[:10]
    (tmp_path / "few.txt").write_text("\n".join(lines))
    # Without a compiler the run ends here, after it has said what it would do.
    done = cli("run", "--sequences", "few.txt", cwd=tmp_path, env={"CXX": "false"}, status=1)
    assert "too little data" in done.stderr
