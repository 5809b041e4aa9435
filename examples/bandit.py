"""A two-armed bandit, in a closed loop with the network. Run it as: python examples/bandit.py

The arms are the sequences A F B D and A F C E. The network has heard the second more often, but
the first pays better. Each trial cues it with A. If its choice is rewarded, that sequence is
rehearsed, which strengthens it. Without noise the network never tries the better arm; some noise
finds it; and with much noise, what it has learned counts for less. These rules are ours.

This shows how your own Python can act between trials. `tm.reinforce` plays such games far faster.
"""

import sys
from collections.abc import Iterator

import brian2 as b2
import numpy as np
import pandas as pd

import brian_tm as tm

REWARDS = {"A F B D": 0.9, "A F C E": 0.1}
SLOT = 200 * b2.ms  # for a replay, or a rehearsal
# One rehearsal counts as much as this many presentations in training.
REHEARSAL = 600


def play(
    network: tm.Network, sigma: str, trials: int, seed: int = 1
) -> tuple[pd.DataFrame, tm.Network]:
    """Each trial's choice and reward, and the network at the end."""
    b2.seed(seed)
    luck, model, rows = np.random.default_rng(seed), network.experiment.model, []
    settings = {
        "replay.noise.sigma": sigma,
        "replay.plasticity": True,
        # Only rehearsal is to change a weight.
        **{f"model.{rate}": 0 for rate in ("lambda_plus", "lambda_minus", "lambda_h")},
    }
    circuit = tm.to_brian2(network, network.experiment.with_settings(settings), stimuli=False)
    neurons = circuit.groups["excitatory"]
    ends = {arm: b2.SpikeMonitor(circuit.neurons(arm[-1]), record=False) for arm in REWARDS}
    in_replay = neurons.theta[:].copy(), neurons.j_b[:].copy()

    def game() -> Iterator[None]:
        """It yields to let the network run for a slot."""
        for _ in range(trials):
            before = {arm: int(monitor.num_spikes) for arm, monitor in ends.items()}
            circuit.present("A")
            yield
            replayed = [a for a in REWARDS if ends[a].num_spikes - before[a] > model.rho / 2]
            choice = replayed[0] if len(replayed) == 1 else "undecided"
            rows.append((choice, reward := bool(luck.random() < REWARDS.get(choice, 0))))
            if reward:
                # As in training: no noise, and a threshold that only a stimulus reaches.
                neurons.theta, neurons.j_b = model.theta * b2.mV, 0 * b2.pA
                neurons.lambda_plus = REHEARSAL * model.lambda_plus
                circuit.present(choice)
                yield
                neurons.theta, neurons.j_b, neurons.lambda_plus = *in_replay, 0
        circuit.network.stop()
        yield

    slots = game()
    circuit.network.add(*ends.values(), b2.NetworkOperation(lambda: next(slots), dt=SLOT))
    circuit.network.run((2 * trials + 1) * SLOT)
    return pd.DataFrame(rows, columns=["choice", "reward"]), circuit.to_network()


if __name__ == "__main__":
    b2.prefs.codegen.target = "numpy"  # "cython" is faster, once it has compiled
    trained = tm.Network.load(sys.argv[1]) if sys.argv[1:] else tm.train()
    for sigma in ("0 pA", "13 pA", "104 pA"):
        table, after = play(trained, sigma, trials=30)
        test = {"replay.noise.sigma": sigma, "replay.trials": 1000}
        shares = (
            tm.replay(network, trained.experiment.with_settings(test)).frequencies["frequency"][0]
            for network in (trained, after)
        )
        print(
            f"sigma {sigma}: {table['reward'].sum()} rewards in 30 trials; chooses the better arm "
            "in {:.0%} of the trials before, and in {:.0%} after".format(*shares)
        )
