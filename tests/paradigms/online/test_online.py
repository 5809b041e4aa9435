"""The preset online on planted cases. With six labels and small pools, all share two programs."""

import itertools
import random
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import ONLINE, SONGS, cli, experiment, flags

import brian_tm as tm
from brian_tm.study.arguments import Options
from brian_tm.study.request import make_plan
from brian_tm.study.summary import warn_of_the_task

SMALLER = {"model.pool_size": 32}
ONCE = {"training.episodes": 1}
NO_RECRUITMENT = {"model.growth": 0, "model.surprise_growth": 0}
SHARED_MIDDLE = {"A B C D": 0.5, "E B C F": 0.5}


def learn(*layers, songs=None, start=None):
    settings = {
        key: value for layer in (ONLINE, SMALLER, ONCE, *layers) for key, value in layer.items()
    }
    return tm.run(tm.Experiment.load(settings=settings, sequences=songs), start=start)


def sing(result, settings):
    return tm.replay(result.network, result.experiment.with_settings(settings)).trials


def bound(result):
    return sorted(result.contexts.query("depth > 1")["context"])


def share(trials, *songs):
    return trials["outcome"].isin(songs).mean()


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    folder = tmp_path_factory.mktemp("online") / "out"
    done = cli(
        "run", "--preset", "online", *flags(SMALLER, {"replay.trials": 2000}), "--out", folder
    )
    assert "of the guesses were wrong" in done.stdout + done.stderr and "warning" not in done.stderr
    return tm.Result.load(folder)


def test_one_command_matches_the_papers_task_and_shows_its_learning(paper):
    assert share(paper.trials, "A F C E") == pytest.approx(0.7, abs=0.04)
    assert share(paper.trials, "A F C E", "A F B D") > 0.99
    # Matching is wrong 2 × 0.3 × 0.7 of the time after F, which is one guess in five.
    first, *_, last = paper.learning["wrong_guesses"]
    assert first > 0.2 and last == pytest.approx(0.42 / 5, abs=0.015)
    assert {"learning", "contexts", "songs", "transitions"} <= {
        path.stem for path in paper.folder.glob("*.png")
    }
    drawn = {text.get_text() for text in paper.plot("contexts").texts}
    assert drawn == {"<start>", *"ABCDEF"}
    assert paper.plot("network").images


def test_noise_sets_the_strategy(paper):
    sweep = {"replay.trials": 400, "sweep.replay.noise.sigma": ["0 pA", "104 pA"]}
    (_, quiet), (_, strong) = sing(paper, sweep).groupby("replay.noise.sigma")
    assert share(quiet, "A F C E") == 1
    assert share(strong, "A F C E") < 0.62 and share(strong, "A F C E", "A F B D") > 0.95
    babble = sing(paper, {"replay.trials": 50, "replay.noise.sigma": "900 pA"})
    assert "died" not in set(babble["ending"]) and babble["song"].nunique() > 20


def test_the_votes_follow_the_rule_of_the_manual():
    """Without recruitment only roots vote, so the table of guesses tells every change."""
    first = learn(NO_RECRUITMENT)
    swapped = learn(NO_RECRUITMENT, {"task.frequencies": [0.9, 0.1]}, start=first.network)
    guesses = pd.concat([first.table("guesses"), swapped.table("guesses")])
    votes, softened = defaultdict(lambda: [0.0, 0.0, 0, 0.0]), 0
    voters = ["<start>", *guesses["element"].replace("<end>", "<start>")]
    # The last guess is corrected only when the next song begins.
    for voter, heard, guess in zip(voters, guesses["element"][:-1], guesses["guess"], strict=False):
        errors = {heard: 1} if pd.isna(guess) else {heard: 1, guess: -1}
        for target, error in errors.items() if heard != guess else ():
            w, stiffness, latest, drift = votes[voter, target]
            w += error * 10 / (1 + stiffness)
            stiffness += 4 * (error * latest < 0)
            drift += 0.02 * (error - drift)
            softened += abs(drift) > 0.35 and stiffness > 48
            stiffness = min(stiffness, 48) if abs(drift) > 0.35 else stiffness
            votes[voter, target] = [w, stiffness, error, drift]
    found = swapped.weights.set_index(["source", "target"])["weight_pA"].to_dict()
    assert found == pytest.approx({pair: w for pair, (w, *_) in votes.items() if w})
    assert softened and not bound(swapped)


