"""The group that sends the protocol's spikes."""

from typing import Any

import brian2 as b2
import numpy as np


class Stimulus(b2.SpikeGeneratorGroup):
    """A spike generator with constants for each channel, to which spikes can be added."""

    def __init__(self, channels: int, constants: b2.Equations, clock: b2.Clock | None) -> None:
        self.equations = constants
        super().__init__(channels, [], [] * b2.ms, clock=clock, name="stimulus")
        for constant in constants.ordered:
            dtype = np.int64 if constant.var_type == "integer" else np.float64
            self.variables.add_array(
                constant.varname, channels, constant.dim, dtype=dtype, constant=True
            )

    def add_spikes(self, steps: np.ndarray, channels: np.ndarray, now: int) -> None:
        """Add spikes to those that are still to come. A network operation may call this."""
        dt = float(self.clock.dt_)
        # Only a runtime device has code objects that have been run, and values to read.
        has_run = bool(self.code_objects) and isinstance(b2.get_device(), b2.devices.RuntimeDevice)
        sent = self.variables["_lastindex"].get_value()[0] if has_run else 0
        listed = np.column_stack([np.rint(np.asarray(self._spike_time) / dt), self._neuron_index])
        both = np.vstack([listed[sent:], np.column_stack([steps, channels])]).astype(int)
        both = np.unique(both[both[:, 0] >= now], axis=0)
        self.set_spikes(both[:, 1], both[:, 0] * dt * b2.second)
        if has_run:  # its code objects still hold the earlier arrays
            self.before_run({})

    def _restore_from_full_state(self, state: dict[str, Any]) -> None:
        """Brian2 keeps a second copy of the spikes, which it does not restore by itself."""
        super()._restore_from_full_state(state)
        self._spike_time = self.variables["spike_time"].get_value().copy()
        self._neuron_index = self.variables["neuron_index"].get_value().copy()
