"""The lines of `main` that read a program's inputs, run it, and write its outputs.

Brian2's own `run_args` cannot change a duration, a list of spikes or the connections, and
carry on when a file is missing.
"""

import re
from collections.abc import Collection, Iterator
from typing import Any

import brian2 as b2
import numpy as np
from brian2.core.variables import ArrayVariable, DynamicArrayVariable

from ...model.arrays import UNDER_WAY
from ...model.blueprint import Blueprint
from ...model.variables import drawn_once
from .assembly import Assembly
from .validation import blame


class Dialect:
    """What differs between devices. This is stock C++ standalone."""

    suffix = ".cpp"

    def upload(self, array: str, size: str | None) -> str:
        """Give code that sends a host array, of fixed `size` or else dynamic, to the device."""
        return ""

    def download(self, array: str, size: str | None) -> str:
        return ""

    def seed(self, value: str) -> str:
        return f"for (auto& generator : _random_generators) generator.seed({value});"

    def latest_spikes(self, space: str, size: int) -> str:
        """Give code that puts the spikes of the step just simulated into the host's `space`."""
        return ""

    def send_again(self, space: str, size: int, pushes: list[str]) -> str:
        """Give code that sends the spikes in `space` as if they were `age` steps old.

        It runs for each age in turn, down to 1. `pushes` fill the queues that these spikes feed.
        """
        return " ".join(f"{name}();" for name in pushes)

    def advance(self, code_objects: list[str], dt: float) -> str:
        """Give code that simulates the steps from `first` up to `last`, and ticks the clock."""
        # Brian2 sets the clock's time only at the end of a step, too late for a resumed run.
        start = f"network.t = defaultclock.t[0] = first*{dt!r};"
        return f"{start} network.run((last - first)*{dt!r}, NULL, 0);"


