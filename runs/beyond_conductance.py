"""Does the winner-take-all hold with conductance-based inhibition, and how fast is replay?"""

import pandas as pd
from common.command import main
from common.inhibition import compare, draw
from common.study import NO_NOISE, Script, Study, Tables

import brian_tm as tm

MODELS = {
    "current": {},
    "conductance, −5 mV": {"model.inhibition": "conductance"},
    "conductance, 0 mV": {"model.inhibition": "conductance", "model.e_inh": "0 mV"},
}


def simulate(study: Study) -> Tables:
    return {"networks": compare(study, MODELS), "steps": half_step(study)}


def half_step(study: Study) -> pd.DataFrame:
    """The same weights, replayed without noise at two step sizes."""
    model = MODELS["conductance, −5 mV"]
    network = study.network(model)
    weights = tm.Network(network.pre, network.post, network.weight_pA)
    sweep = {"replay.trials": 1, "sweep.model.dt": ["0.1 ms", "0.05 ms", "0.025 ms"]}
    trials = study.replay(weights, model, NO_NOISE, sweep).trials
    return trials[["model.dt", "outcome", "latency_F_ms", "latency_C_ms", "latency_E_ms"]]


SCRIPT = Script("beyond_conductance", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
