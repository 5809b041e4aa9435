"""Quiet neurons under a noise that many of them share.

The equations are linear, so a neuron's state is a sum of two parts: the response to the noise, and
all the rest. A *cohort* is the neurons that get the same noise. Its *stand-in* follows the first
part for all of them, and they sleep on the second. The proof leaves each comparison some headroom,
and a neuron is woken before its stand-in uses that up. templates/stand_ins.h does this at run time.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from brian2 import Equations
from brian2.equations.codestrings import Expression
from brian2.equations.equations import DIFFERENTIAL_EQUATION, SingleEquation

from .constructs import Linear
from .delivery import Delivery
from .integration import Propagator
from .prover import UNKNOWN, Prover, all_of


def with_inputs_as_state(equations: Equations, noise: Delivery) -> Equations:
    """Give the derivative 0 to each input that the noise sets, so that the propagator has it."""
    inputs = noise.written.keys() - equations.diff_eq_names
    return Equations(
        [
            SingleEquation(DIFFERENTIAL_EQUATION, e.varname, e.dim, expr=Expression("0"))
            if e.varname in inputs
            else e
            for e in equations.ordered
        ]
    )


class ProverUnderNoise(Prover):
    """Bounds what sets a neuron apart from its stand-in, and lists what must then be watched."""

    def __init__(
        self, propagator: Propagator, variables: Mapping[str, Any], noise: Delivery
    ) -> None:
        super().__init__(propagator, variables)
        names = propagator.names
        self.step = propagator.matrix[: len(names), : len(names)]
        self.written = np.isin(names, list(noise.written))
        self.replaced = noise.replaced
        self.noisy = {
            int(k): names[k] for k in np.flatnonzero(self.step[:, self.written].any(axis=1))
        }
        for k, name in self.noisy.items():
            self.factors[k] = f"({name} - _stand_in_{name})"

    def quiet(self, each_step: str, conditions: Sequence[str]) -> str:
        """Prove also that the neuron has the stand-in's value wherever the noise replaces one."""
        if not self._stand_ins_can_follow():
            return UNKNOWN
        alike = [f"{name} == _stand_in_{name}" for name in self.replaced]
        return all_of([super().quiet(each_step, conditions), *alike])

    def stays_negative(self, margin: Linear) -> str:
        """Prove it for the stand-in's present state, and have the stand-in watched."""
        slopes = np.zeros(len(self.step))
        slopes[[*self.noisy]] = margin.slopes[[*self.noisy]]
        if not slopes.any():
            return super().stays_negative(margin)
        # The noise arrives after the watch, and before some of the events.
        if slopes[self.written].any() or not (bound := self.bound(margin)):
            return UNKNOWN
        self.watched.append((f"-({bound})", (slopes @ self.step).tolist()))
        parts = (f"{float(slopes[k])!r}*_stand_in_{name}" for k, name in self.noisy.items())
        return f"{' + '.join([bound, *parts])} < 0"

    def _stand_ins_can_follow(self) -> bool:
        """Tell whether only inputs are replaced, and a stand-in, which is never reset, decays."""
        is_input = (self.step == np.eye(len(self.step))).all(axis=1)
        replaced = [self.propagator.names.index(name) for name in self.replaced]
        moving = [k for k in self.noisy if k not in replaced]
        gains = np.abs(np.linalg.eigvals(self.step[np.ix_(moving, moving)]))
        return bool(is_input[replaced].all() and (gains < 1 - 1e-9).all())
