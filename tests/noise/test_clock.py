"""A clock paces the replay of the paper's model."""

import numpy as np
import pandas as pd
import pytest
from helpers import experiment

import brian_tm as tm

KEY = "replay.clock.frequency"


@pytest.mark.long
def test_one_element_comes_in_each_cycle_beside_the_noise(trained):
    settings = experiment({f"sweep.{KEY}": ["20 Hz", "30 Hz"], "replay.trials": 100})
    result = tm.replay(trained, settings)
    for hertz, (_, trials) in zip((20, 30), result.trials.groupby(KEY), strict=True):
        commoner = trials.query("outcome == 'A F C E'")
        times_ms = commoner[[f"latency_{e}_ms" for e in "FCE"]].add(commoner["cue_ms"], axis=0)
        # Each cycle is counted from its trough. Elements differ in their phase within it.
        cycles = np.floor(times_ms * hertz / 1000 + 1 / 4)
        assert (np.diff(cycles) == 1).mean() > 0.95
        assert 45 < len(commoner) < 85 and (trials["outcome"] == "A F B D").sum() > 15
    pd.testing.assert_frame_equal(tm.replay(trained, settings, batch=2).trials, result.trials)


def test_an_amplitude_alone_is_warned_of(caplog):
    experiment({"replay.clock.amplitude": "50 pA"})
    assert "no effect without replay.clock.frequency" in caplog.text
