"""A user's edited equations run, and their mistakes are named."""

import numpy as np
import pytest
from helpers import QUIET, TINY, cli, edited, experiment, traces

import brian_tm as tm

ONE_CUE = {**QUIET, "replay.trials": 1, "recording.neurons": [0], "replay.theta": "1 V"}


@pytest.mark.long
def test_a_nonlinear_edit_with_a_parameter_of_its_own_is_integrated(tmp_path, start):
    from scipy.integrate import solve_ivp

    folder = edited(tmp_path, "neuron.toml", "-v/tau_m", "-v/tau_m - v**2/(v_bend*tau_m)")
    settings = experiment(ONE_CUE, {"model.extra.v_bend": "10 mV"})
    v = traces(tm.replay(start, settings, record="voltage", equations=folder))[0].loc[10.1:40]

    def slope(t, v):
        return -v / 10 - v**2 / 100 + 4112.2 * np.exp(-t / 2) / 250

    exact = solve_ivp(slope, (0, 30), [0], t_eval=v.index - 10.1, rtol=1e-10, atol=1e-10)
    np.testing.assert_allclose(v, exact.y[0], atol=1e-4)


def test_a_unit_error_is_reported_with_its_file_before_compiling(tmp_path):
    folder = edited(tmp_path / "mine", "dendrite.toml", "i_d = i_dap\n", "i_d = 200*mV\n")
    cache = tmp_path / "cache"
    done = cli(
        "run", "--equations", folder, cwd=tmp_path, env={"BRIAN_TM_CACHE": str(cache)}, status=2
    )
    assert "dendrite.toml, excitatory.dap.reset: the units do not match" in done.stderr
    assert not (cache / "programs").exists()


@pytest.mark.parametrize(
    "file, old, new, message",
    [
        ("neuron.toml", "-v/tau_m", "-v", "neuron.toml, excitatory.model: the units"),
        ("stimulus.toml", "+= j_ex", "+= j_xe", "stimulus.toml, ex.on_pre: .*j_xe"),
        ("stimulus.toml", "on_pre", "on_prre", "stimulus.toml.*did you mean 'on_pre'"),
        ("stimulus.toml", '"d_ex"', '"d_ex', "stimulus.toml.*line"),
    ],
)
def test_mistakes_name_their_place(tmp_path, trained, file, old, new, message):
    with pytest.raises(tm.InputError, match=message):
        tm.replay(trained, equations=edited(tmp_path, file, old, new))


def test_a_misnamed_file_is_not_ignored(tmp_path):
    (tmp_path / "nueron.toml").write_text("")
    with pytest.raises(tm.InputError, match="did you mean 'neuron'"):
        tm.run(equations=tmp_path)


@pytest.mark.long
def test_xi_does_not_repeat_itself_when_training_goes_on(tmp_path):
    noisy = "dwalk/dt = xi/sqrt(second) : 1\nrefractory_end : 1 "
    folder = edited(tmp_path, "inhibition.toml", "refractory_end : 1", noisy)
    network, walked = None, [0]
    for _ in range(3):
        network = tm.train(experiment(TINY), start=network, equations=folder)
        walked.append(network._training.variables["inhibitory.walk"][0])
    assert abs(np.diff(walked, 2)[-1]) > 1e-6
