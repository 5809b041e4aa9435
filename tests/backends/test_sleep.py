"""Skipping quiet neurons changes no event, whatever the parameters and the equations."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import experiment
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import brian_tm as tm
from brian_tm.backends import program

# In each, `a` is drawn from 0 to 1.
PROVABLE = {
    "a bias, and a current that swings back": """
        [excitatory]
        model = '''
        dv/dt = -v/tau_m + (i_d + i_s + i_ei + bias + rebound)/c_m : volt
        drebound/dt = (-rebound/4 - other)/(10*ms) : amp
        dother/dt = (-other/4 + rebound)/(10*ms) : amp
        bias : amp
        '''
        spike.reset = "rebound = -a*2*nA; bias = 0.9*bias"
        [ex]
        on_pre = "bias_post = a*600*pA"
    """,
    "a timer, a clock, and synapses that read the potential": """
        [excitatory]
        model = "alarm : second\\ndepth = -v : volt"
        each_step = "v = int(t < alarm - 30*ms)*a*mV + int(not t < alarm - 30*ms)*v"
        ring.condition = "(t >= alarm and alarm > 0*ms) or not depth < (30 + 30*a)*mV"
        ring.reset = "alarm = 0*ms; v = 0*mV; y += a*30*nA/second"
        never.condition = "False"
        spike.reset = "alarm = t + a*150*ms"
        [ee]
        on_pre = "w += a*pA*(v_pre + v_post)/volt"
        on_post = "w += a*pA*v_pre/volt"
    """,
}
UNPROVABLE = {
    "a condition that is not linear": """
        [excitatory]
        spike.condition = "v*v >= a*(30*mV)**2 + (10*mV)**2"
    """,
    "a statement that never rests": """
        [excitatory]
        each_step = "v += a*0.25*mV"
    """,
    "a truth value that is used as a number": """
        [excitatory]
        each_step = "low = v < -a*mV; v -= low*v*0.01"
    """,
    "synapses that follow the potential": """
        [ie]
        model = "dseen/dt = (v_pre/mV - seen)/(5*ms) : 1 (clock-driven)"
        on_pre = "i_ie_post += a*seen*10*pA"
    """,
}
PARAMETERS = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 100),
        "model.theta": st.integers(6, 20).map("{} mV".format),
        "model.theta_dap": st.integers(5, 70).map("{} pA".format),
        "model.i_dap": st.integers(50, 500).map("{} pA".format),
        "model.j_ei": st.integers(-20_000, -500).map("{} pA".format),
        "model.v_reset": st.integers(-5, 4).map("{} mV".format),
        "model.t_ref": st.integers(2, 30).map("{} ms".format),
        "model.tau_dap": st.integers(10, 150).map("{} ms".format),
        "training.sequence_interval": st.integers(60, 300).map("{} ms".format),
    }
)


def train(settings, step_all, **options):
    """The network and its events, and the part of the neurons' steps that was skipped."""
    printed, run_process = [], program.run_process

    def listen(*arguments):
        status, output = run_process(*arguments)
        printed.extend(re.findall(r"skipped (\S+) of excitatory", output))
        return status, output

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BRIAN_TM_STEP_ALL", "1" if step_all else "")
        patch.setattr(program, "run_process", listen)
        network = tm.train(settings, record="spikes,daps", **options)
    return network, tm.Result.load(options["out"]), sum(map(float, printed))


def assert_the_same_either_way(settings, folder, **options):
    (lazy, events, skipped), (eager, all_events, none) = (
        train(settings, step_all, out=folder / str(step_all), overwrite=True, **options)
        for step_all in (False, True)
    )
    assert none == 0 and len(events.spikes) > 1000
    pd.testing.assert_frame_equal(events.spikes, all_events.spikes, check_exact=True)
    pd.testing.assert_frame_equal(events.daps, all_events.daps, check_exact=True)
    np.testing.assert_allclose(lazy.weight_pA, eager.weight_pA, rtol=0, atol=1e-9)
    np.testing.assert_allclose(
        *(n._training.variables["excitatory.v"] for n in (lazy, eager)), atol=1e-12
    )
    return skipped


def skipped_under(edit, folder, examples):
    folder.joinpath("equations").mkdir()
    folder.joinpath("equations", "edit.toml").write_text(edit)
    skipped = []

    @settings(max_examples=examples, phases=[Phase.generate])  # shrinking would take minutes
    @given(PARAMETERS, st.floats(0, 1))
    def compare(parameters, a):
        own = {"model.mechanisms": ["edit"], "model.extra.a": a, "training.episodes": 1}
        skipped.append(
            assert_the_same_either_way(
                experiment(parameters, own), folder, equations=folder / "equations"
            )
        )

    compare()
    return max(skipped)


@pytest.mark.long
def test_most_steps_are_skipped_under_random_parameters(tmp_path):
    assert skipped_under("", tmp_path, examples=8) > 0.6


@pytest.mark.long
@pytest.mark.parametrize("name", PROVABLE)
def test_edited_equations_are_skipped_where_that_is_safe(name, tmp_path):
    assert skipped_under(PROVABLE[name], tmp_path, examples=12) > 0.2


@pytest.mark.long
@pytest.mark.parametrize("name", UNPROVABLE)
def test_what_cannot_be_proved_quiet_is_stepped(name, tmp_path):
    assert skipped_under(UNPROVABLE[name], tmp_path, examples=1) == 0
