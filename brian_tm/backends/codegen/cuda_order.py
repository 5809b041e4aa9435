"""How brian2cuda's code is made to give the numbers of C++, in whatever order threads run.

`templates/events.h` sorts each step's events. This module decides, from what a pathway's
statements read and write, which of its synapses may run at the same time. It also tells the driver
how to reach the device's memory.
"""

from functools import cache
from pathlib import Path
from typing import Any

import brian2 as b2
from brian2cuda.codeobject import CUDAStandaloneAtomicsCodeObject, CUDAStandaloneCodeObject
from brian2cuda.cuda_generator import CUDACodeGenerator
from jinja2 import ChoiceLoader, PackageLoader, PrefixLoader

from ..cuda import OLDEST_CAPABILITY, find_nvcc
from .driver import Dialect
from .rendering import SelectingGenerator
from .validation import Mistake

SIDES = {"pre": "_presynaptic_idx", "post": "_postsynaptic_idx"}


class OrderedGenerator(SelectingGenerator, CUDACodeGenerator):
    _use_atomics = False

    def translate_statement_sequence(self, scalar: Any, vector: Any) -> Any:
        statements = [s for block in (*scalar.values(), *vector.values()) for s in block]
        self.prepare_renderer(statements, set())
        read, written, _, _ = self.arrays_helper(statements)
        division = self._division(read, written)
        self._use_atomics = self._use_atomics and not division
        if self.template_name != "synapses":
            self._refuse_races([s for s in statements if s.var in written], read)
        scalar_code, vector_code, keywords = super().translate_statement_sequence(scalar, vector)
        return scalar_code, vector_code, keywords | {"division": division, "writes_any": written}

    def _division(self, read: set[str], written: set[str]) -> str | None:
        """Name the `events::Division` of a pathway that has one delay. Give None for other code."""
        pathways = self.owner._pathways if self.template_name == "synapses" else []
        own = [p for p in pathways if self.name.startswith(f"{p.name}_codeobject")]
        if not (own and own[0].variables["delay"].scalar):
            return None
        # In a recurrent projection, v_pre and v_post are one array.
        arrays = {name: self.get_array_name(self.variables[name]) for name in read | written}
        changed = {arrays[name] for name in written}
        sides = {self.variable_indices[name] for name in arrays if arrays[name] in changed}
        sender = SIDES[own[0].prepost]
        if sides <= {"_idx", *SIDES.values()} - {sender}:
            return "BY_RECEIVER"
        return "BY_SENDER" if sides <= {"_idx", sender} else "UNDIVIDED"

    def _refuse_races(self, writes: list[Any], read: set[str]) -> None:
        """Refuse a statement by which each thread would change what belongs to all."""
        for statement in writes:
            # All threads give a shared variable the same value, unless they also read it.
            is_shared = self.variables[statement.var].scalar and statement.var in read
            if is_shared or self.variable_indices[statement.var] in SIDES.values():
                raise Mistake(
                    f"on CUDA, all threads would run `{statement.var} {statement.op} "
                    f"{statement.expr}` on the same variable at once; give each neuron a variable "
                    "of its own, without (shared), or use --device cpp"
                )


class OrderedPathwayGenerator(OrderedGenerator):
    """Keeps brian2cuda's atomics for the pathways that are left to it."""

    _use_atomics = True


@cache
def install() -> None:
    """Make brian2cuda use these generators, and the templates beside them, in this process."""
    templater = CUDAStandaloneCodeObject.templater.derive(__package__)
    stock = PrefixLoader({"stock": PackageLoader("brian2cuda", "templates")})
    templater.env.loader = ChoiceLoader([templater.env.loader, stock])
    CUDAStandaloneCodeObject.templater = templater
    CUDAStandaloneCodeObject.generator_class = OrderedGenerator
    CUDAStandaloneAtomicsCodeObject.generator_class = OrderedPathwayGenerator


class CudaDialect(Dialect):
    suffix = ".cu"

    def upload(self, array: str, size: str | None) -> str:
        if size is None:
            return f"THRUST_CHECK_ERROR(dev{array} = {array});"
        return _copy(f"dev{array}", array, size, "cudaMemcpyHostToDevice")

    def download(self, array: str, size: str | None) -> str:
        if size is None:
            return f"THRUST_CHECK_ERROR({array} = dev{array});"
        return _copy(array, f"dev{array}", size, "cudaMemcpyDeviceToHost")

    def seed(self, value: str) -> str:
        return f"random_number_buffer.set_seed({value});"

    def latest_spikes(self, space: str, size: int) -> str:
        return _copy(space, _slot(space, "1"), str(size + 1), "cudaMemcpyDeviceToHost")

    def send_again(self, space: str, size: int, pushes: list[str]) -> str:
        """Fill the ring of recent steps' spikes, which brian2cuda has in place of queues."""
        return f"events::put({_slot(space, 'age')}, {size}, {space}, {space}[{size}]);"

    def advance(self, code_objects: list[str], dt: float) -> str:
        return super().advance(code_objects, dt) + " CUDA_SAFE_CALL(cudaDeviceSynchronize());"


def _slot(space: str, age: str) -> str:
    """Name the place in the ring that holds the spikes of so many steps ago."""
    ring = f"dev{space}"
    return f"{ring}[(current_idx{space} + {ring}.size() - {age}) % {ring}.size()]"


def _copy(to: str, source: str, size: str, direction: str) -> str:
    return f"CUDA_SAFE_CALL(cudaMemcpy({to}, {source}, {size}*sizeof({to}[0]), {direction}));"


def activate() -> Dialect:
    b2.set_device("cuda_standalone", build_on_run=False)
    install()
    backend = b2.prefs.devices.cuda_standalone.cuda_backend
    # These only reach brian2cuda's makefile, which cuda.py replaces with one call of nvcc.
    backend.detect_gpus, backend.gpu_id, backend.compute_capability = False, 0, OLDEST_CAPABILITY
    backend.cuda_path = str(Path(find_nvcc() or "nvcc").parents[1])
    return CudaDialect()
