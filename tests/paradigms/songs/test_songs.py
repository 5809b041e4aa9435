"""The preset syntax: its two rules against theory, its songs, and the commands on its networks."""

import itertools
import subprocess
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import SONGS, SYNTAX, cli, edited, experiment, flags, grammar
from matplotlib.figure import Figure
from matplotlib.text import Text

import brian_tm as tm
from brian_tm.analysis import distance
from brian_tm.drawing import draw_on, panels_of
from brian_tm.paradigms.repertoire.results import STRIPS
from brian_tm.result import opened_run

reber = grammar("reber")
BRIEF = {"training.practice": 3000, "replay.trials": 100}
REBER = {"task.file": str(SONGS / "reber.txt")}


@pytest.fixture(scope="module")
def sung(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reber") / "out"
    done = cli("run", "--sequences", SONGS / "reber.txt", *flags(BRIEF), "--out", folder)
    assert done.stderr.index("using the preset syntax") < done.stderr.index("Preset:")
    assert "Sang 100 songs" in done.stdout + done.stderr and "7-gram distance" in done.stdout
    return tm.Result.load(folder)


def replay(sung, settings, **options):
    return tm.replay(sung.network, sung.experiment.with_settings(settings), **options)


def score(result, measure):
    return result.scores.set_index("measure").loc[measure, "network"]


def grammatical(result):
    return np.mean([reber.is_grammatical(song.split()) for song in result.trials["song"]])


def assert_shares_are_counts(result, paths):
    pairs = Counter(pair for path in paths for pair in itertools.pairwise(path))
    left = Counter(state for path in paths for state in path[:-1])
    shares = result.weights.set_index(["source", "target"])["share"].to_dict()
    assert shares == pytest.approx({pair: n / left[pair[0]] for pair, n in pairs.items()}, abs=1e-9)


def heard_paths(task):
    return [path for path, n in zip(task.presented, task.counts, strict=True) for _ in range(n)]


def test_one_command_learns_sings_scores_and_draws(sung):
    assert_shares_are_counts(sung, heard_paths(sung.experiment.task))
    assert grammatical(sung) >= 0.98

    songs = (sung.folder / "generated.txt").read_text().splitlines()
    assert songs == list(sung.trials["song"]) and len(set(songs)) > 20
    assert songs == list(sung.generated.groupby("trial")["element"].agg(" ".join))
    assert sung.generated.groupby("trial")["time_ms"].diff().dropna().between(10, 120).all()
    assert sung.transitions["sung"].sum() == len(sung.generated) + len(songs)
    scores = pd.read_csv(sung.folder / "scores.csv").set_index("measure")
    assert scores.loc["3-gram distance", "network"] < scores.loc["3-gram distance", "markov_1"] / 2
    for name in ("songs", "transitions", "runs", "probabilities", "raster"):
        assert (sung.folder / f"{name}.png").stat().st_size > 10_000


@pytest.mark.long
def test_the_noise_sets_the_strategy_and_no_song_is_dropped(sung, caplog):
    sigmas = ["0 pA", "26 pA", "208 pA"]
    result = replay(sung, {"sweep.replay.noise.sigma": sigmas, "replay.longest": 30})
    assert not caplog.text.count("no effect")
    none, usual, strong = (
        rows for _, rows in result.trials.groupby("replay.noise.sigma", sort=False)
    )
    assert len(none) == len(usual) == len(strong) == 100
    assert none["song"].nunique() == 1
    entropy = result.scores.query("measure == 'context entropy'")["network"]
    # Without noise, a context's choice still depends on the place in the song.
    assert (entropy.diff().iloc[1:] > 0).all()


@pytest.mark.long
def test_songs_that_die_or_never_end_are_counted(sung):
    short = replay(sung, {"replay.longest": 6})
    endless = short.trials["ending"] == "endless"
    assert 20 < endless.sum() < 100 and (short.trials.loc[endless, "length"] == 6).all()
    assert score(short, "endless songs") == endless.mean()
    assert (short.trials.loc[endless, "outcome"] == "none").all()

    deaf = tm.replay(replace(sung.network, weight_pA=0 * sung.network.weight_pA))
    assert list(deaf.trials["ending"]) == ["died"] * 100 and score(deaf, "songs that died") == 1


@pytest.mark.long
@pytest.mark.parametrize("noise", [{"correlation": 0}, {"kind": "oscillation"}], ids=str)
def test_under_other_noise_a_song_that_ends_is_grammatical(sung, noise):
    ended = replay(sung, {"replay.noise": noise}).trials.query("ending == 'ended'")["song"]
    assert len(ended) > 50 and ended.nunique() > 5
    assert np.mean([reber.is_grammatical(song.split()) for song in ended]) > 0.9


@pytest.mark.long
def test_practice_removes_a_planted_bias(tmp_path):
    """Listening that takes no note of the shares leaves the two branches equally likely."""
    flat = edited(tmp_path, "song_listening.toml", "surprise_delay*log(share)", "(-0.5)")
    task = {"task.frequencies": [0.15, 0.85], "replay.trials": 1000}
    sweep = {"sweep.training.practice": [0, 10_000]}
    table = tm.run(experiment(SYNTAX, task, sweep), equations=flat).frequencies
    before, after = table.query("outcome == 'A F B D'")["frequency"]
    # Four standard errors of 1,000 trials, with room for what practice leaves.
    assert abs(before - 0.5) < 0.065 and abs(after - 0.15) < 0.05


TEN = [f"A F {a} {b}" for a, b in zip("BCDEGHIJKL", "MNOPQRSTUV", strict=True)]


@pytest.mark.long
@pytest.mark.parametrize(
    "sequences, frequencies, bound",
    [
        (["A B B C", "A B D"], [3, 7], 0.05),
        (["A F B C B D", "A F C B C E"], [3, 7], 0.05),
        (TEN, list(range(1, 11)), 0.10),
    ],
    ids=["repeat", "recurring", "ten"],
)
def test_the_tasks_that_the_papers_model_matches_badly(sequences, frequencies, bound):
    task = {"task.sequences": sequences, "task.frequencies": frequencies, "replay.trials": 1000}
    outcomes = tm.run(experiment(SYNTAX, task)).trials["outcome"].value_counts(normalize=True)
    target = dict(zip(sequences, np.divide(frequencies, sum(frequencies)), strict=True))
    assert distance(outcomes, target) <= bound


@pytest.mark.long
def test_a_cue_and_a_prediction_know_their_context(sung):
    # X leads to X or S after B T, and to T or V after another X.
    for cue, following in {"B T X": "XS", "B T X X": "TV"}.items():
        cued = replay(sung, {"replay.cue": cue})
        assert {song[: len(cue) + 2] for song in cued.trials["song"]} == {
            f"{cue} {element}" for element in following
        }
        assert score(cued, "2-gram distance") < 0.15
    table = tm.predict(sung.network, "B T X X E", trials=200)
    assert list(table["mismatch"]) == [False] * 4 + [True]
    for row, element in ((2, "S"), (3, "V")):
        assert table.loc[row, f"probability_{element}"] == pytest.approx(0.5, abs=0.1)
        assert table.loc[row, f"chosen_{element}"] == pytest.approx(0.5, abs=0.2)
    assert table.loc[2, "probability_V"] == table.loc[2, "chosen_V"] == 0


@pytest.mark.long
def test_more_songs_are_counted_on_top_of_the_first(sung, tmp_path):
    sung.network.save(tmp_path / "first.npz")
    first = tm.Network.load(tmp_path / "first.npz")
    more = tm.Experiment.load(sequences={"B Q Q E": 250}, base=first.experiment)
    result = tm.run(more, start=first)
    task = result.network.experiment.task
    assert task.elements[: len(first.experiment.task.elements)] == first.experiment.task.elements
    assert_shares_are_counts(result, heard_paths(first.experiment.task) + heard_paths(task))
    # 200 of the 1,000 songs heard
    assert (result.trials["song"] == "B Q Q E").mean() == pytest.approx(0.2, abs=0.12)
    trained = result.frequencies.set_index("outcome")["trained"]
    assert trained["B Q Q E"] == 0.2 and trained.sum() == pytest.approx(1)


@pytest.mark.long
def test_a_sweep_of_replays_counts_each_transition_once(sung, tmp_path):
    sweep = {"replay.trials": 2, "sweep.replay.noise.sigma": '["20 pA", "26 pA", "30 pA"]'}
    done = cli("replay", sung.folder, *flags(sweep), "--out", tmp_path)
    heard = (sung.transitions["heard"] > 0).sum()
    assert f"Learned {heard} of {heard} transitions" in done.stderr


@pytest.mark.long
def test_a_batch_and_an_exported_project_sing_the_same_songs(tmp_path):
    settings = experiment(
        SYNTAX, REBER, {"training.practice": 500, "replay.trials": 10, "realizations": 2}
    )
    alone, batched = tm.run(settings), tm.run(settings, batch=2)
    assert alone.trials.groupby("realization")["song"].agg(tuple).nunique() == 2
    project = tm.build(settings, tmp_path / "project")
    subprocess.run([project / "run.sh"], check=True, capture_output=True)
    for other, name in itertools.product((batched, tm.collect(project)), ("generated", "weights")):
        pd.testing.assert_frame_equal(getattr(other, name), getattr(alone, name))


def test_a_caption_keeps_clear_of_the_names_of_the_strips(sung):
    panel = replace(
        panels_of(opened_run(sung), STRIPS, ["replay"])[0], caption="replay.noise.sigma = 6 pA"
    )
    ax = draw_on(Figure(layout="constrained").add_subplot(), panel)
    ax.figure.draw_without_rendering()
    caption, name = (
        next(t for t in ax.figure.findobj(Text) if t.get_text().startswith(text))
        for text in ("replay.noise", "heard")
    )
    assert not caption.get_window_extent().overlaps(name.get_window_extent())
