"""Stand-ins, summed pools and tables of draws change no event, under noise and perturbations."""

import re

import pandas as pd
import pytest
from helpers import edited, experiment
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import brian_tm as tm
from brian_tm.backends import program

PERTURBED = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 100),
        "replay.theta": st.integers(4, 9).map("{} mV".format),
        "perturbations.pulse.current": st.integers(-100, 200).map("{} pA".format),
        "perturbations.pulse.start": st.integers(0, 100).map("{} ms".format),
        "perturbations.pulse.duration": st.integers(1, 90).map("{} ms".format),
        "perturbations.pulse.neurons": st.sampled_from([0.02, 0.5, 1]),
        "perturbations.lesion.elements": st.sampled_from("BCDE").map(list),
        "perturbations.lesion.silence": st.just(True),
        "perturbations.lesion.trials": st.just(0.5),
    }
)
STRENGTH = st.sampled_from([13, 26, 104, 250]).map("{} pA".format)
POOLED = {"replay.noise.correlation": 0.5, "replay.noise.inputs": 20}
DELIVERY = "i_b_post += polarity*jump"


def replay(network, own, step_all, **options):
    """Give the result, and the fast paths that the program says it took."""
    paths, run_process = set(), program.run_process

    def listen(*arguments):
        status, output = run_process(*arguments)
        shares = re.findall(r"skipped (\S+) of excitatory", output)
        paths.update("slept" for share in shares if float(share) > 0.1)
        paths.update(re.findall("summed", output))
        return status, output

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BRIAN_TM_STEP_ALL", str(int(step_all)))
        patch.setattr(program, "run_process", listen)
        return tm.replay(network, own, record="spikes,daps", **options), paths


def paths_taken(network, noise, examples, **options):
    taken = set()
    strength = "amplitude" if "replay.noise.kind" in noise else "sigma"

    @settings(max_examples=examples, phases=[Phase.generate])  # shrinking would take minutes
    @given(PERTURBED, STRENGTH)
    def compare(parameters, value):
        own = experiment(parameters, noise, {f"replay.noise.{strength}": value, "replay.trials": 6})
        (fast, paths), (plain, none) = (replay(network, own, flag, **options) for flag in (0, 1))
        assert not none and len(plain.spikes) > 100
        pd.testing.assert_frame_equal(fast.spikes, plain.spikes, check_exact=True)
        pd.testing.assert_frame_equal(fast.daps, plain.daps, check_exact=True)
        taken.update(paths)

    compare()
    return taken


@pytest.mark.long
def test_neurons_sleep_under_coherent_noise(trained):
    assert paths_taken(trained, {}, examples=8) == {"slept"}


@pytest.mark.long
@pytest.mark.parametrize(
    ("noise", "path"),
    [
        ({"replay.noise.kind": "oscillation"}, "slept"),
        ({"replay.noise.kind": "waves"}, "slept"),
        ({"replay.noise.inputs": 2}, "slept"),
        (POOLED, "summed"),
        # Over 127 spikes of one pool come in a step, which no byte could hold.
        ({"replay.noise.correlation": 0.1}, "summed"),
    ],
)
def test_each_shipped_noise_takes_its_fast_path(trained, noise, path):
    assert paths_taken(trained, noise, examples=6) == {path}


@pytest.mark.long
@pytest.mark.parametrize(
    ("noise", "delivery", "paths"),
    [
        ({}, "i_b_post += polarity*jump*(neuron_post % 2)", set()),
        (POOLED, "i_b_post -= jump*(neuron_post % 3)*polarity*sqrt(spikes_pre)", {"summed"}),
        (POOLED, "i_b_post += polarity*jump + pA/100", set()),
        (POOLED, "i_b_post += polarity*jump*(polarity + 20)/20", set()),
    ],
)
def test_an_edited_delivery_takes_a_fast_path_only_if_that_is_safe(
    trained, noise, delivery, paths, tmp_path
):
    equations = edited(tmp_path, "noise_poisson.toml", DELIVERY, delivery)
    assert paths_taken(trained, noise, examples=3, equations=equations) == paths


@pytest.mark.long
@pytest.mark.parametrize("noise", [{}, POOLED, {"replay.noise.correlation": 0}])
def test_a_batch_of_different_strengths_gives_each_its_own_spikes(trained, noise):
    own = experiment(noise, {"replay.trials": 6, "sweep.replay.noise.sigma": ["26 pA", "104 pA"]})
    (alone, paths), (batched, same) = (replay(trained, own, 0, batch=n) for n in (1, 2))
    pd.testing.assert_frame_equal(alone.spikes, batched.spikes)
    assert paths == same
