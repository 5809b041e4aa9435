"""The detector of stretches, as rewards for songs and `perturbations.NAME.after` use it."""

import pandas as pd
import pytest
from helpers import SYNTAX, experiment

import brian_tm as tm

pytestmark = pytest.mark.long

# After `y`, the choice between `r` and `s` comes in two contexts.
SONGS = {"a x y r e": 60, "a x y s e": 20, "b y r e": 25, "b y s e": 55}


@pytest.fixture(scope="module")
def bird():
    task = {"task.sequences": list(SONGS), "task.frequencies": list(SONGS.values())}
    return tm.train(experiment(SYNTAX, task, {"training.practice": 1000}))


def reinforce(network, blocks, **options):
    settings = network.experiment.with_settings({"reinforcement.blocks": blocks})
    return tm.reinforce(network, settings, **options)


def test_a_punished_transition_falls_and_returns_and_a_certain_one_stays(bird):
    punished = {"trials": 300, "rewards": {"x y r": 1, "a x": 1}, "amount": -1}
    result = reinforce(bird, [{"trials": 150}, punished, {"trials": 350}, {"trials": 150}])
    shares = result.table("blocks").pivot(index="block", columns="option")["share_of_choices"]
    before, during, _, after = shares["x y r"]
    assert during < before / 2 and abs(after - before) < 0.2
    assert (shares["a x"] == 1).all() and set(result.trials["song"]) == set(SONGS)
    # Each stretch is paid as often as it was sung, and in its own block only.
    songs = result.trials["song"]
    due = -1.0 * (songs.str.count("x y r") + songs.str.count("a x")) * (result.trials["block"] == 1)
    assert list(result.trials["reward"]) == list(due)
    assert "songs" in tm.compare(result, SONGS).unit


def test_a_song_keeps_its_gains_for_the_next_day_and_for_replay(bird):
    day = reinforce(bird, [{"trials": 200, "rewards": {"b y r": 1}}]).network

    def share(songs):
        return (songs == "b y r e").sum() / songs.str.startswith("b").sum()

    assert share(tm.replay(bird).trials["song"]) < 0.45 < 0.7 < share(tm.replay(day).trials["song"])
    assert share(reinforce(day, [{"trials": 40, "rewards": {"b y r": 1}}]).trials["song"]) > 0.65


@pytest.mark.parametrize(("stretch", "message"), [("x q", "'q'"), ("e a x", "e a")])
def test_a_stretch_that_the_bird_never_sings_is_refused(bird, stretch, message):
    with pytest.raises(tm.InputError, match=f"reinforcement.blocks.rewards.*{message}"):
        reinforce(bird, [{"trials": 5, "rewards": {stretch: 1}}])


def test_a_syllable_is_stimulated_in_one_context_only(bird):
    light = {"elements": "r", "current": "-150 pA", "duration": "60 ms", "after": "x y"}
    settings = bird.experiment.with_settings({"perturbations.light": light, "sweep.seed": [1, 2]})
    trials = tm.replay(bird, settings).trials
    counts = trials["song"].value_counts()
    assert counts.get("a x y r e", 0) < 0.05 * counts["a x y s e"]
    assert counts["b y r e"] > 0.25 * counts["b y s e"]
    pd.testing.assert_frame_equal(tm.replay(bird, settings, batch=2).trials, trials)


def test_a_window_opens_after_a_replayed_stretch(trained):
    silence = {"elements": ["D", "E"], "silence": True, "after": "F B"}
    trials = tm.replay(trained, experiment({"perturbations.off": silence})).trials
    after_b = trials["active_B"] > 10
    assert after_b.sum() > 20 and not trials.loc[after_b, ["active_D", "active_E"]].any(axis=None)
    assert (trials.loc[~after_b, "active_E"] > 10).mean() > 0.9
