"""`fit` and `compare` on subjects who learn from rewards."""

import numpy as np
import pandas as pd
import pytest
from helpers import cli, experiment
from matplotlib.figure import Figure

import brian_tm as tm
from brian_tm.analysis.inversion import SimulatedRuns

FORGETTING = "reinforcement.forgetting"
BLOCKS = {"reinforcement.blocks": [{"trials": 60, "rewards": {"B": 0.8, "C": 0.2}}]}


def learners(rng, rates, trials=60, greed=4.0):
    """Q-learners at these rates, on rewards of 0.8 and 0.2. Give their choices of B and rewards."""
    worth, each = np.full((2, len(rates)), 0.5), np.arange(len(rates))
    chosen, paid = np.zeros((2, trials, len(rates)), int)
    for trial in range(trials):
        b = rng.random(each.size) < 1 / (1 + np.exp(greed * (worth[0] - worth[1])))
        chosen[trial], paid[trial] = b, rng.random(each.size) < np.where(b, 0.8, 0.2)
        worth[chosen[trial], each] += rates * (paid[trial] - worth[chosen[trial], each])
    return chosen, paid


def features(chosen, paid):
    stays, won = chosen[1:] == chosen[:-1], paid[:-1] > 0
    rates = [(stays & own).sum(axis=0) / own.sum(axis=0).clip(1) for own in (won, ~won)]
    return np.column_stack([*(part.mean(axis=0) for part in np.split(chosen, 4)), *rates])


def group(rng, subjects, rate, names="s"):
    """Each subject has a rate and a greed of its own."""
    rates = rate * rng.lognormal(0, 0.3, subjects)
    chosen, paid = learners(rng, rates.clip(0, 1), greed=rng.uniform(2, 6, subjects))
    trial, subject = np.indices(chosen.shape).reshape(2, -1)
    columns = {"trial": trial, "choice": np.where(chosen.ravel(), "B", "C"), "reward": paid.ravel()}
    return pd.DataFrame({"subject": [f"{names}{k}" for k in subject]} | columns)


@pytest.mark.parametrize("runs", [5, 20])
def test_the_intervals_cover_a_learners_rate_and_the_test_rejects_another_kind(runs):
    rng, covered, widths, rejected, unlike = np.random.default_rng(0), [], [], [], []
    tried, wanted = np.linspace(0, 1, 24).repeat(runs), np.linspace(0, 1, 101)
    for _ in range(15):
        simulated = SimulatedRuns(tried, features(*learners(rng, tried**2)), wanted, 1.75 / 23)
        truths = rng.choice([15, 40, 80], 30)
        for truth, own in zip(truths, features(*learners(rng, wanted[truths] ** 2)), strict=True):
            found = simulated.estimate(own)
            covered.append(found.first <= truth <= found.last)
            widths.append(found.last - found.first)
            rejected.append(found.p_value < 0.05)
        contrary = features(*learners(rng, np.full(5, 0.3), greed=-4))
        unlike += [simulated.estimate(own).p_value < 0.05 for own in contrary]
    assert np.mean(covered) > 0.92 and np.mean(widths) < 80
    assert np.mean(rejected) < 0.07 and np.mean(unlike) > 0.9


@pytest.mark.long
def test_the_networks_own_forgetting_is_found(trained, tmp_path):
    sweep = {f"sweep.{FORGETTING}": [0.02, 0.5], "sweep.seed": [1, 2, 3, 4]}
    trials = tm.reinforce(trained, experiment(BLOCKS, sweep)).trials
    trials["subject"] = trials[FORGETTING].astype(str) + " " + trials["seed"].astype(str)
    table = trials[["subject", "trial", "outcome", "reward"]]
    swapped = table[:60].assign(subject="swapped", reward=1 - table["reward"])
    observed = pd.concat([table, swapped, table[:20].assign(subject="short")])
    found = tm.fit(trained, observed, experiment(BLOCKS), parameter=FORGETTING, trials=480)
    own, truth = found.table[:8], np.repeat([0.02, 0.5], 4)
    assert ((own["low"] <= truth) & (truth <= own["high"])).sum() >= 7
    assert own["high"][:4].median() < 0.5 and own["low"][4:].median() > 0.02
    noted = found.table["note"].str.contains("not those of the blocks")
    assert list(found.table["subject"][noted]) == ["swapped"]
    assert found.plot(Figure().add_subplot()).get_xlabel() == FORGETTING


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.assign(choice="left"), "a subject's choice: 'left' is no sequence"),
        (lambda table: table.assign(trial=2 * table["trial"]), "have 60 trials, but subject s0"),
        (lambda _: ["A F B D", "A F C E"], "is fitted to a table with a trial in each row"),
    ],
)
def test_trials_that_the_blocks_cannot_give_are_refused(trained, change, message):
    observed = change(group(np.random.default_rng(0), 2, 0.2))
    with pytest.raises(tm.InputError, match=message):
        tm.fit(trained, observed, experiment(BLOCKS), parameter=FORGETTING)


def test_groups_that_learn_alike_seldom_differ_and_others_do():
    rng = np.random.default_rng(1)

    def p_values(rate):
        found = tm.compare(group(rng, 10, 0.03), group(rng, 10, rate, "t"))
        return found.table.set_index("measure")["p_value"]

    assert (pd.concat(p_values(0.03) for _ in range(20)) < 0.05).mean() < 0.12
    assert p_values(0.6)["change in staying after a win"] < 0.05


def test_the_command_pairs_subjects_and_knows_a_sequence_by_its_element(tmp_path):
    a = group(np.random.default_rng(2), 6, 0.3)
    a.to_csv(tmp_path / "a.csv", index=False)
    a.replace({"B": "A F B D", "C": "A F C E"}).to_csv(tmp_path / "b.csv", index=False)
    done = cli("compare", "a.csv", "b.csv", "--out", "out", cwd=tmp_path)
    table = pd.read_csv(tmp_path / "out" / "comparison.csv").set_index("measure")
    assert "paired subjects" in done.stdout and (table["value"].abs() < 1e-9).all()
    assert table.loc["change in reward per trial", "a"] == pytest.approx(a["reward"].mean())


def test_two_choices_stay_apart_although_one_name_has_the_other_in_it():
    a, b = (group(np.random.default_rng(3), 4, 0.3, names) for names in "st")
    a = a.replace({"B": "left", "C": "far left"})
    found = tm.compare(a, b.replace({"B": "far left", "C": "left"}))
    assert found.table.set_index("measure").loc["choice distance", "value"] > 0.3