class Driver:
    def __init__(self, assembly: Assembly, blueprint: Blueprint, dialect: Dialect) -> None:
        self.assembly, self.blueprint, self.dialect = assembly, blueprint, dialect
        self.types = {"inputs": {"run.control": "int64"}, "outputs": {"run.seconds": "float64"}}

    def load_groups(self) -> None:
        for name, group in self.assembly.groups.items():
            for variable in stored_variables(group):
                b2.device.insert_code("main", self._load(f"{name}.{variable.name}", variable))

    def load_over_initial_values(self, parts: dict[str, Any]) -> None:
        """Load each variable again that has been given an initial value, which a NaN leaves."""
        for name, part in parts.items():
            for variable in stored_variables(part):
                if self.blueprint.of(name, f"initial.{variable.name}"):
                    download = self.dialect.download(_array(variable), _size(variable))
                    load = self._load(f"{name}.{variable.name}", variable)
                    b2.device.insert_code("main", f"{download} {load}")

    def load_projections(self) -> None:
        for name, synapses in self.assembly.projections.items():
            synapses._connect_called = True
            variables = synapses.variables
            pre, post, count = (variables[v] for v in ("_synaptic_pre", "_synaptic_post", "N"))
            size = f"{_array(pre)}.size()"
            lines = [self._load(f"{name}.pre", pre), self._load(f"{name}.post", post)]
            lines.append(f"{_array(count)}[0] = {size}; {self._upload(count)}")
            for variable in sorted(synapses._registered_variables, key=lambda v: v.name):
                if variable.name not in ("delay", "_synaptic_pre", "_synaptic_post"):
                    lines.append(f"{_array(variable)}.resize({size}); {self._upload(variable)}")
                    lines.append(self._load(f"{name}.{variable.name}", variable))
            for variable in stored_variables(synapses):
                lines += (
                    [self._load(f"{name}.{variable.name}", variable)] if variable.scalar else []
                )
            for degree, ends in (("N_outgoing", pre), ("N_incoming", post)):
                lines.append(f"io::count({_array(ends)}, {_array(variables[degree])});")
                lines.append(self._upload(variables[degree]))
            b2.device.insert_code("main", "\n".join(lines))

    def run(self) -> None:
        """Let Brian2 prepare a run of one step, and put a run of the wanted length in its place."""
        self.assembly.network.run(b2.defaultclock.dt, namespace={})
        lines = next(args[1] for kind, args in b2.device.main_queue if kind == "run_network")
        code_objects = re.findall(r"network\.add\(&\w+, (_run_\w+)\)", "\n".join(lines))
        stimulus = self.assembly.groups["stimulus"].variables
        advance = self.dialect.advance(code_objects, self.blueprint.dt)
        lines[:] = [
            *(line for line in lines if line.startswith("network.add")),
            self._load("stimulus.times", stimulus["_timebins"]),
            self._load("stimulus.channels", stimulus["neuron_index"]),
            *self._observer(),
            *self._spikes_under_way(),
            "const io::Control control = io::control();",
            self.dialect.seed("control.seed"),
            f"io::simulate(control, [](int64_t first, int64_t last) {{\n{advance}",
            f"return int64_t(defaultclock.timestep[0]); }}{self._countdown()});",
            *self._save_snapshots(),
        ]

    def _observer(self) -> list[str]:
        """Give the lines that take the snapshots."""
        if not self.blueprint.snapshots:
            return []
        self.types["inputs"]["run.checkpoints"] = "int64"
        lines, takes = ['io::load("run.checkpoints", io::checkpoints);'], []
        for name, synapses, variable in self._snapshots():
            self.types["inputs"][f"{name}.watched"] = "int64"
            lines.append(
                f'static io::Snapshots _{name}; io::load("{name}.watched", _{name}.watched);'
            )
            for end in ("pre", "post"):
                ends = _array(synapses.variables[f"_synaptic_{end}"])
                lines.append(f"static const auto _{name}_{end} = _{name}.of({ends});")
            download = self.dialect.download(_array(variable), _size(variable))
            takes.append(f"{download} _{name}.take({_array(variable)});")
        return [*lines, f"io::observe = [] {{ {' '.join(takes)} }};"]

    def _spikes_under_way(self) -> Iterator[str]:
        """Send the spikes again that an earlier stage left under way, and note this stage's."""
        for group, steps in self.blueprint.longest_delays.items():
            owner, name = self.assembly.groups[group], f"{group}.{UNDER_WAY}"
            space, size = _array(owner.variables["_spikespace"]), len(owner)
            pushes = [
                f"_run_{pathway.name}_push_spikes"
                for synapses in self.assembly.projections.values()
                for pathway in synapses._pathways
                if (pathway.source.name, pathway.event) == (group, "spike")
            ]
            self.types["inputs"][name] = "int32"
            yield f'static io::UnderWay _{group}_sent("{name}", {space}, {size}, {steps});'
            send = self.dialect.send_again(space, size, pushes)
            yield f"_{group}_sent.resume([](int age) {{ {send} }});"
            if group in self.blueprint.saved and not self.blueprint.countdown:
                self.types["outputs"][name] = "int32"
                yield f"_{group}_sent.follow([] {{ {self.dialect.latest_spikes(space, size)} }});"

    def _snapshots(self) -> Iterator[tuple[str, Any, ArrayVariable]]:
        for name, full in self.blueprint.snapshots.items():
            owner, _, variable = full.partition(".")
            synapses = self.assembly.projections[owner]
            yield name, synapses, synapses.variables[variable]

    def _save_snapshots(self) -> list[str]:
        vectors = {"run.reached": "io::reached"} if self.blueprint.snapshots else {}
        for name in self.blueprint.snapshots:
            vectors |= {f"{name}.{end}": f"_{name}_{end}" for end in ("pre", "post")}
            vectors[f"{name}.values"] = f"_{name}.values"
        self.types["outputs"] |= {n: "int64" if n == "run.reached" else "float64" for n in vectors}
        return [f'io::save("{name}", {vector});' for name, vector in vectors.items()]

    def _countdown(self) -> str:
        """Give the argument of `io::simulate` that tells the most that any neuron has left."""
        if not self.blueprint.countdown:
            return ""
        group, name = self.blueprint.countdown.split(".")
        with blame(self.blueprint.of(group, "model")):
            variable = self.assembly.groups[group].variables[name]
        array, size = _array(variable), _size(variable)
        download = self.dialect.download(array, size)
        return f", [] {{ {download} return *std::max_element({array}, {array} + {size}); }}"

    def save(self) -> None:
        lines = ["using namespace brian;"]
        for name, monitor in self.assembly.monitors.items():
            kept = self.blueprint.monitors[name].variables
            lines += [self._save(f"{name}.{v}", monitor.variables[v]) for v in kept]
        parts = self.assembly.groups | self.assembly.projections
        for name, variable in saved_variables(self.blueprint, parts, self.blueprint.saved).items():
            lines.append(self._save(name, variable))
        b2.device.insert_code("before_end", "\n".join([*lines, "io::finish();"]))

    def _load(self, name: str, variable: ArrayVariable) -> str:
        self.types["inputs"][name] = np.dtype(variable.dtype).name
        return f'if (io::load("{name}", {_span(variable)})) {{ {self._upload(variable)} }}'

    def _save(self, name: str, variable: ArrayVariable) -> str:
        self.types["outputs"][name] = np.dtype(variable.dtype).name
        download = self.dialect.download(_array(variable), _size(variable))
        return f'{download} io::save("{name}", {_span(variable)});'

    def _upload(self, variable: ArrayVariable) -> str:
        return self.dialect.upload(_array(variable), _size(variable))


def saved_variables(
    blueprint: Blueprint, parts: dict[str, Any], owners: Collection[str]
) -> dict[str, ArrayVariable]:
    """Select what a network keeps of these parts: all that can change, and all that was drawn."""
    drawn = drawn_once(blueprint.blocks)
    return {
        f"{owner}.{variable.name}": variable
        for owner in owners
        for variable in stored_variables(parts[owner])
        if not variable.constant or f"{owner}.{variable.name}" in drawn
    }


def stored_variables(owner: Any) -> list[ArrayVariable]:
    """List the variables that the equations store."""
    names = {*owner.equations.names, "lastupdate"} & set(owner.variables)
    variables = (owner.variables[name] for name in sorted(names))
    return [variable for variable in variables if isinstance(variable, ArrayVariable)]


def _array(variable: ArrayVariable) -> str:
    return str(b2.device.get_array_name(variable, access_data=False))


def _size(variable: ArrayVariable) -> str | None:
    return None if isinstance(variable, DynamicArrayVariable) else str(variable.size)


def _span(variable: ArrayVariable) -> str:
    return ", ".join(filter(None, (_array(variable), _size(variable))))
