"""Rewards for the paper's sequences: the rule, the schedules, and what goes on the next day."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import SHORT, cli, experiment, flags

import brian_tm as tm
from brian_tm.model.network import training_state

RARE, COMMON = "A F B D", "A F C E"


def blocks(*each):
    """From (trials, probability for B, probability for C), and perhaps an amount."""
    rows = [
        {"trials": n, "rewards": {"B": b, "C": c}, "amount": amount}
        for n, b, c, amount in ((*block, 1)[:4] for block in each)
    ]
    return {"reinforcement.blocks": rows}


def reinforce(network, *settings, **options):
    return tm.reinforce(network, experiment(*settings), **options)


def share(trials):
    return (trials["outcome"] == RARE).sum() / trials["outcome"].isin([RARE, COMMON]).sum()


def gains(network):
    return training_state(network).variables["ee.gain"]


def test_it_follows_a_reversal_and_replay_shows_what_it_has_learned(trained):
    result = reinforce(trained, blocks((60, 1, 0), (60, 0, 1), (60, 1, 0)))
    late = result.trials[result.trials["trial"] % 60 >= 30].groupby("block")
    assert list(late.apply(share) > 0.7) == [True, False, True]
    assert late.apply(share)[1] < 0.2
    trials = result.trials
    paid = (trials["outcome"] == np.where(trials["block"] == 1, COMMON, RARE)).astype(float)
    np.testing.assert_array_equal(trials["reward"], paid)
    assert share(tm.replay(result.network).trials) > 0.7 > 0.45 > share(tm.replay(trained).trials)
    # The trained weights are still there, beneath the gains.
    np.testing.assert_allclose(
        result.network.weight_pA / np.exp(gains(result.network)), trained.weight_pA, rtol=1e-9
    )


@pytest.mark.long
def test_without_learning_it_has_the_spikes_of_replay(trained):
    settings = {"replay.trials": 30, "replay.noise.sigma": "60 pA"}
    still = settings | blocks((30, 0.8, 0.2)) | {"reinforcement.learning_rate": 0}
    rewarded = reinforce(trained, still, record="spikes")
    replayed = tm.replay(trained, experiment(settings), record="spikes")
    pd.testing.assert_frame_equal(*(r.spikes.drop(columns="stage") for r in (rewarded, replayed)))
    assert list(rewarded.trials["outcome"]) == list(replayed.trials["outcome"])
    columns = replayed.trials.filter(regex="latency|active").columns
    pd.testing.assert_frame_equal(rewarded.trials[columns], replayed.trials[columns], atol=1e-6)
    assert rewarded.trials["reward"].sum() > 5


@pytest.mark.long
def test_a_second_day_goes_on_exactly_where_the_first_ended(trained, tmp_path):
    first, second = (25, 0.8, 0.2), (25, 0.2, 0.8)
    whole = reinforce(trained, blocks(first, second))
    reinforce(trained, blocks(first)).network.save(tmp_path / "day1.npz")
    later = reinforce(tmp_path / "day1.npz", blocks(second))
    columns = ["outcome", "reward", "latency_B_ms", "latency_C_ms"]
    expected = whole.trials[columns][25:].reset_index(drop=True)
    pd.testing.assert_frame_equal(later.trials[columns], expected)
    np.testing.assert_array_equal(later.network.weight_pA, whole.network.weight_pA)
    other = reinforce(tmp_path / "day1.npz", blocks(second), {"seed": 2})
    assert not other.trials[columns].equals(expected)


def test_each_schedule_pays_as_it_says(trained):
    sweep = {"sweep.reinforcement.schedule": ["independent", "baited", "exclusive"]}
    still = {"reinforcement.learning_rate": 0}
    trials = reinforce(trained, still, sweep, blocks((500, 0.3, 0.7))).trials
    rare = trials[trials["outcome"] == RARE]
    waited = rare.groupby("reinforcement.schedule")["trial"].diff().fillna(rare["trial"] + 1)
    is_baited = rare["reinforcement.schedule"] == "baited"
    chance = (1 - 0.7**waited).where(is_baited, 0.3)
    sums = pd.DataFrame({"error": rare["reward"] - chance, "variance": chance * (1 - chance)})
    sums = sums.groupby(rare["reinforcement.schedule"]).sum()
    assert (sums["error"].abs() < 4 * sums["variance"] ** 0.5).all()
    assert chance[is_baited].mean() > 0.5  # so that the schedules can be told apart
    assert not trials.loc[~trials["outcome"].isin([RARE, COMMON]), "reward"].any()


def test_a_punished_sequence_is_avoided_and_comes_back(trained):
    settings = blocks((100, 0, 1, -1), (300, 0, 0)) | {"reinforcement.forgetting": 0.02}
    result = reinforce(trained, settings)
    assert share(result.trials[50:100]) > 0.75 > 0.5 > share(result.trials[300:])
    # To go unpunished is to win.
    assert result.table("strategy").loc[0, "stay_after_win"] > 0.7


@pytest.mark.long
def test_several_cues_each_with_several_sequences_learn_apart():
    task = {"task.sequences": ["A B C", "A D E", "A F G", "H I J", "H K L"]}
    rewarded = {"trials": 400, "rewards": {"A F G": 1, "K": 1}}
    result = reinforce(None, task, {"reinforcement.blocks": [rewarded]})
    late = result.trials[200:]
    assert set(late["cue"]) == {"A", "H"}
    assert late.groupby("cue")["reward"].mean().min() > 0.75


@pytest.mark.slow
def test_a_batch_stepping_and_an_export_give_the_same_trials(tmp_path, monkeypatch):
    lit = {"perturbations.light": {"elements": "B", "current": "30 pA", "trials": 0.5}}
    settings = experiment(
        {"training.episodes": 30, "realizations": 2, "reinforcement.schedule": "baited"},
        blocks((20, 0.5, 0.1), (20, 0.1, 0.5)),
        lit,
    )
    expected = tm.run(settings, store=tmp_path / "store").trials
    assert expected["reward"].any() and expected["perturbed_light"].nunique() == 2
    pd.testing.assert_frame_equal(tm.run(settings, batch=2).trials, expected)
    tm.build(settings, tmp_path / "project")
    subprocess.run([tmp_path / "project" / "run.sh"], check=True, capture_output=True)
    pd.testing.assert_frame_equal(tm.collect(tmp_path / "project").trials, expected)
    monkeypatch.setenv("BRIAN_TM_STEP_ALL", "1")
    pd.testing.assert_frame_equal(tm.run(settings).trials, expected)


def test_the_command_trains_a_network_and_plays_reversals(tmp_path):
    done = cli("reinforce", *flags(SHORT), "--out", tmp_path)
    assert "stay_after_win" in done.stdout and (tmp_path / "reinforcement.png").exists()
    assert list(tm.Result.load(tmp_path).trials.groupby("block").size()) == [100] * 4


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"rewards": {"A F B": 1}}, "is no sequence that a cue replays; did you mean 'A F B D'"),
        ({"rewards": {"F": 1}}, "'F' is in several sequences"),
        ({"rewards": {"B": 1, RARE: 0}}, "two keys of a block mean the same"),
        ({"rewards": {"B": 80}}, "reinforcement.blocks.*rewards.*1"),
        ({"trials": 0}, "reinforcement.blocks.*trials.*1"),
        ({"trials": 10**7}, "over 1,000,000 trials"),
    ],
)
def test_a_bad_block_is_refused_before_any_work(trained, tmp_path, settings, message):
    with pytest.raises(tm.InputError, match=message):
        reinforce(trained, {"reinforcement.blocks": [{"trials": 5} | settings]}, out=tmp_path / "o")
    assert not (tmp_path / "o").exists()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"preset": "2022"}, "makes no choice"),
        ({"replay.plasticity": True}, "only rewards teach"),
        ({"reinforcement.schedule": "exclusive"} | blocks((5, 0.5, 0.2)), "add up to 0.7"),
    ],
)
def test_what_cannot_be_rewarded_is_refused(settings, message):
    with pytest.raises(tm.InputError, match=message):
        reinforce(None, settings)
