"""How brian2cuda's code is made to give the numbers of C++, in whatever order threads run.

`templates/events.h` sorts each step's events. This module decides, from what a pathway's
statements read and write, which of its synapses may run at the same time.
"""

from functools import cache
from typing import Any

from brian2cuda.codeobject import CUDAStandaloneAtomicsCodeObject, CUDAStandaloneCodeObject
from brian2cuda.cuda_generator import CUDACodeGenerator
from jinja2 import ChoiceLoader, PackageLoader, PrefixLoader

from .rendering import SelectingGenerator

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
                raise ValueError(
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