def test_a_reversal_is_followed_only_because_drifting_votes_soften(paper):
    def still_guessing_c(settings):
        swapped = learn({"task.frequencies": [0.7, 0.3]}, settings, start=paper.network)
        assert swapped.frequencies.set_index("outcome")["trained"]["A F B D"] == 0.7
        guesses = swapped.table("guesses").query("position == 2 and 150 <= song < 400")
        return (guesses["guess"] == "C").mean()

    assert still_guessing_c({}) < 0.5 < still_guessing_c({"model.drift_limit": 1})


def test_a_context_is_recruited_once_it_has_gone_unanswered_often_enough():
    """Of the 1,000 songs, 700 have C E and 300 have B D."""
    counting = {"model.growth": 1, "model.surprise_growth": 0}
    assert bound(learn(counting, {"model.p_mature": 700})) == ["<start> A", "A F", "C E", "F C"]
    assert bound(learn(counting, {"model.p_mature": 701})) == ["<start> A", "A F"]


def test_wrong_guesses_recruit_where_the_song_is_uncertain():
    assert bound(learn({"model.growth": 0, "model.p_mature": 150})) == ["F B", "F C"]


def test_recruitment_is_what_carries_a_song_through_a_shared_middle():
    with_it, without = (learn(each, songs=SHARED_MIDDLE) for each in ({}, NO_RECRUITMENT))
    assert {"A B C", "E B C"} <= set(bound(with_it))
    assert share(with_it.trials, *SHARED_MIDDLE) > 0.97
    assert share(without.trials, *SHARED_MIDDLE) == pytest.approx(0.5, abs=0.12)


def test_a_run_is_counted_and_no_context_gets_two_cells():
    song = " ".join(["A", *"B" * 10, *"CDEF"])
    result = learn(songs={song: 1.0})
    assert share(result.trials, song) > 0.97
    assert result.contexts["context"].is_unique
    assert len(bound(result)) == result.table("pools")["bound"].sum()


def test_a_cell_is_released_after_so_many_surprises_of_its_element(paper):
    """F no longer follows A, and is now a surprise at times. E does not come at all."""
    other = {"B F": 0.5, "B D": 0.5}
    kept = learn({"model.patience": 10_000}, songs=other, start=paper.network)
    surprises = len(kept.table("guesses").query("element == 'F' and guess != 'F'"))
    assert {"A F", "A F C"} <= set(bound(paper)) <= set(bound(kept)) and surprises > 200
    just_kept, released = (
        learn({"model.patience": patience}, songs=other, start=paper.network)
        for patience in (surprises + 20, surprises - 20)
    )
    assert "A F" in bound(just_kept) and "C E" in bound(released)
    assert not {"A F", "A F C"} & set(bound(released))
    cell = paper.contexts.set_index("context")["cell"]["A F"]
    votes = [one.network.weight_pA[one.network.pre == cell] for one in (just_kept, released)]
    assert votes[0].any() and not votes[1].any()


def test_listening_in_two_parts_gives_the_network_of_listening_at_once():
    whole, parts = learn({"training.episodes": 2}), learn(start=learn().network)
    np.testing.assert_allclose(parts.network.weight_pA, whole.network.weight_pA, atol=1e-9)
    assert bound(parts) == bound(whole) and parts.trials["song"].equals(whole.trials["song"])
    assert parts.learning["elements_heard"].iloc[-1] == 10_000


def test_a_cue_is_presented_and_gives_its_context():
    result = learn(songs=SHARED_MIDDLE)
    whole, middle = (sing(result, {"replay.cue": cue}) for cue in ("E B", "B C"))
    assert whole["song"].str.startswith("E B").all() and share(whole, "E B C F") > 0.97
    assert middle["song"].str.startswith("B C").all() and share(middle, "B C D", "B C F") > 0.9


