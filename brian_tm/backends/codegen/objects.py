"""A blueprint and its arrays as Brian2 objects in the user's own process, on any device."""

from collections.abc import Collection
from typing import Any

import brian2 as b2
import numpy as np
from brian2.core.variables import ArrayVariable
from brian2.devices.device import RuntimeDevice

from ...model.arrays import Arrays
from ...model.blueprint import Blueprint
from ...support.errors import InputError
from .assembly import Assembler
from .driver import saved_variables, stored_variables


class Objects:
    """Times are in steps, and values in SI units."""

    def __init__(self, blueprint: Blueprint, arrays: Arrays) -> None:
        if type(b2.get_device()).__module__.startswith("brian2cuda"):
            from .cuda_order import install

            install()
        # Brian2's default clock is shared by all networks, and is the user's to set.
        clock = b2.Clock(blueprint.dt * b2.second, name="model_clock*")
        self.blueprint, self.assembler = blueprint, Assembler(blueprint, keyed=False, clock=clock)
        self.assembly = self.assembler.assemble()
        self.runtime = isinstance(b2.get_device(), RuntimeDevice)
        self.parts = self.assembly.groups | self.assembly.projections
        self.stimulus = self.parts["stimulus"]
        self._start_at(int(arrays["run.control"][0]))
        # Initial values may use parameters, and a saved state replaces them in turn.
        self._load(arrays, self.assembly.groups)
        self.assembler.assign("initial", self.assembly.groups)
        self._load(arrays, self.assembly.groups)
        for name, synapses in self.assembly.projections.items():
            synapses.connect(i=arrays[f"{name}.pre"], j=arrays[f"{name}.post"])
        self._load(arrays, self.assembly.projections)
        self.assembler.assign("initial", self.assembly.projections)
        self._load(arrays, self.assembly.projections)

    @property
    def now(self) -> int:
        return round(self.assembly.network.t_ / self.blueprint.dt)

    def time(self, steps: int) -> b2.Quantity:
        return steps * self.blueprint.dt * b2.second

    def stimulate(self, times: np.ndarray, channels: np.ndarray) -> None:
        """Add stimuli to those that are still to come."""
        self.stimulus.add_spikes(times, channels, self.now)

    def state(self, owners: Collection[str], parameters: dict[str, float]) -> Arrays:
        """Give the state that a program would write at its end. The objects stay as they are."""
        if any(block.key.startswith("final.") for block in self.blueprint.blocks):
            return self._final_state(owners, parameters)
        return self._read(owners)

    def _final_state(self, owners: Collection[str], parameters: dict[str, float]) -> Arrays:
        if not self.runtime:
            raise InputError(
                "these equations have `final` values, which a standalone device cannot work out "
                "after its run; use Brian2's runtime device, or tm.train"
            )
        before = self._read(self.parts, constants=True)
        given = {f"{part}.{n}": np.array([v]) for part in self.parts for n, v in parameters.items()}
        self._load(given, self.parts)
        self.assembler.assign("final", self.parts)
        state = self._read(owners)
        self._load(before, self.parts)
        return state

    def _read(self, owners: Collection[str], constants: bool = False) -> Arrays:
        variables = saved_variables(self.blueprint, self.parts, owners)
        if constants:
            variables = {
                f"{n}.{v.name}": v for n in owners for v in stored_variables(self.parts[n])
            }
        try:
            return {name: np.array(variable.get_value()) for name, variable in variables.items()}
        except NotImplementedError:
            raise InputError(
                "a standalone device has no values yet; run or build it first"
            ) from None

    def _load(self, arrays: Arrays, owners: Collection[str]) -> None:
        for name in self.parts.keys() & set(owners):
            for variable in stored_variables(self.parts[name]):
                if (values := arrays.get(f"{name}.{variable.name}")) is not None:
                    _set(self.parts[name], variable, values)

    def _start_at(self, step: int) -> None:
        """Set the clock to where training ended, since traces are kept with their times."""
        network, clock = self.assembly.network, self.stimulus.clock
        network.t_ = step * self.blueprint.dt
        if step and not self.runtime:
            b2.device.insert_code("main", f"{network.name}.t = {clock.name}.t[0] = {network.t_!r};")


def _set(owner: Any, variable: ArrayVariable, values: np.ndarray) -> None:
    """Set a variable. As in a compiled program, a NaN leaves its place as it is."""
    if (unset := np.isnan(values)).any():
        setting = getattr(owner, f"{variable.name}_")
        setting[np.flatnonzero(~unset)] = values[~unset]
    else:
        variable.set_value(np.asarray(values, variable.dtype))
