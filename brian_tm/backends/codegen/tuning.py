"""How Brian2's C++ is made fast, for any equations. docs/performance.md has the measurements.

This module and rendering.py change how statements are written; `templates/` changes the loops
around them.
"""

import ast
from collections import Counter
from typing import Any

from brian2 import NeuronGroup
from brian2.codegen.generators.cpp_generator import CPPCodeGenerator
from brian2.devices.cpp_standalone import CPPStandaloneCodeObject
from brian2.utils.stringtools import get_identifiers, word_substitute

from .driver import Dialect
from .rendering import SelectingGenerator
from .sleep import sleeper_of

# The pathway's template knows these two without looking them up.
NEURON_INDICES = {"_presynaptic_idx", "_postsynaptic_idx"}


class TunedGenerator(SelectingGenerator, CPPCodeGenerator):
    def translate_statement_sequence(self, scalar: Any, vector: Any) -> Any:
        statements = [s for block in (*scalar.values(), *vector.values()) for s in block]
        whole_group = self.template_name == "stateupdate" and isinstance(self.owner, NeuronGroup)
        self.prepare_renderer(statements, {s.var for s in statements if s.scalar and whole_group})
        self.stored = self._conditional_stores(statements)
        scalar_code, vector_code, keywords = super().translate_statement_sequence(scalar, vector)
        read, written, indices, _ = self.arrays_helper(statements)
        of_sources = self._arrays_at("_presynaptic_idx", read | indices | written)
        keywords |= {
            "alerts": [s.var for s in statements if s.var.startswith("_alert_")],  # in any order
            "batched_draws": self.renderer.batched,
            "sleep": sleeper.keeper if (sleeper := sleeper_of(self.owner)) else None,
            "sleepers_used": self._sleepers_used(read, written),
            "synaptic_arrays": self._arrays_at("_idx", read),
            "presynaptic_arrays": of_sources,
            # Synapses onto different neurons are independent, unless their source is changed.
            "in_rows": not {self.get_array_name(self.variables[n]) for n in written}
            & {*of_sources},
            "alert_lines": self._alert_lines(written),
            "written_indices": sorted({self.variable_indices[name] for name in written}),
        }
        return scalar_code, vector_code, keywords

    def _arrays_at(self, index: str, names: set[str]) -> list[str]:
        variables = (self.variables[n] for n in names if self.variable_indices[n] == index)
        return sorted({self.get_array_name(variable) for variable in variables})

    def _conditional_stores(self, statements: list[Any]) -> dict[str, tuple[str, str]]:
        """Find a write `w = c ? a : w`, under which most synapses need not be touched."""
        writes = Counter(statement.var for statement in statements)
        stores = {}
        for s in statements if self.template_name == "synapses" else ():
            expression = word_substitute(s.expr, self.func_name_replacements)
            choice = self.renderer.choice(ast.parse(expression, mode="eval").body)
            if choice and (s.op, choice[2], writes[s.var]) == ("=", s.var, 1):
                stores[s.var] = choice[:2]
        return stores

    def translate_statement(self, statement: Any) -> str:
        if statement.var in self.stored:
            condition, value = self.stored[statement.var]
            (store,) = super().translate_to_write_arrays({statement.var})
            return f"if ({condition}) {{ {statement.var} = {value}; {store} }}"
        return super().translate_statement(statement)

    def translate_to_write_arrays(self, write: set[str]) -> Any:
        return super().translate_to_write_arrays(write - set(self.stored))

    def translate_to_read_arrays(self, read: set[str], write: set[str], indices: set[str]) -> Any:
        if self.template_name == "synapses":
            read, indices = read - NEURON_INDICES, indices - NEURON_INDICES
        return super().translate_to_read_arrays(read, write, indices)

    def _sleepers_used(self, read: set[str], written: set[str]) -> list[tuple[str, str]]:
        """List the groups that must be caught up before this code runs, and by which index."""
        used = set()
        for name in read | written:
            variable = self.variables[name]
            sleeper = sleeper_of(variable.owner)
            if sleeper and (name in written or variable.name in sleeper.moving):
                used.add((sleeper.keeper, self.variable_indices[name]))
        return sorted(used)

    def _alert_lines(self, written: set[str]) -> str:
        """Give the lines that alert every event whose condition reads a written variable."""
        lines = set()
        for variable in (self.variables[name] for name in written):
            group = variable.owner
            for bit, condition in enumerate(getattr(group, "events", {}).values()):
                if isinstance(group, NeuronGroup) and variable.name in _reads(group, condition):
                    lines.add(f"tuning::alerts<&_array_{group.name}_i> |= 1ull << {bit};")
        return "\n".join(sorted(lines))


def _reads(group: NeuronGroup, expression: str) -> set[str]:
    names = set(get_identifiers(expression))
    inner = [_reads(group, group.variables[n].expr) for n in names & group.equations.subexpr_names]
    return names.union(*inner)


class TunedDialect(Dialect):
    def advance(self, code_objects: list[str], dt: float) -> str:
        """Call the code objects directly, as Brian2's loop does slow work in every step."""
        return "\n".join(
            [
                "tuning::flush_denormals();",
                "for (int64_t step = first; step < last; step++) {",
                "    defaultclock.timestep[0] = step;",
                f"    defaultclock.t[0] = step*{dt!r};",
                *(f"    {name}();" for name in code_objects),
                "    defaultclock.timestep[0] = step + 1;",
                "}",
            ]
        )


def activate() -> Dialect:
    CPPStandaloneCodeObject.generator_class = TunedGenerator
    CPPStandaloneCodeObject.templater = CPPStandaloneCodeObject.templater.derive(__package__)
    return TunedDialect()