def test_songs_that_never_end_or_fall_silent_are_counted(paper):
    cut = sing(paper, {"replay.trials": 20, "replay.longest": 3})
    assert set(zip(cut["ending"], cut["length"], cut["outcome"], strict=True)) == {
        ("endless", 3, "none")
    }
    assert set(sing(paper, {"replay.trials": 20, "replay.longest": 4})["ending"]) == {"ended"}
    assert set(sing(paper, {"replay.trials": 5, "replay.theta": "100 mV"})["ending"]) == {"died"}


def test_full_pools_name_the_setting_to_raise(caplog):
    """A song's last element repeats its first, across more endings than a pool has cells."""
    rng = random.Random(1)
    songs = [[first, *rng.choices("CDEF", k=5), first] for first in rng.choices("AB", k=500)]
    assert not learn(songs=songs).table("pools")["free"].all()
    assert "raise model.pool_size" in caplog.text


def test_a_network_with_other_votes_sings_by_them(paper):
    votes = paper.network.weight_pA
    undecided = tm.replay(
        replace(paper.network, weight_pA=0 * votes),
        paper.experiment.with_settings({"replay.trials": 500}),
    )
    assert share(undecided.trials, "A F C E") < 0.6 < share(paper.trials, "A F C E")
    with pytest.raises(tm.InputError, match="dataclasses.replace"):
        tm.replay(tm.Network(paper.network.pre, paper.network.post, votes), experiment(ONLINE))


@pytest.mark.parametrize(
    "settings, cure",
    [
        ({"replay.plasticity": True}, "learns nothing"),
        ({"reinforcement.blocks": [{"trials": 1, "rewards": {"B": 1}}]}, "--preset syntax"),
        ({"replay.clock.frequency": "20 Hz"}, "pacemaker keeps the time"),
        ({"training.sequence_interval": "100 ms"}, "model.t_beat"),
        ({"model.t_beat": "80 ms"}, "raise model.tau_dap"),
        ({"model.t_ref": "20 ms"}, "still refractory"),
        ({"model.vote_step": {}}, "give it a value"),
        ({"perturbations.p.weight_bits": 4}, "weight_range"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cure(settings, cure):
    with pytest.raises(tm.InputError, match=cure):
        tm.run(experiment(ONLINE, settings))


def test_a_network_refuses_other_pools_rewards_and_calibration(paper):
    with pytest.raises(tm.InputError, match="model.pool_size: keep the network's, 32"):
        learn({"model.pool_size": 60}, start=paper.network)
    with pytest.raises(tm.InputError, match="not from rewards"):
        tm.reinforce(paper.network)
    with pytest.raises(tm.InputError, match="needs no calibration"):
        tm.calibrate(paper.network)


def test_too_many_synapses_are_refused_before_any_is_made():
    labels = [f"s{k}" for k in range(400)]
    songs = [list(pair) for pair in itertools.pairwise(labels)]
    large = tm.Experiment.load(settings=ONLINE | {"model.pool_size": 200}, sequences=songs)
    with pytest.raises(tm.InputError, match="synapses need about.*model.pool_size"):
        tm.train(large)


def test_listening_without_noise_gets_a_warning(caplog):
    for sigma in ("26 pA", "0 pA"):
        quiet = experiment(ONLINE, {"training.noise.sigma": sigma})
        warn_of_the_task(make_plan(("run",), quiet, None, Options()))
        assert ("store no frequencies" in caplog.text) == (sigma == "0 pA")


def test_the_times_of_a_file_are_said_to_be_unused(caplog):
    timed = tm.Experiment.load(settings=ONLINE, sequences=SONGS / "made_up.csv")
    warn_of_the_task(make_plan(("run",), timed, None, Options()))
    assert "the times are not used" in caplog.text
    with pytest.raises(tm.InputError, match="learns no rhythm"):
        tm.train(timed.with_settings({"task.timing": True}))
